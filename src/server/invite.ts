import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { formatInvitation } from '../core/protocol/invitation.ts';
import { profileHash } from '../core/protocol/profile.ts';
import { openServerDirectory, originOf } from './directory.ts';
import { openDatabase } from './store/database.ts';
import { createInvitation } from './store/invitations.ts';

export async function makeInvitationLink(dir: string): Promise<string> {
  const { paths, config } = await openServerDirectory(dir);
  const profile = await readFile(join(paths.profiles, '1.json'), 'utf8');
  const db = await openDatabase(paths.database);
  try {
    const code = await createInvitation(db);
    return formatInvitation({
      profile: `${originOf(config)}/profiles/1.json`,
      sha256: profileHash(profile),
      code,
    });
  } finally {
    await db.destroy();
  }
}
