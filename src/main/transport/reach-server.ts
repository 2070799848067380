import type { ProfileReference } from '../../core/protocol/invitation.ts';
import { parseProfile, profileHash } from '../../core/protocol/profile.ts';
import type { Scope } from '../../core/scope.ts';
import { inBackground, OtherServer, ProfileMismatch, Unreachable } from '../failures.ts';
import { downloadProfile } from './profile-download.ts';
import { ProfileKeeper } from './profile-keeper.ts';
import { Transport } from './transport.ts';

async function profileNamedBy(invitation: ProfileReference): Promise<string> {
  const { status, body } = await downloadProfile(new URL(invitation.profile));
  if (status !== 200) throw new Unreachable(`the server answered ${status}`);
  const text = body.toString('utf8');
  if (profileHash(text) !== invitation.sha256) throw new ProfileMismatch();
  return text;
}

/** A pinned way to the server that a link names. It closes with `scope`. */
export async function reachServer(
  invitation: ProfileReference,
  builtInProfile: string | undefined,
  scope: Scope,
): Promise<{ transport: Transport; profile: string }> {
  const text = builtInProfile ?? (await profileNamedBy(invitation));

  // The server may have moved to other keys since the invitation was made. If the check fails, the pins still hold.
  const keeper = new ProfileKeeper({
    text,
    download: downloadProfile,
    save: () => Promise.resolve(),
    onChange: () => undefined,
  });
  await keeper.check().catch(() => undefined);
  const ownOrigins = [parseProfile(text), keeper.profile].map(({ origins }) => new URL(origins.api).origin);
  if (builtInProfile && !ownOrigins.includes(new URL(invitation.profile).origin)) throw new OtherServer();
  const transport = new Transport(keeper.profile);
  scope.onClose(() => inBackground('closing connections', transport.close()));
  return { transport, profile: keeper.text };
}
