import { typedHandleSchema } from '../../core/protocol/names.ts';
import { openServerDirectory } from '../../server/directory.ts';
import { labelProofsOf, requireAccount } from '../../server/store/accounts.ts';
import { withDatabase } from '../../server/store/database.ts';
import { parseOption } from '../shared/option.ts';

export async function run(typed: string, { dir }: { dir: string }): Promise<void> {
  const handle = parseOption('the handle', typedHandleSchema, typed);
  const account = await withDatabase(await openServerDirectory(dir), (db) => requireAccount(db, handle));
  console.log(JSON.stringify(labelProofsOf(account), null, 2));
}
