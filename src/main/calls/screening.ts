import type { Screening } from '../../core/call/member.ts';
import type { GatePorts } from '../../core/call/ports.ts';
import type { Address } from '../../core/protocol/names.ts';
import type { ProvenKeys } from '../../core/transparency/lookup.ts';
import { inBackground, problemOf } from '../failures.ts';
import type { Gate } from '../trust/gate.ts';
import type { CallServices } from './call-services.ts';

/**
 * Takes a person through the gate. `sender` is the key that signed a message in their name, with its view of the log.
 * `begun` is a lookup of them that was made for this call a moment ago.
 */
export async function screen(
  gate: Gate,
  handle: string,
  sender?: { device: string; checkpoint?: string },
  begun?: Promise<ProvenKeys>,
): Promise<Screening> {
  try {
    const keys = await (begun ?? gate.log.prove(handle));
    await gate.log.hear(sender?.checkpoint);
    // The log has grown since, perhaps by a revocation.
    if (begun && keys.checkpoint.size !== gate.log.latest?.size) return await screen(gate, handle, sender);
    if (sender && !keys.devices.some(({ id }) => id === sender.device)) {
      const detail = 'the call is signed by a key that the log does not list for this person';
      return { result: 'blocked', problem: { kind: 'proofFailed', error: 'unlistedDevice', detail } };
    }
    if (keys.devices.length === 0) return { result: 'blocked', problem: { kind: 'noDevices' } };
    return await gate.compare(keys);
  } catch (error) {
    return { result: 'blocked', problem: problemOf(error, 'logUnreachable') };
  }
}

export const acceptKeys = (gate: Gate, keys: ProvenKeys): Promise<Screening> =>
  gate
    .accept(keys)
    .catch((error: unknown) => ({ result: 'blocked', problem: problemOf(error, 'logUnreachable') }));

/** Undefined when the device is its owner's by keys that the user trusts. For whoever signed a room's record or a pass. */
export async function doubtAboutSigner(
  { gate, self, isOwnDevice }: Pick<CallServices, 'gate' | 'self' | 'isOwnDevice'>,
  { handle, device }: Address,
): Promise<Exclude<Screening, { peer: unknown }> | undefined> {
  if (handle === self.handle)
    return (await isOwnDevice(device)) ? undefined : { result: 'blocked', problem: { kind: 'unvouched' } };
  const screening = await screen(gate, handle, { device });
  if (screening.result === 'blocked') return screening;
  const isNew = screening.result === 'mismatch' && screening.change.added.some(({ id }) => id === device);
  return isNew ? screening : undefined;
}

/** `takeBegun` gives a lookup of that sender which is under way already. */
export function gatePorts(
  services: CallServices,
  takeBegun?: (sender: Address) => Promise<ProvenKeys> | undefined,
): GatePorts {
  const { gate, contacts, listing, profileSerial } = services;
  return {
    screen: (handle, sender) =>
      screen(gate, handle, sender, sender && takeBegun?.({ handle, device: sender.device })),
    acceptKeys: (keys) => acceptKeys(gate, keys),
    checkSelf: () => listing().then((kind) => (kind === 'listed' ? undefined : { kind })),
    async checkSigner(signer) {
      const doubt = await doubtAboutSigner(services, signer);
      return doubt && (doubt.result === 'blocked' ? doubt.problem : { kind: 'unvouched' });
    },
    isRevoked: (keys, device) => gate.log.isRevoked(keys, device),
    isBlocked: (handle) => contacts.isBlocked(handle),
    hear: (checkpoint) =>
      gate.log.hear(checkpoint).then(
        () => undefined,
        (error: unknown) => problemOf(error, 'logUnreachable'),
      ),
    hearOfProfile: (serial = 0) => inBackground('comparing profiles', gate.log.hearOfProfile(serial)),
    ownView: () => ({ checkpoint: gate.log.latest?.note, profile: profileSerial() }),
  };
}
