import { setTimeout as delay } from 'node:timers/promises';
import { isRunning } from '../../server/maintenance.ts';
import { openServerDirectory } from '../../server/directory.ts';
import { TAKEN_WITHIN_MS } from '../../server/live-settings.ts';
import { addLogKey, retireLogKeys } from '../../server/log/log-keys.ts';

export async function run(action: 'add' | 'retire', { dir }: { dir: string }): Promise<void> {
  const directory = await openServerDirectory(dir);
  console.log(
    action === 'add' ? await addLogKey(directory) : `Retired ${await retireLogKeys(directory)} key(s)`,
  );
  if (await isRunning(directory)) await delay(TAKEN_WITHIN_MS);
}
