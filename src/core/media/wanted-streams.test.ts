import { expect, test } from 'vitest';
import { TRACK_KINDS } from '../sframe/media-frame.ts';
import { MAX_STREAMS_ASKED, wantedStreams } from './wanted-streams.ts';

/** Only the first has a microphone and a camera on. */
const senders = (count: number) =>
  Array.from({ length: count }, (_, at) => ({
    device: `device${at}`,
    feed: `feed${at}`,
    kinds: TRACK_KINDS,
    isOn: { audio: at === 0, video: at === 0, screen: false },
  }));

test('in a two-person call every line is made at once', () => {
  expect(wantedStreams(senders(1), true).map(({ isUrgent }) => isUrgent)).toEqual([true, true, true]);
});

test('a large call has a line for each voice and each picture that is on, and the muted can wait', () => {
  const streams = wantedStreams(senders(31), true);
  expect(streams).toHaveLength(32);
  expect(streams.filter(({ isUrgent }) => isUrgent).map(({ feed, kind }) => `${feed} ${kind}`)).toEqual([
    'feed0 audio',
    'feed0 video',
  ]);
});

test('where lines cannot be added, one request holds all that fit, and every voice', () => {
  expect(wantedStreams(senders(8), false).filter(({ isUrgent }) => isUrgent)).toHaveLength(24);
  const allOn = senders(31).map((each) => ({ ...each, isOn: { audio: true, video: true, screen: true } }));
  const streams = wantedStreams(allOn, false);
  expect([streams.length, streams.filter(({ kind }) => kind === 'audio').length]).toEqual([
    MAX_STREAMS_ASKED,
    31,
  ]);
});

test('a line that a feed lacks is not asked for', () => {
  expect(wantedStreams([{ ...senders(1)[0]!, kinds: ['audio'] }], true)).toHaveLength(1);
});
