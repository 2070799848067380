import { typedHandleSchema } from '../../core/protocol/names.ts';
import { openServerDirectory } from '../../server/directory.ts';
import { listAccounts, setDisabled } from '../../server/store/accounts.ts';
import { withDatabase } from '../../server/store/database.ts';
import { parseOption } from '../shared/option.ts';

export async function list({ dir, json }: { dir: string; json?: boolean }): Promise<void> {
  const users = await withDatabase(await openServerDirectory(dir), listAccounts);
  if (json) return console.log(JSON.stringify(users, null, 2));
  if (users.length === 0) console.log('Nobody has joined yet.');
  for (const { handle, devices, joined, isDisabled, displayName } of users) {
    console.log(
      `${handle.padEnd(32)}  ${devices} device(s)  joined ${joined.slice(0, 10)}  ${isDisabled ? 'disabled' : 'active  '}  ${displayName}`,
    );
  }
}

const setting =
  (isDisabled: boolean) =>
  async (typed: string, { dir }: { dir: string }): Promise<void> => {
    const handle = parseOption('the handle', typedHandleSchema, typed);
    await withDatabase(await openServerDirectory(dir), (db) => setDisabled(db, handle, isDisabled));
    console.log(`${handle} is ${isDisabled ? 'disabled' : 'enabled'}`);
  };

export const disable = setting(true);
export const enable = setting(false);
