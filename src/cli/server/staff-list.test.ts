import { expect, test } from 'vitest';
import { readStaffList } from './staff-list.ts';

const TABLE = 'name,handle,email\n"Müller, Zoë",zoe,zoe@example.org\nAnn Lee,,\n';
const PEOPLE = [{ name: 'Müller, Zoë', handle: 'zoe', email: 'zoe@example.org' }, { name: 'Ann Lee' }];
const WITH_SEMICOLONS =
  'Name;Team;E-Mail;Handle\r\nMüller, Zoë;Legal;zoe@example.org;@Zoe\r\n;;;\r\n Ann  Lee ;;;\r\n';

test.each([
  ['plain', Buffer.from(TABLE)],
  ['in a code fence', Buffer.from(`\`\`\`csv\n${TABLE}\`\`\`\n`)],
  ['with a byte-order mark', Buffer.from(`\ufeff${TABLE}`)],
  ['with a title, semicolons and other columns', Buffer.from(`Staff list\r\n\r\n${WITH_SEMICOLONS}`)],
  ["as Excel's Unicode text", Buffer.from(`\ufeff${WITH_SEMICOLONS.replaceAll(';', '\t')}`, 'utf16le')],
])('a table is read %s', (_form, bytes) => {
  expect(readStaffList(bytes)).toMatchObject(PEOPLE);
});

test('a code page is asked for, never guessed', () => {
  const bytes = Buffer.from(TABLE, 'latin1');
  expect(() => readStaffList(bytes)).toThrow(/line 2.*--encoding/);
  expect(readStaffList(bytes, 'windows-1252')).toMatchObject(PEOPLE);
});

test.each([
  ['name,handle\nAnn,ann\n\nBo,ann\n', 'line 4: ann is on line 2 already'],
  ['name,handle\n"Ann\nLee",ann\n,bo\n', 'line 4'],
  ['name\nLee, Ann\n', 'line 2: there are more cells than headings'],
  ['name,email\nAnn,nowhere\n', 'line 2: "nowhere" is not an email address'],
  ['name\n"Ann\nBo\n', 'line 2: a quotation mark is not closed'],
  ['first,last\nAnn,Lee\n', 'no line has a column headed "name"'],
  [`name\n${'Ann\n'.repeat(10_001)}`, 'at most 10000'],
])('a bad table says what is wrong (%#)', (table, complaint) => {
  expect(() => readStaffList(Buffer.from(table))).toThrow(complaint);
});
