import { expect, test } from 'vitest';
import { HiddenMids } from './hidden-mids.ts';

const mids = new HiddenMids('secret');
const sdp = (...lines: string[]) => [...lines, ''].join('\r\n');
const extension = (id: number) => `a=extmap:${id} urn:ietf:params:rtp-hdrext:sdes:mid`;

test('every line gets a secret mid, the extension and a place in the bundle, and Janus learns none of it', () => {
  const hidden = mids.hide(
    sdp('v=0', 'a=group:BUNDLE 0', 'm=audio', 'a=mid:0', extension(4), 'm=audio', 'a=mid:1'),
  );
  expect(hidden).toBe(
    sdp(
      'v=0',
      'a=group:BUNDLE secret0 secret1',
      'm=audio',
      'a=mid:secret0',
      extension(10),
      'm=audio',
      'a=mid:secret1',
      extension(10),
    ),
  );
  expect(mids.reveal(hidden)).toBe(
    sdp('v=0', 'a=group:BUNDLE 0 1', 'm=audio', 'a=mid:0', 'm=audio', 'a=mid:1'),
  );
});

test.each([[[]], [['a=mid:x']], [['a=mid:0', 'a=mid:1']], [['a=x\ra=mid:0']], [['a=mid:0', 'a=x\nm=audio']]])(
  'a line with %j is refused',
  (lines) => expect(() => mids.hide(sdp('v=0', 'm=audio', ...lines))).toThrow('malformed'),
);
