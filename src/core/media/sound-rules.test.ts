import { expect, test } from 'vitest';
import { cueFor, isCutOff } from './cues.ts';
import { namedDevices } from './device-names.ts';
import { KeepingUp } from './keeping-up.ts';
import { MicrophoneHints } from './microphone-hints.ts';

test('devices with one label get a name each', () => {
  const labels = ['Default', 'Headset', 'Headset', 'Headset (2)', ''];
  const devices = labels.map((label, index) => ({
    kind: 'audioinput',
    label,
    deviceId: index ? `id${index}` : 'default',
  }));
  expect(namedDevices(devices, 'audioinput')).toEqual([
    { name: 'Headset', id: 'id1' },
    { name: 'Headset (3)', id: 'id2' },
    { name: 'Headset (2)', id: 'id3' },
  ]);
});

const hearAll = (hints: MicrophoneHints, ...runs: [level: number, readings: number][]) =>
  runs.flatMap(([level, readings]) => Array.from({ length: readings }, () => hints.hear(level)));

test('talking while muted is hinted at once a minute, and a cough is not', () => {
  expect(new Set(hearAll(new MicrophoneHints(true), [0.5, 4], [0.001, 200], [0, 200]))).toEqual(
    new Set([undefined]),
  );
  const hints = hearAll(new MicrophoneHints(true), [0.3, 900]);
  expect(hints.filter((hint, at) => hint && !hints[at - 1])).toEqual(['talkingMuted', 'talkingMuted']);
});

test('eight seconds of nothing are silence, or two minutes from a microphone that has been heard', () => {
  const hints = new MicrophoneHints(false);
  expect(hearAll(hints, [0.0002, 79]).filter(Boolean)).toEqual([]);
  expect([hints.hear(0), hints.mayRest, hints.hear(0.01), hints.mayRest]).toEqual([
    'silence',
    false,
    undefined,
    true,
  ]);
  expect(hearAll(hints, [0, 1200]).indexOf('silence')).toBe(1199);
});

test('a graph has fallen behind after three slow turns in a row, and not after one stall', () => {
  const verdicts = (rates: number[]) => {
    const clock = new KeepingUp();
    let rendered = 0;
    return [1, ...rates]
      .map((rate, turn) => clock.hasFallenBehind((rendered += 2000 * rate), 2000 * turn))
      .includes(true);
  };
  expect([verdicts([1, 0.1, 1, 0.9, 0.9, 0.99]), verdicts([1, 0.9, 0.9, 0.9]), verdicts([0, 0, 0])]).toEqual([
    false,
    true,
    true,
  ]);
});

test('each change in a call has its cue', () => {
  const at = (phase: object, people = 'bob', isCutOff = false): any => ({
    isCutOff,
    call: { phase, members: people.split(' ').map((handle) => ({ handle, phase: { name: 'present' } })) },
  });
  const [live, calling] = [{ name: 'connected' }, { name: 'calling' }];
  const ended = (by: string) => ({ name: 'ended', by });
  const changes = [
    [at(calling), at(ended('peer'))],
    [at(live), at(ended('peer'))],
    [at(live), at(live, 'bob', true)],
    [at(live, 'bob', true), at(live)],
    [at(live), at(live, 'bob carol')],
    [at(live, 'bob carol', true), at(live)],
    [at(calling), at(ended('self'))],
    [at({ name: 'ringing' }), at(ended('peer'))],
  ];
  expect(changes.map(([before, now]) => cueFor(before, now, false))).toEqual([
    'busy',
    'ended',
    'reconnecting',
    'back',
    'joined',
    'left',
    undefined,
    undefined,
  ]);
  expect(cueFor(at(live), at(live, 'bob carol'), true)).toBeUndefined();
});

test('one lost member of a group is not the user being cut off', () => {
  const call = (...phases: string[]): any => ({
    members: phases.map((name, index) => ({ device: `d${index}`, phase: { name } })),
  });
  const outcomes = [call('away', 'present'), call('away', 'away', 'invited'), call()].map((each) =>
    isCutOff(each, () => false),
  );
  expect([...outcomes, isCutOff(call('present'), () => true)]).toEqual([false, true, false, true]);
});
