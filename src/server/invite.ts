import { InvalidInput } from '../core/parse.ts';
import { ApiError } from '../core/protocol/api.ts';
import { formatInvitation, type Invitation } from '../core/protocol/invitation.ts';
import { profileHash } from '../core/protocol/profile.ts';
import { openServerDirectory, originOf, type ServerDirectory } from './directory.ts';
import { KeyLog } from './log/key-log.ts';
import { latestProfile } from './profiles.ts';
import { invitePerson, resetAccount } from './store/accounts.ts';
import { withDatabase } from './store/database.ts';
import type { Invitee } from './store/invitations.ts';

async function linkMaker({
  paths,
  config,
}: ServerDirectory): Promise<(grant: Omit<Invitation, 'profile' | 'sha256'>) => string> {
  const { serial, text } = await latestProfile(paths);
  return (grant) =>
    formatInvitation({
      profile: `${originOf(config)}/profiles/${serial}.json`,
      sha256: profileHash(text),
      ...grant,
    });
}

/** All of them, or none. `where` names a person's place in the operator's list. */
export async function invitePeople(
  dir: string,
  people: readonly (Invitee & { where?: string })[],
  lifetimeMs?: number,
): Promise<(Invitee & { link: string })[]> {
  const directory = await openServerDirectory(dir);
  const linkFor = await linkMaker(directory);
  return withDatabase(directory, (db) =>
    new KeyLog(db, directory.secrets).transaction(async (transaction) => {
      const invited = [];
      for (const { where, ...invitee } of people) {
        const code = await invitePerson(transaction, invitee, lifetimeMs).catch((error: unknown) => {
          throw error instanceof ApiError
            ? new InvalidInput(`${where ?? 'the list'}: ${error.message}. Nobody was invited.`)
            : error;
        });
        invited.push({ ...invitee, link: linkFor({ name: invitee.name, handle: invitee.handle, code }) });
      }
      return invited;
    }),
  );
}

export async function makeInvitationLink(dir: string, lifetimeMs?: number): Promise<string> {
  return (await invitePeople(dir, [{}], lifetimeMs))[0]?.link ?? '';
}

export async function makeResetLink(dir: string, handle: string): Promise<string> {
  const directory = await openServerDirectory(dir);
  const code = await withDatabase(directory, (db) => resetAccount(new KeyLog(db, directory.secrets), handle));
  return (await linkMaker(directory))({ code, handle });
}
