import { openServerDirectory } from '../../server/directory.ts';
import { addLogKey, retireLogKeys } from '../../server/log/log-keys.ts';

export async function run(action: 'add' | 'retire', { dir }: { dir: string }): Promise<void> {
  const directory = await openServerDirectory(dir);
  console.log(
    action === 'add' ? await addLogKey(directory) : `Retired ${await retireLogKeys(directory)} key(s)`,
  );
  console.error('Restart the server for this to take effect.');
}
