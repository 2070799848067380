import fc from 'fast-check';
import { expect, test } from 'vitest';
import { InvalidInput } from '../parse.ts';
import { findInvitations, formatInvitation, parseInvitation } from './invitation.ts';
import { nameSchema, typedHandleSchema } from './names.ts';

const invitation = {
  profile: 'https://calls.test:8443/profiles/1.json',
  sha256: 'a'.repeat(64),
  code: 'c0de'.repeat(8),
};
const link = formatInvitation(invitation);

const wrapped = (text: string, before = '') => text.replace(/.{60}/g, `$&\r\n${before}`);

test.each([
  link,
  `  <${link}>\n`,
  wrapped(link),
  link.replace('join?', 'join/?'),
  `${link}.`,
  ...['()', '[]', '``', '“”', '‘’', '«»', '**', '__'].map(([open, close]) => `${open}${link}${close}.`),
  `Hi Bob,\n\nhere it is: ${link}\nbe quick, Q & A is at 5.\nAda`,
  wrapped(`> Your invitation, which is good for a whole week: ${link} Enjoy!`, '> '),
  wrapped(link, '>> ').replace(/\r\n/g, ' '),
  wrapped(link, '> ').replace(/\r\n/g, ''),
  link.replaceAll('&', '&amp;'),
  `<a href="${link.replaceAll('&', '&amp;amp;')}">${link}</a>`,
  `[${link}](${link})`,
  link.replace(/.{25}/g, '$&\u200b').replace('join', 'jo\u00adin'),
  `${link.slice(0, 70)}… ${link}`,
])('%j is read', (pasted) => {
  expect(parseInvitation(pasted)).toEqual(invitation);
});

test('a link may be broken at any place, with more text after it', () => {
  const forDevice = { ...invitation, handle: 'bob.', by: 'b'.repeat(64) };
  const whole = formatInvitation(forDevice);
  for (let at = 0; at < whole.length; at++)
    expect(parseInvitation(`${whole.slice(0, at)}\n> ${whole.slice(at)}\nface it`), String(at)).toEqual(
      forDevice,
    );
});

test('a link of release 0.1.0 ends with its handle, which a full stop puts in doubt', () => {
  expect(findInvitations(`Use ${link}&handle=bob. Thanks`)).toEqual([
    { invitation: { ...invitation, handle: 'bob' }, isHandleInDoubt: true },
  ]);
});

test('two different invitations are both found, and neither is picked', () => {
  const both = `${link} or ${formatInvitation({ ...invitation, code: '1'.repeat(32) })}`;
  expect(findInvitations(both).map((found) => found.invitation.code)).toEqual([
    invitation.code,
    '1'.repeat(32),
  ]);
  expect(() => parseInvitation(both)).toThrow('more than one');
});

test.each([
  [link.replace('https', 'http'), 'does not name a secure server'],
  [link.replace('calls.test', 'bank.test%40evil.test'), 'does not name a secure server'],
  [link.slice(0, -1), 'part of the link is missing'],
  [`${link}0`, 'has been changed'],
  [link.replace('v=1', 'v=2'), 'newer Pinline'],
  ['Hello', 'no invitation here'],
  [link.repeat(1000), 'too long'],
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
