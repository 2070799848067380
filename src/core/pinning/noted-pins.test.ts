import { expect, test } from 'vitest';
import { parseHpkpHeader } from './hpkp-header.ts';
import { notedPinsFor, notePins } from './noted-pins.ts';
import { pinOf } from './pin.ts';

const link = (fill: number) => ({ subject: '', expires: 0, pem: '', key: { spki: Uint8Array.of(fill) } });
const [leaf, root, spare, other] = [0, 1, 2, 3].map((fill) => pinOf(link(fill).key)!);
const header = { pins: [root, spare], enforce: true, includeSubdomains: false, maxAge: 1000 };
const note = (change: object, noted: any = [], host = 'a.test', now = 0) =>
  notePins(noted, { ...header, ...change }, { host, path: [link(0), link(1)] }, now);

test('a header is noted only with a matching pin and a backup pin, for a name', () => {
  expect(note({})).toMatchObject([{ host: 'a.test', pins: [root, spare], expires: 1_000_000 }]);
  expect([
    note({ pins: [leaf, root] }),
    note({ pins: [spare, other] }),
    note({}, [], '127.0.0.1'),
    note({}, [], '::1'),
  ]).toEqual([[], [], [], []]);
});

test('max-age is capped at 60 days, 0 clears, and an invalid header clears nothing', () => {
  expect(note({ maxAge: 1e9 })[0].expires).toBe(60 * 86_400_000);
  expect(note({ maxAge: 0 }, note({}))).toEqual([]);
  expect(note({ maxAge: 0, pins: [other] }, note({}))).toHaveLength(1);
});

test('a repeated header extends the pins, but not on every answer', () => {
  const first = note({});
  expect(note({}, first, 'a.test', 5000)).toBe(first);
  expect(note({}, first, 'a.test', 50_000)[0].expires).toBe(1_050_000);
});

test("pins apply until they expire, to subdomains if they say so, and a host's own come first", () => {
  const noted = note({ pins: [root, other] }, note({ includeSubdomains: true }), 'own.a.test');
  const pinsOf = (host: string, now = 0) => notedPinsFor(noted, host, true, now)?.pins[1];
  expect(['a.test', 'x.a.test', 'own.a.test', 'x.own.a.test', 'xa.test'].map((host) => pinsOf(host))).toEqual(
    [spare, spare, other, spare, undefined],
  );
  expect(pinsOf('a.test', 1_000_000)).toBeUndefined();
  expect(notedPinsFor(note({ enforce: false }), 'a.test', true, 0)).toBeUndefined();
});

test('of two headers, only the first counts', () => {
  expect(parseHpkpHeader('max-age=1, max-age=2', true).maxAge).toBe(1);
});
