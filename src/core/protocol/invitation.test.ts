import fc from 'fast-check';
import { expect, test } from 'vitest';
import { InvalidInput } from '../parse.ts';
import { formatInvitation, parseInvitation } from './invitation.ts';
import { nameSchema, typedHandleSchema } from './names.ts';

const invitation = {
  profile: 'https://calls.test:8443/profiles/1.json',
  sha256: 'a'.repeat(64),
  code: 'c0de'.repeat(8),
};
const link = formatInvitation(invitation);

test.each([link, `  <${link}>\n`, link.replace(/.{60}/g, '$&\r\n'), link.replace('join?', 'join/?')])(
  '%j is read',
  (pasted) => {
    expect(parseInvitation(pasted)).toEqual(invitation);
  },
);

test.each([
  [link.replace('https', 'http'), 'profile: not an https address'],
  [link.replace('calls.test', 'bank.test%40evil.test'), 'credentials'],
  [link.slice(0, -1), 'code'],
  [link.replace('v=1', 'v=2'), 'newer Pinline'],
  [link.repeat(20), 'too long'],
])('a bad link names its fault: case %#', (pasted, message) => {
  expect(() => parseInvitation(pasted)).toThrow(message);
});

test('a damaged link fails as bad input, and the message never holds the code', () => {
  fc.assert(
    fc.property(fc.nat(link.length), fc.string({ unit: 'binary' }), (at, inserted) => {
      try {
        expect(parseInvitation(link.slice(0, at) + inserted + link.slice(at)).sha256).toBe(invitation.sha256);
      } catch (error) {
        expect(error).toBeInstanceOf(InvalidInput);
        expect(String(error)).not.toContain('c0dec0de');
      }
    }),
  );
});

test('typed handles are folded, and look-alikes are refused', () => {
  expect([' @Alice ', '＠ＡＬＩＣＥ'].map((typed) => typedHandleSchema.parse(typed))).toEqual([
    'alice',
    'alice',
  ]);
  for (const typed of ['a', 'аlice', 'a b', 'x'.repeat(33)])
    expect(typedHandleSchema.safeParse(typed).success, typed).toBe(false);
});

test('a name may be in any script, but cannot reorder the text beside it', () => {
  expect(nameSchema.parse(' ماري 👩‍💻 ')).toBe('ماري 👩‍💻');
  expect(nameSchema.safeParse('Bob\u202e').success).toBe(false);
});
