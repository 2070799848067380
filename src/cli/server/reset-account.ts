import { typedHandleSchema } from '../../core/protocol/names.ts';
import { makeResetLink } from '../../server/invite.ts';
import { parseOption } from '../shared/option.ts';

export async function run(handle: string, { dir }: { dir: string }): Promise<void> {
  console.log(await makeResetLink(dir, parseOption('the handle', typedHandleSchema, handle)));
}
