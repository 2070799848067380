import { formatInvitation } from '../core/protocol/invitation.ts';
import { profileHash } from '../core/protocol/profile.ts';
import { openServerDirectory, originOf, type ServerDirectory } from './directory.ts';
import { KeyLog } from './log/key-log.ts';
import { latestProfile } from './profiles.ts';
import { resetAccount } from './store/accounts.ts';
import { withDatabase } from './store/database.ts';
import { createInvitation } from './store/invitations.ts';

async function linkFor(
  { paths, config }: ServerDirectory,
  grant: { code: string; handle?: string },
): Promise<string> {
  const { serial, text } = await latestProfile(paths);
  return formatInvitation({
    profile: `${originOf(config)}/profiles/${serial}.json`,
    sha256: profileHash(text),
    ...grant,
  });
}

export async function makeInvitationLink(dir: string, lifetimeMs?: number): Promise<string> {
  const directory = await openServerDirectory(dir);
  return linkFor(directory, {
    code: await withDatabase(directory, (db) => createInvitation(db, { lifetimeMs })),
  });
}

export async function makeResetLink(dir: string, handle: string): Promise<string> {
  const directory = await openServerDirectory(dir);
  const code = await withDatabase(directory, (db) => resetAccount(new KeyLog(db, directory.secrets), handle));
  return linkFor(directory, { code, handle });
}
