import fc from 'fast-check';
import { expect, test } from 'vitest';
import { advance, carriesMedia, FIRST_STEP, type CallEvent, type Direction } from './machine.ts';

const EVENTS: CallEvent[] = [
  ...(['gatePassed', 'acceptKeys', 'retry', 'answer', 'hangUp', 'ringTimeout'] as const).map((type) => ({
    type,
  })),
  ...(['peerRinging', 'peerAccepted', 'mediaFailed'] as const).map((type) => ({ type })),
  { type: 'keysChanged', change: { added: [], removed: [] } },
  { type: 'blocked', problem: { kind: 'logUnreachable' } },
  { type: 'blocked', problem: { kind: 'proofFailed', error: 'identityMismatch', detail: '' } },
  { type: 'peerEnded', reason: 'busy' },
  { type: 'mediaConnected', now: 1 },
];

function play(direction: Direction, events: CallEvent[]) {
  let { phase } = FIRST_STEP;
  const taken: CallEvent[] = [];
  const effects: string[] = [];
  for (const event of events) {
    const step = advance(direction, phase, event);
    if (!step) continue;
    phase = step.phase;
    taken.push(event);
    effects.push(
      ...step.effects.map((effect) => ('reason' in effect ? `end:${effect.reason}` : effect.type)),
    );
  }
  return { phase, taken, effects };
}
const named = (...types: string[]) => types.map((type) => EVENTS.find((event) => event.type === type)!);

test('whatever happens, media starts only after the gate and an answer, and never after a failed proof', () => {
  const directions = fc.constantFrom<Direction>('incoming', 'outgoing');
  fc.assert(
    fc.property(directions, fc.array(fc.constantFrom(...EVENTS), { maxLength: 12 }), (direction, events) => {
      const { phase, taken, effects } = play(direction, events);
      const types = taken.map(({ type }) => type);
      if (carriesMedia(phase) || effects.includes('startMedia')) {
        expect(types).toEqual(
          expect.arrayContaining(['gatePassed', direction === 'incoming' ? 'answer' : 'peerAccepted']),
        );
      }
      const failure = taken.findIndex(
        (event) => event.type === 'blocked' && event.problem.kind === 'proofFailed',
      );
      if (failure >= 0) expect(failure).toBe(taken.length - 1);
      expect(effects.filter((effect) => effect.startsWith('end')).length).toBeLessThan(2);
    }),
    { numRuns: 5000 },
  );
});

test.each([
  ['outgoing', ['hangUp'], []],
  ['outgoing', ['keysChanged', 'ringTimeout', 'acceptKeys'], ['trustShownKeys']],
  ['outgoing', ['gatePassed', 'hangUp'], ['sendInvite', 'end:cancelled']],
  ['outgoing', ['gatePassed', 'ringTimeout'], ['sendInvite', 'end:noAnswer']],
  [
    'outgoing',
    ['gatePassed', 'peerAccepted', 'ringTimeout', 'mediaFailed'],
    ['sendInvite', 'startMedia', 'end:failed'],
  ],
  ['incoming', ['keysChanged', 'answer', 'hangUp'], ['sendPending', 'end:declined']],
  ['incoming', ['blocked', 'retry', 'gatePassed'], ['sendPending', 'runGate', 'sendRinging']],
  [
    'incoming',
    ['gatePassed', 'answer', 'mediaConnected', 'ringTimeout', 'hangUp'],
    ['sendRinging', 'sendAccept', 'startMedia', 'end:hungUp'],
  ],
] as const)('%s: %j leads to %j', (direction, events, effects) => {
  expect(play(direction, named(...events)).effects).toEqual(effects);
});
