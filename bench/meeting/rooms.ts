import { join } from 'node:path';
import { createInterface } from 'node:readline';
import type { Phone } from '../../src/demo/phone.ts';
import { spawnTied, stopProcess } from '../../src/node/processes.ts';
import { prepareMeeting } from '../baseline/meeting-client.ts';
import { createPlainRoom } from '../contenders.ts';
import type { Stage } from '../stage.ts';
import { LIGHT_MEMBERS, MEMBERS } from './cast.ts';

/** A room in which everyone but the real app is waiting. */
export interface FilledRoom {
  /** Takes a freshly started app as far as its "Join" button. */
  approach(phone: Phone): Promise<void>;
  leave(phone: Phone): Promise<void>;
}

/** Resolves with the first line that the process prints, when its members are in the room. */
async function startCrowd(opened: AsyncDisposableStack, script: string, args: string[]) {
  const child = spawnTied(process.execPath, [join(import.meta.dirname, script), ...args], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  opened.defer(() => stopProcess(child));
  for await (const line of createInterface(child.stdout!)) return line;
  throw new Error(`${script} did not fill the room`);
}

export async function plainRoom(stage: Stage, opened: AsyncDisposableStack): Promise<FilledRoom> {
  const way = await createPlainRoom(stage, { publishers: 2 * MEMBERS });
  await startCrowd(opened, 'plain-crowd.ts', [way.server, way.apisecret, way.room, ...LIGHT_MEMBERS]);
  return { approach: ({ page }) => page.evaluate(prepareMeeting, way), leave: async () => {} };
}
