// What two apps ask of the server for one call, and a loop that starts calls at a fixed rate.
import { setTimeout as delay } from 'node:timers/promises';
import { PROTOCOL } from '../../src/core/call/message.ts';
import { randomId } from '../../src/node/random-id.ts';
import type { Crowd } from './crowd.ts';
import { spreadOf, watchCpu } from './figures.ts';
import { addressOf, CONNECTIONS, contactOf } from './people.ts';

const PATIENCE_MS = 60_000;

interface Side {
  create(): Promise<void>;
  lookUp(): Promise<void>;
  ask(path: string): Promise<void>;
  send(type: string): Promise<void>;
}

/** `rang` is called when the caller learns that the other side rings. */
type Script = (caller: Side, callee: Side, rang: () => void) => Promise<void>;

/** The core of a set-up, which the aims are stated for. Apps do more: see `wholeCall`. */
export const setUp: Script = async (caller, callee, rang) => {
  await caller.create();
  await caller.send('invite');
  await callee.send('ringing').then(rang);
  await callee.send('accept');
  await Promise.all([caller.send('key'), callee.send('key')]);
};

/** Every request and message of a call that is answered and ended at once, but for Janus's socket. */
export const wholeCall: Script = async (caller, callee, rang) => {
  const both = (step: (side: Side) => Promise<void>) => Promise.all([step(caller), step(callee)]);
  await caller.lookUp();
  await Promise.all([
    caller.create(),
    caller
      .send('invite')
      .then(callee.lookUp)
      .then(() => callee.send('ringing'))
      .then(rang),
  ]);
  await both((side) => side.ask('/api/calls/route'));
  await callee.send('prepare');
  await caller.send('prepare');
  await callee.send('accept');
  await Promise.all([
    caller.send('reveal'),
    both((side) => side.send('key')),
    both((side) => side.send('sealed')),
  ]);
  await both((side) => side.ask('/api/calls/here'));
  await caller.send('end');
  await both((side) => side.ask('/api/calls/leave'));
};

let calls = 0;

/** Each call starts on time, however far behind the earlier ones are. Returns the figures in words. */
export async function placeCalls(crowd: Crowd, script: Script, rate: number, seconds: number) {
  const [deliveries, ringings] = [[] as number[], [] as number[]];
  function sideOf(index: number, callId: string): Side {
    const other = addressOf(contactOf(index)).handle;
    return {
      create: () => crowd.ask(index, '/api/calls', { callId, callee: other }),
      lookUp: () => crowd.ask(index, '/api/get-public-keys', { targets: [other] }),
      ask: (path) => crowd.ask(index, path, { callId, protocol: PROTOCOL }),
      send: async (type) => void deliveries.push(await crowd.deliver(index, callId, type)),
    };
  }
  function call() {
    const [caller, callId, pressed] = [(2 * calls++) % CONNECTIONS, randomId(), performance.now()];
    const rang = () => void ringings.push(performance.now() - pressed);
    return script(sideOf(caller, callId), sideOf(contactOf(caller), callId), rang);
  }
  const [started, cpu] = [performance.now(), watchCpu(crowd.target.nodes.map(({ pid }) => pid))];
  const all = Array.from({ length: rate * seconds }, (_, turn) => delay((turn * 1000) / rate).then(call));
  await Promise.race([
    Promise.all(all),
    delay(PATIENCE_MS, undefined, { ref: false }).then(() => Promise.reject(new Error('calls were lost'))),
  ]);
  const reached = Math.round(all.length / ((performance.now() - started) / 1000));
  return `asked ${rate}/s, reached ${reached}/s; delivery ${spreadOf(deliveries)}; call to ringing ${spreadOf(ringings)}; CPU ${cpu()}`;
}
