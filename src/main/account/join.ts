import { parseInvitation } from '../../core/protocol/invitation.ts';
import { profileHash } from '../../core/protocol/profile.ts';
import { inBackground, ProfileMismatch, Unreachable } from '../failures.ts';
import { downloadProfile } from '../transport/profile-download.ts';
import { Transport } from '../transport/transport.ts';
import { ApiClient } from './api-client.ts';
import type { DeviceKey } from './device-key.ts';
import { ProfileKeeper } from './profile-keeper.ts';

// The computer's own name often holds its owner's, and contacts see this one.
const DEVICE_NAMES: Partial<Record<NodeJS.Platform, string>> = { darwin: 'Mac', win32: 'Windows PC' };

/** Contacts nobody. */
export const serverNamedIn = (link: string): string => new URL(parseInvitation(link).profile).host;

/** Enrols this device, and returns the text of the server's profile. */
export async function join(
  link: string,
  person: { handle: string; displayName: string },
  key: DeviceKey,
): Promise<string> {
  const invitation = parseInvitation(link);
  const { status, body } = await downloadProfile(new URL(invitation.profile));
  if (status !== 200) throw new Unreachable(`the server answered ${status}`);
  const text = body.toString('utf8');
  if (profileHash(text) !== invitation.sha256) throw new ProfileMismatch();

  // The server may have moved to other keys since the invitation was made. If the check fails, the pins still hold.
  const keeper = new ProfileKeeper({
    text,
    download: downloadProfile,
    save: () => Promise.resolve(),
    onChange: () => undefined,
  });
  await keeper.check().catch(() => undefined);
  const transport = new Transport(keeper.profile);
  const deviceName = DEVICE_NAMES[process.platform] ?? 'Linux computer';
  try {
    await new ApiClient(transport, key).enrol({ ...person, code: invitation.code, deviceName });
  } finally {
    inBackground('closing connections', transport.close());
  }
  return keeper.text;
}
