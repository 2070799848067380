import fc from 'fast-check';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { addressOf, groupOf, names, roomOf, type Party } from '../../../e2e/support/party.ts';
import { loadSuite } from './key-exchange.ts';

vi.mock('./cipher-suite.ts', () => import('../../../e2e/support/quick-suite.ts'));

beforeEach(async () => {
  await loadSuite();
  vi.useFakeTimers();
});
afterEach(() => void vi.useRealTimers());

const LATEST_MS = 6000;

const scenarios = (sizes: fc.Arbitrary<number>) =>
  fc.record({
    size: sizes,
    isRoom: fc.boolean(),
    /** What becomes of each message in turn: delivered, lost, late, or repeated. */
    fates: fc.array(
      fc.oneof(
        { arbitrary: fc.constant([0]), weight: 3 },
        { arbitrary: fc.array(fc.nat(LATEST_MS), { maxLength: 2 }), weight: 2 },
      ),
      { minLength: 5, maxLength: 40 },
    ),
    withheld: fc.option(
      fc.record({ type: fc.constantFrom('hello', 'sealed', 'key', 'end'), from: fc.nat(3) }),
    ),
    steps: fc.array(
      fc.record({
        action: fc.constantFrom('join', 'join', 'leave', 'crash', 'return', 'spy', 'guest'),
        who: fc.nat(31),
        thenMs: fc.integer({ min: 100, max: 5000 }),
      }),
      { minLength: 2, maxLength: 7 },
    ),
  });
type Scenario = ReturnType<typeof scenarios> extends fc.Arbitrary<infer Value> ? Value : never;

/** p0 and p1 stay throughout, so that there is always a call to agree on. */
function act(party: Party, { action, who }: Scenario['steps'][number], isRoom: boolean, newcomer: string) {
  const { inCall } = party;
  const accounts = inCall.filter(({ handle }) => !handle.startsWith('+'));
  const other = inCall.slice(2)[who % (inCall.length - 2)];
  const gone = party.stays.filter(
    (stay) => party.of(stay.handle) === stay && !stay.isIn && stay.handle.startsWith('p'),
  );
  const hasSpace = new Set(party.stays.map(({ handle }) => handle)).size < 32;
  if (action === 'join' && hasSpace)
    return isRoom ? party.enter(newcomer) : accounts[who % 2]!.model.invite(newcomer);
  if (action === 'leave') return other?.hangUp();
  if (action === 'crash') return other?.crash();
  if (action === 'return' && gone[0])
    return isRoom ? party.enter(gone[0].handle) : party.comeBack(gone[0].handle);
  if (action === 'guest' && isRoom && hasSpace) return party.knock(`guest ${newcomer}`, party.linkBy('p0'));
  // The server has an account of its own say what members have said, and claims that it is in the call.
  for (const { to, body } of party.sent.filter((_, index) => index % 16 === who % 16).slice(-40))
    if (body.type !== 'invite') party.deliver(addressOf('spy'), to, body);
  for (const { model } of inCall) model.notePresent([addressOf('spy')]);
}

async function run({ size, isRoom, fates, withheld, steps }: Scenario) {
  vi.clearAllTimers();
  const party = await (isRoom ? roomOf(size, names(40).slice(size)) : groupOf(size));
  const isSafe = () => expect(party.unseenListeners).toEqual([]);
  let turn = 0;
  party.fate = ({ from, body }) => {
    // An app lets each signed invite ring once, and nobody here answers a second time.
    if (body.type === 'invite' || body.type === 'accept') return [0];
    return body.type === withheld?.type && from === `p${withheld.from}` ? [] : fates[turn++ % fates.length]!;
  };
  const { lobby } = party.of('p0').model.meeting;
  for (const [index, step] of steps.entries()) {
    act(party, step, isRoom, `p${size + index}`);
    await party.pass(step.thenMs, size <= 8 ? isSafe : undefined);
    for (const { handle } of lobby.view) lobby.admit(handle);
    isSafe();
  }

  // Delivery has resumed once nothing is late any more.
  party.fate = () => [0];
  await party.pass(LATEST_MS);
  party.tellWhoIsHere();
  await party.pass(15_000, size <= 8 ? isSafe : undefined);
  isSafe();
  expect(party.sent.filter(({ to }) => to === 'spy')).toEqual([]);
  const everyone = party.inCall.map(({ handle }) => handle).sort();
  for (const { handle, model } of party.inCall)
    expect([handle, ...model.members.present.map((each) => each.handle)].sort(), handle).toEqual(everyone);
  expect(party.deaf).toEqual([]);
  expect(party.faults).toEqual([]);
}

test.each([
  ['2 to 8', fc.integer({ min: 2, max: 8 }), Number(process.env.RUNS ?? 60)],
  ['28 to 32', fc.integer({ min: 28, max: 32 }), 2],
])(
  'with %s members, whatever befalls messages, only those shown hold a key, and all agree 15 s after delivery resumes',
  (_sizes, sizes, numRuns) => fc.assert(fc.asyncProperty(scenarios(sizes), run), { numRuns }),
);
