import { typedHandleSchema } from '../../core/protocol/names.ts';
import { formatJson, replaceFile } from '../../node/files.ts';
import { openServerDirectory } from '../../server/directory.ts';
import { KeyLog } from '../../server/log/key-log.ts';
import { changeAccount, listAccounts, removeAccount, setDisabled } from '../../server/store/accounts.ts';
import { withDatabase } from '../../server/store/database.ts';
import { parseOption } from '../shared/option.ts';

export async function list({ dir, json }: { dir: string; json?: boolean }): Promise<void> {
  const users = await withDatabase(await openServerDirectory(dir), listAccounts);
  if (json) return console.log(JSON.stringify(users, null, 2));
  if (users.length === 0) console.log('Nobody has joined yet.');
  for (const { handle, devices, joined, isDisabled, isAdmin, displayName } of users) {
    console.log(
      `${handle.padEnd(32)}  ${devices} device(s)  joined ${joined.slice(0, 10)}  ${isDisabled ? 'disabled' : 'active  '}  ${displayName}${isAdmin ? '  (administrator)' : ''}`,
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

export async function admin(
  action: 'add' | 'remove',
  typed: string,
  { dir }: { dir: string },
): Promise<void> {
  const handle = parseOption('the handle', typedHandleSchema, typed);
  await withDatabase(await openServerDirectory(dir), (db) =>
    changeAccount(db, handle, { admin_since: action === 'add' ? Date.now() : null }),
  );
  console.log(`${handle} is ${action === 'add' ? 'now' : 'no longer'} an administrator`);
}

export async function remove(typed: string, { dir }: { dir: string }): Promise<void> {
  const [handle, directory] = [
    parseOption('the handle', typedHandleSchema, typed),
    await openServerDirectory(dir),
  ];
  await withDatabase(directory, (db) => removeAccount(new KeyLog(db, directory.secrets), handle));
  console.log(`${handle} is removed. Their keys are revoked, and nobody can have the handle again.`);
}

export async function directory(state: 'on' | 'off', { dir }: { dir: string }): Promise<void> {
  const { paths, config } = await openServerDirectory(dir);
  await replaceFile(paths.config, formatJson({ ...config, directory: state === 'on' }));
  console.log(
    state === 'on'
      ? 'Everyone can now find and call everyone.'
      : 'People must now ask before they can call. Those who have called each other stay contacts.',
  );
}

export async function guests(state: 'on' | 'off', { dir }: { dir: string }): Promise<void> {
  const { paths, config } = await openServerDirectory(dir);
  await replaceFile(paths.config, formatJson({ ...config, guests: state === 'on' }));
  console.log(
    state === 'on'
      ? 'Hosts can now admit guests to their rooms.'
      : 'Guests are now forbidden. Those who are in a call are cut off within a few seconds.',
  );
}
