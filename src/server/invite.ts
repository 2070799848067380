import { formatInvitation } from '../core/protocol/invitation.ts';
import { profileHash } from '../core/protocol/profile.ts';
import { openServerDirectory, originOf } from './directory.ts';
import { latestProfile } from './profiles.ts';
import { withDatabase } from './store/database.ts';
import { createInvitation } from './store/invitations.ts';

export async function makeInvitationLink(dir: string): Promise<string> {
  const { paths, config } = await openServerDirectory(dir);
  const { serial, text } = await latestProfile(paths);
  const code = await withDatabase(paths.database, createInvitation);
  return formatInvitation({
    profile: `${originOf(config)}/profiles/${serial}.json`,
    sha256: profileHash(text),
    code,
  });
}
