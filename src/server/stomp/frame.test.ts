import fc from 'fast-check';
import { expect, test } from 'vitest';
import { InvalidInput } from '../../core/parse.ts';
import { encodeFrame, FrameReader } from './frame.ts';

const read = (text: string) => new FrameReader().push(Buffer.from(text));

test('frames survive any cut into chunks, with heart-beats between them', () => {
  const headerText = fc.string({ unit: fc.constantFrom(...'ac:\\\n\ré'), minLength: 1 });
  const frame = fc.record({ name: headerText, value: headerText, body: fc.string({ unit: 'binary' }) });
  fc.assert(
    fc.property(fc.array(frame, { maxLength: 4 }), fc.integer({ min: 1, max: 40 }), (frames, chunk) => {
      const bytes = Buffer.from(
        frames.map(({ name, value, body }) => encodeFrame('SEND', { [name]: value }, body)).join('\r\n\n'),
      );
      const reader = new FrameReader();
      const parsed = [];
      for (let at = 0; at < bytes.length; at += chunk)
        parsed.push(...reader.push(bytes.subarray(at, at + chunk)));
      expect(parsed.map(({ headers, body }) => [[...headers][0], body])).toEqual(
        frames.map(({ name, value, body }) => [[name, value], body]),
      );
    }),
  );
});

test('anything else fails as bad input', () => {
  const pieces = fc.constantFrom('SEND', '\n', '\r\n', '\0', ':', '\\', 'content-length:', '3', '-1', 'é');
  fc.assert(
    fc.property(fc.array(pieces, { size: 'medium' }), (parts) => {
      try {
        for (const { command } of read(parts.join(''))) expect(command).toMatch(/^[A-Z]+$/);
      } catch (error) {
        expect(error).toBeInstanceOf(InvalidInput);
      }
    }),
    { numRuns: 3000 },
  );
});

test('the first of a repeated header counts, and CONNECT is not unescaped', () => {
  expect(read('CONNECT\r\nx:a\\t\r\nx:b\r\n\r\n\0')[0].headers.get('x')).toBe('a\\t');
});

test.each([
  ['SEND\nx:\\t\n\n\0', 'undefined escape'],
  ['SEND\ncontent-length:1\n\nab\0', 'longer than content-length'],
  ['SEND\ncontent-length:99999999\n\n\0', 'below 64 KiB'],
  [`SEND\n${'a:b\n'.repeat(33)}\n\0`, 'at most 32 headers'],
  [`SEND\n\n${'x'.repeat(70_000)}\0`, 'at most 64 KiB'],
])('a fault is named: case %#', (text, message) => {
  expect(() => read(text)).toThrow(message);
});
