import { newExchangeKeyPair } from '../../core/call/key-exchange.ts';
import type { LinkStatus } from '../../core/protocol/devices.ts';
import { offerHandoverKey, openHandover, type Handover } from '../../core/protocol/handover.ts';
import {
  findInvitations,
  formatInvitation,
  parseInvitation,
  type FoundInvitation,
} from '../../core/protocol/invitation.ts';
import type { InvitationPreview } from '../../core/protocol/ipc.ts';
import { Scope } from '../../core/scope.ts';
import { linkConfirmation } from '../../core/short-codes.ts';
import { linkBytes } from '../../core/transparency/key-history.ts';
import { ApiClient } from '../api/api-client.ts';
import type { DeviceKey } from '../api/device-key.ts';
import { NotAllowed } from '../failures.ts';
import type { Enrolment } from '../storage/stores.ts';
import { reachServer } from '../transport/reach-server.ts';
import { waitForLink } from './device-linking.ts';

// The computer's own name often holds its owner's, and contacts see this one.
const deviceName = { darwin: 'Mac', win32: 'Windows PC' }[process.platform as string] ?? 'Linux computer';

/** Contacts nobody. */
export function previewInvitation(pasted: string): InvitationPreview {
  const previewOf = ({ invitation, isHandleInDoubt }: FoundInvitation): InvitationPreview => ({
    server: new URL(invitation.profile).host,
    handle: invitation.handle,
    name: invitation.name,
    isForDevice: invitation.by !== undefined,
    link: formatInvitation(invitation),
    isHandleInDoubt,
  });
  const [first, ...others] = findInvitations(pasted);
  return { ...previewOf(first), ...(others.length > 0 && { others: others.map(previewOf) }) };
}

/** `joinedAt` is by whichever clock is further behind, so that neither can make a real missed call look too old. */
export type Joined = Enrolment & { joinedAt: number; handover?: Handover };

const earliestNow = ({ clock }: ApiClient): number => Math.min(Date.now(), ...clock.estimates);

export interface Joiner {
  key: DeviceKey;
  /** Takes the place of the invitation's profile. */
  builtInProfile: string | undefined;
}

export async function join(
  link: string,
  person: { handle: string; displayName: string },
  joiner: Joiner,
): Promise<Joined> {
  const [invitation, scope] = [parseInvitation(link), new Scope()];
  try {
    const { transport, profile } = await reachServer(invitation, joiner.builtInProfile, scope);
    const api = new ApiClient(transport, joiner.key);
    await api.enrol({ ...person, code: invitation.code, deviceName });
    return { ...person, profile, joinedAt: earliestNow(api) };
  } finally {
    scope.close();
  }
}

export interface PendingLink {
  /** The code that both screens show. */
  confirmation: string;
  /** Signs this device's half of the link, and waits for the other's. */
  confirm(onAwaitingWitnesses?: () => void): Promise<Joined>;
}

/** The new device's side of linking. Closing `scope` gives up. */
export async function offerDevice(link: string, joiner: Joiner, scope: Scope): Promise<PendingLink> {
  const { key } = joiner;
  const invitation = parseInvitation(link);
  const { code, handle, by } = invitation;
  if (!handle || !by) throw new NotAllowed();
  const { transport, profile } = await reachServer(invitation, joiner.builtInProfile, scope);
  const api = new ApiClient(transport, key);
  const [parties, keyPair] = [{ code, by, device: key.id }, await newExchangeKeyPair()];
  const handoverKey = await offerHandoverKey(parties, keyPair, (bytes) => key.sign(bytes));
  const offer = { code, device: key.id, deviceName, handoverKey };
  await api.offerLink(offer);
  return {
    confirmation: linkConfirmation(code, by, key.id),
    async confirm(onAwaitingWitnesses) {
      const acceptance = key.sign(linkBytes(handle, by, key.id));
      const ask = (): Promise<LinkStatus> => api.offerLink({ ...offer, acceptance });
      const { displayName, handover: sealed } = await waitForLink('linked', ask, scope, onAwaitingWitnesses);
      const handover = sealed && (await openHandover(sealed, parties, keyPair).catch(() => undefined));
      return { handle, displayName, profile, handover, joinedAt: earliestNow(api) };
    },
  };
}
