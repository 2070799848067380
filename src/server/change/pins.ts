import { X509Certificate } from 'node:crypto';
import { isPinnedBy } from '../../core/pinning/pin.ts';
import type { Profile } from '../../core/protocol/profile.ts';
import { encodingsOf, spkiPinOf } from '../../net/certificates.ts';

export const pinOfPem = (pem: string): string => spkiPinOf(new X509Certificate(pem).publicKey);

/** The profile with those CAs no longer pinned or carried, and these pinned on every host. */
export function swapCas(
  profile: Profile,
  gone: readonly X509Certificate[],
  added: readonly X509Certificate[],
): Profile {
  const keys = gone.map(({ publicKey }) => encodingsOf(publicKey));
  const stays = (pin: string): boolean => !keys.some((key) => isPinnedBy(key, [pin]));
  const pemStays = (pem: string): boolean => stays(pinOfPem(pem));
  const pins = added.map(({ publicKey }) => spkiPinOf(publicKey));
  return {
    ...profile,
    hosts: profile.hosts.map((entry) => ({
      ...entry,
      pins: { ...entry.pins, ca: [...new Set([...entry.pins.ca.filter(stays), ...pins])] },
    })),
    anchors: profile.anchors.filter(pemStays),
    pinnedIssuers: profile.pinnedIssuers?.filter(pemStays),
  };
}

export const withAnchor = (profile: Profile, pem: string): Profile => ({
  ...swapCas(profile, [], [new X509Certificate(pem)]),
  anchors: [...new Set([...profile.anchors, pem])],
});
