import { expect, test } from 'vitest';
import { OfferedLines } from './offered-lines.ts';

const IDLE = 'a=inactive\r\n';
const sending = (source: number) =>
  `a=sendonly\r\na=ssrc-group:FID ${source} ${source + 1}\r\na=ssrc:${source} cname:j\r\na=ssrc:${source + 1} cname:j\r\n`;

type Offer = [attributes: string, feed?: string, feedMid?: string];

function follow(...offers: Offer[]) {
  const offered = new OfferedLines();
  for (const [attributes, feed_id, feed_mid = '1'] of offers)
    offered.follow(`v=0\r\nm=video 9 RTP 96\r\na=mid:0\r\n${attributes}`, [{ mid: '0', feed_id, feed_mid }]);
  return offered.lines.get('0');
}

const ALICE: Offer = [sending(10), 'alice'];

test('a line stays with its feed, falls idle, and then passes on', () => {
  expect(follow(ALICE, ALICE)).toMatchObject({ feed: 'alice', kind: 'video' });
  expect(follow(ALICE, [IDLE])).toBeUndefined();
  expect(follow(ALICE, [IDLE], [sending(20), 'bob', '2'])).toMatchObject({ feed: 'bob', kind: 'screen' });
});

test.each<[string, ...Offer[]]>([
  ['gives a line in use to someone else', ALICE, [sending(10), 'bob']],
  ['does so with new sources', ALICE, [sending(20), 'bob']],
  ['changes the sources of a line in use', ALICE, [sending(20), 'alice']],
  ['brings old sources back', ALICE, [IDLE], [sending(10), 'bob']],
  ['keeps the sources of an idle line', ALICE, [`${IDLE}a=ssrc:10 cname:j\r\n`]],
  ['names no source', ['a=sendonly\r\n', 'alice']],
  ['adds a source', [`${sending(10)}a=ssrc:30 cname:j\r\n`, 'alice']],
  ['adds one in another spelling', [`${sending(10)}a=ssrc:+30 cname:j\r\n`, 'alice']],
  ['names no feed', [sending(10)]],
  ['calls a picture sound', [sending(10), 'alice', '0']],
])('an offer that %s is refused', (_, ...offers) => {
  expect(() => follow(...offers)).toThrow('Janus');
});
