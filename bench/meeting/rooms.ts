import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { viaBridge } from '../../e2e/support/world.ts';
import type { Phone } from '../../src/demo/phone.ts';
import { spawnTied, stopProcess } from '../../src/node/processes.ts';
import { prepareMeeting } from '../baseline/meeting-client.ts';
import { CONTENDERS, createPlainRoom, launch } from '../contenders.ts';
import type { Stage } from '../stage.ts';
import { LIGHT_MEMBERS, MEMBERS, VOICES } from './cast.ts';

/** A room in which everyone but the real app is waiting. */
export interface FilledRoom {
  /** Takes a freshly started app as far as the button that joins, and returns its name. */
  approach(phone: Phone): Promise<string>;
  leave(phone: Phone): Promise<void>;
}

/** Returns a function that waits until the process has printed a line. */
function startCrowd(opened: AsyncDisposableStack, script: string, args: string[]) {
  const child = spawnTied(process.execPath, [join(import.meta.dirname, script), ...args], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  opened.defer(() => stopProcess(child));
  const lines = createInterface(child.stdout!)[Symbol.asyncIterator]();
  return async (wanted: string) => {
    for (let line = await lines.next(); line.value !== wanted; line = await lines.next())
      if (line.done) throw new Error(`${script} ended before it was ${wanted}`);
  };
}

export async function plainRoom(stage: Stage, opened: AsyncDisposableStack): Promise<FilledRoom> {
  const way = await createPlainRoom(stage, { publishers: 2 * MEMBERS });
  await startCrowd(opened, 'plain-crowd.ts', [way.server, way.apisecret, way.room, ...LIGHT_MEMBERS])(
    'ready',
  );
  return {
    approach: ({ page }) => page.evaluate(prepareMeeting, way).then(() => 'Join'),
    leave: async () => {},
  };
}

export async function standingRoom(stage: Stage, opened: AsyncDisposableStack): Promise<FilledRoom> {
  const { server } = stage.world;
  const { dir, port, made } = server;
  // As in a team, where people need not be contacts to share a room.
  server.editConfig({ directory: true });
  // Those who speak have a process each, so that they do not wait for each other to admit the app.
  const groups = [
    ...Object.keys(VOICES).map((handle) => [handle]),
    LIGHT_MEMBERS.filter((handle) => !VOICES[handle]),
  ];
  const crowds = groups.map((handles) =>
    startCrowd(opened, 'light-crowd.ts', [JSON.stringify({ dir, port, made }), ...handles]),
  );
  await Promise.all(crowds.map((until) => until('enrolled')));
  {
    await using host = await launch(stage, CONTENDERS.ours, 'alice');
    await host.waitUntilOnline();
    const saved = await viaBridge(host, 'rooms.save', {
      name: 'Everyone',
      hosts: [],
      members: LIGHT_MEMBERS,
    });
    if (!saved.ok) throw new Error(`the room was not made: ${JSON.stringify(saved)}`);
  }
  await Promise.all(crowds.map((until) => until('ready')));
  return {
    approach: (phone) => phone.waitUntilOnline().then(() => 'Join Everyone'),
    leave: (phone) => phone.page.getByRole('button', { name: /^(Leave|Hang up)$/ }).click(),
  };
}
