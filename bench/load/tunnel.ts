// What tunnelled calls cost a node, and what they do to the ringing of other calls.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import type { TestServer } from '../../e2e/support/server.ts';
import { freeLoopbackPort } from '../../src/node/free-port.ts';
import { stopProcess } from '../../src/node/processes.ts';
import { randomId } from '../../src/node/random-id.ts';
import { placeCalls, setUp } from './calls.ts';
import { Crowd } from './crowd.ts';
import { residentMb, spreadOf } from './figures.ts';
import { addressOf, contactOf } from './people.ts';
import type { Order, Tally } from './talkers.ts';

const CALLS = 100;
const SET_UPS = { rate: 20, seconds: 8 };
const WARM_UP = { rate: 100, seconds: 3 };
const SETTLE_MS = 2000;
const ROWS = [
  { voice: 0, video: 0 },
  { voice: CALLS / 2, video: 0 },
  { voice: CALLS, video: 0 },
  { voice: 0, video: 10 },
  { voice: 0, video: CALLS },
];

const shareOf = ({ sent, arrived }: Tally['sound']) => `${((100 * arrived) / sent).toFixed(1)}%`;

export async function timeTunnel(opened: AsyncDisposableStack, server: TestServer) {
  const janusPort = await freeLoopbackPort();
  server.editConfig({
    media: { hosts: [{ url: `ws://127.0.0.1:${janusPort}`, apiSecret: '', adminKey: '' }] },
  });
  // In a process of its own, so that making packets does not hold up the timing of messages.
  const talkers = fork(join(import.meta.dirname, 'talkers.ts'), [String(janusPort)]);
  const failed = () => {
    throw new Error('the talkers stopped');
  };
  talkers.on('exit', failed);
  opened.defer(() => stopProcess(talkers.off('exit', failed)));
  const order = async (next: Order): Promise<Tally> => (
    talkers.send(next),
    (await once(talkers, 'message'))[0]
  );
  await once(talkers, 'message');

  const crowd = opened.use(new Crowd({ ca: server.ca, nodes: [await server.start()] }));
  await crowd.connect();
  await placeCalls(crowd, setUp, WARM_UP.rate, WARM_UP.seconds);
  const seats = [];
  for (let caller = 0; caller < 2 * CALLS; caller += 2) {
    const [callId, handles] = [
      randomId(),
      [caller, contactOf(caller)].map((index) => addressOf(index).handle),
    ];
    await crowd.ask(caller, '/api/calls', { callId, callee: handles[1] });
    seats.push(...handles.map((token) => ({ token, callId })));
  }
  await order({ join: { port: server.port, ca: server.ca, seats } });

  for (const { voice, video } of ROWS) {
    const talk = { voices: 2 * (voice + video), cameras: 2 * video };
    await order({ talk });
    await delay(SETTLE_MS);
    await order({ talk });
    const figures = await placeCalls(crowd, setUp, SET_UPS.rate, SET_UPS.seconds);
    const { sound, picture, soundTrips } = await order({ talk: { voices: 0, cameras: 0 } });
    console.log(
      `${voice} voice and ${video} video calls in the tunnel, ${residentMb(server.pid)} MB\n  ${figures}`,
    );
    if (sound.sent) console.log(`  sound: ${shareOf(sound)} arrived; there and back ${spreadOf(soundTrips)}`);
    if (picture.sent) console.log(`  pictures: ${shareOf(picture)} arrived`);
  }
}
