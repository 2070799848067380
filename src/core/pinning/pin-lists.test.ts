import fc from 'fast-check';
import { expect, test } from 'vitest';
import { toBase64 } from '../bytes.ts';
import { InvalidInput } from '../parse.ts';
import { formatPinSet, parsePinList } from './pin-lists.ts';

const [A, B] = [1, 2].map((fill) => toBase64(new Uint8Array(32).fill(fill)));
const value = `pin-sha256="${A}"; pin-sha256="${B}"; max-age=600; includeSubDomains; report-uri="https://r.test/a;b,c"`;
const set = {
  host: 'a.test',
  pins: [`sha256/${A}`, `sha256/${B}`],
  enforce: true,
  includeSubdomains: true,
  maxAge: 600,
  reportUri: 'https://r.test/a;b,c',
};
const escaped = value.replaceAll('"', '\\"');

test.each(
  Object.entries({
    value: [value],
    header: [`public-key-pins:${value};`],
    folded: [`Public-Key-Pins:\n  ${value.replaceAll('; ', ';\n\t')}`],
    'folded without indent': [`Public-Key-Pins: ${value.replaceAll('; ', ';\n')}`],
    response: [`HTTP/1.1 200 OK\nServer: x\nPublic-Key-Pins: ${value}\nVary: y\n`],
    'unknown directives': [`Public-Key-Pins: pin-sha1="x"; novel; ${value.replace('600', '"600"')}`],
    apache: [
      `<VirtualHost *:443>\n  # pins\n  Header always set Public-Key-Pins "${escaped}"\n</VirtualHost>`,
    ],
    'apache, continued': [`Header set Public-Key-Pins \\\n "${escaped.replaceAll('; ', '; \\\n ')}"`],
    nginx: [`server {\n  add_header Public-Key-Pins '${value}' always; # pins\n  listen 443;\n}`],
    'nginx, over lines': [`add_header Public-Key-Pins\n'${value.replaceAll('; ', ';\n')}';`],
  }),
)('HPKP as %s', (_form, [text]) => {
  expect(parsePinList(text, 'a.test')).toEqual([set]);
});

test("Android's list keeps its order, and says which sets are on trial", () => {
  const [first, second] = ['AB'.repeat(64), '01'.repeat(64)];
  const pin = (fill: number) => `sha512/${toBase64(new Uint8Array(64).fill(fill))}`;
  expect(parsePinList(`# list\nA.Test. = true | ${first}, ${second}\n\n*.b.test=false|${second}`)).toEqual([
    { host: 'a.test', pins: [pin(0xab), pin(1)], enforce: true, includeSubdomains: false },
    { host: 'b.test', pins: [pin(1)], enforce: false, includeSubdomains: true },
  ]);
});

test.each([
  [`Public-Key-Pins: pin-sha256="${A}"`, 'needs max-age'],
  [`\n${value}; max-age=1`, 'line 2: max-age appears twice'],
  [value.replace(A, A.slice(4)), 'not a SHA-256 hash'],
  [value.replace('; pin', ', pin'), 'separated by ";"'],
  [`set $pins '${value}';`, 'not in a Public-Key-Pins header'],
  [`a.test=maybe|${'0'.repeat(128)}`, 'neither true nor false'],
  [`a.test=true|${'0'.repeat(128)}\nb.test=true|00`, 'line 2: hash 1 is not 128'],
  ['nothing here', 'found no'],
])('a fault is named: case %#', (text, message) => {
  expect(() => parsePinList(text, 'a.test')).toThrow(message);
});

test('a header needs a host from outside', () => {
  expect(() => parsePinList(value)).toThrow('--host');
});

test('what is exported imports as the same pins', () => {
  const digests = (bytes: number) =>
    fc.array(fc.uint8Array({ minLength: bytes, maxLength: bytes }), { minLength: 1 });
  const common = { host: fc.constant('a.test'), enforce: fc.boolean(), includeSubdomains: fc.boolean() };
  const pins = (bytes: number) =>
    digests(bytes).map((list) => list.map((digest) => `sha${bytes * 8}/${toBase64(digest)}`));
  const header = fc.record({
    ...common,
    pins: pins(32),
    maxAge: fc.nat(),
    reportUri: fc.stringMatching(/^[a-z/:;,']{1,9}$/),
  });
  fc.assert(
    fc.property(
      header,
      fc.constantFrom('hpkp', 'apache', 'nginx'),
      fc.record({ ...common, pins: pins(64) }),
      (one, format, android) => {
        expect(parsePinList(formatPinSet(one, format), 'a.test')).toEqual([one]);
        expect(parsePinList(formatPinSet(android, 'android'))).toEqual([android]);
      },
    ),
  );
});

test('a damaged list fails as bad input, or gives only pins that were in it', () => {
  fc.assert(
    fc.property(
      fc.nat(value.length),
      fc.string({ unit: fc.constantFrom(...'";=,\\\n |') }),
      (at, inserted) => {
        let pins: string[] = [];
        try {
          pins = parsePinList(value.slice(0, at) + inserted + value.slice(at), 'a.test').flatMap(
            (each) => each.pins,
          );
        } catch (error) {
          expect(error).toBeInstanceOf(InvalidInput);
        }
        expect(set.pins).toEqual(expect.arrayContaining(pins));
      },
    ),
    { numRuns: 2000 },
  );
});
