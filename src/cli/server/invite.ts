import { stringify } from 'csv-stringify/sync';
import { z } from 'zod';
import { HOUR_MS } from '../../core/durations.ts';
import { InvalidInput } from '../../core/parse.ts';
import { foldHandle } from '../../core/protocol/handle.ts';
import { Refused } from '../../core/refused.ts';
import { readUserFile } from '../../node/user-file.ts';
import { openServerDirectory } from '../../server/directory.ts';
import { invitePeople } from '../../server/invite.ts';
import { withDatabase } from '../../server/store/database.ts';
import { openInvitations, revokeInvitation, type Invitee } from '../../server/store/invitations.ts';
import { parseOption, readOption } from '../shared/option.ts';
import { MAX_INVITATIONS, readStaffList } from './staff-list.ts';

const lifetimeSchema = z
  .string()
  .regex(/^[1-9]\d{0,2}[hd]$/, 'give hours or days, such as 12h or 7d')
  .transform((text) => Number.parseInt(text) * (text.endsWith('d') ? 24 : 1) * HOUR_MS);

const countSchema = z
  .string()
  .regex(/^\d+$/, 'not a number')
  .transform(Number)
  .pipe(z.int().min(1, 'at least 1').max(MAX_INVITATIONS, `at most ${MAX_INVITATIONS}`));

interface Options {
  dir: string;
  expiresIn: string;
  count?: string;
  from?: string;
  encoding?: string;
  json?: boolean;
}

async function peopleFor({
  from,
  encoding,
  count = '1',
}: Options): Promise<(Invitee & { where?: string })[]> {
  if (from === undefined)
    return Array.from({ length: parseOption('--count', countSchema, count) }, () => ({}));
  if (encoding) readOption('--encoding', () => new TextDecoder(encoding));
  const people = await readUserFile(from, (bytes) => readStaffList(bytes, encoding));
  return people.map(({ line, ...person }) => ({ ...person, where: `${from}: line ${line}` }));
}

export async function run(options: Options): Promise<void> {
  const lifetimeMs = parseOption('--expires-in', lifetimeSchema, options.expiresIn);
  const invited = await invitePeople(options.dir, await peopleFor(options), lifetimeMs);
  if (options.json) return console.log(JSON.stringify(invited, null, 2));
  if ((options.count ?? options.from) === undefined) return console.log(invited[0]?.link);
  // A spreadsheet would run a name that starts with "=".
  process.stdout.write(
    stringify(invited, {
      header: true,
      columns: ['name', 'handle', 'email', 'link'],
      escape_formulas: true,
      quoted_match: /[;\t]/,
    }),
  );
}

export async function list({ dir, json }: { dir: string; json?: boolean }): Promise<void> {
  const open = await withDatabase(await openServerDirectory(dir), openInvitations);
  const rows = open.map(({ expiresAt, ...rest }) => ({
    ...rest,
    expires: new Date(expiresAt).toISOString(),
  }));
  if (json) return console.log(JSON.stringify(rows, null, 2));
  if (rows.length === 0) console.log('No invitation is open.');
  for (const { id, expires, name, handle, email, isForReset } of rows)
    console.log(
      [id, `until ${expires.slice(0, 10)}`, handle && `@${handle}`, name, email, isForReset && '(reset)']
        .filter(Boolean)
        .join('  '),
    );
}

export async function revoke(which: string[], { dir, all }: { dir: string; all?: boolean }): Promise<void> {
  if (which.length > 0 === Boolean(all))
    throw new InvalidInput('name invitations by ID, handle or email, or give --all');
  const revoked = await withDatabase(await openServerDirectory(dir), (db) =>
    db.transaction().execute(async (transaction) => {
      const open = await openInvitations(transaction);
      const named = which.flatMap((word) => {
        const matches = open.filter(({ id, handle, email }) =>
          [id, handle, email?.toLowerCase()].includes(foldHandle(word)),
        );
        if (matches.length === 0)
          throw new Refused('unknownInvitation', `No open invitation is for ${word}. Nothing was revoked.`);
        return matches;
      });
      const chosen = new Set(all ? open : named);
      for (const { id } of chosen) await revokeInvitation(transaction, id);
      return chosen.size;
    }),
  );
  console.log(`Revoked ${revoked} invitation(s)`);
}
