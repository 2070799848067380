import type { Screening } from '../../core/call/member.ts';
import type { ProvenKeys } from '../../core/transparency/lookup.ts';
import type { CallProblem } from '../../core/call/machine.ts';
import { ProofError } from '../../core/transparency/errors.ts';
import { failureOf } from '../failures.ts';
import type { Gate } from '../trust/gate.ts';
import type { CallServices } from './call-services.ts';

/** `otherwise` names the party that did not answer. */
export function problemOf(error: unknown, otherwise: 'logUnreachable' | 'serverUnreachable'): CallProblem {
  if (error instanceof ProofError) return { kind: 'proofFailed', error: error.reason, detail: error.message };
  const failure = failureOf(error);
  if (failure.kind === 'refused') return { ...failure, kind: 'connectionRefused' };
  if (failure.kind === 'storage') return { kind: 'storageFailed' };
  if (
    failure.kind === 'server' &&
    (failure.reason === 'mediaUnavailable' ||
      failure.reason === 'notAContact' ||
      failure.reason === 'noRelay')
  ) {
    return { kind: failure.reason };
  }
  return { kind: otherwise };
}

/** Takes a person through the gate. `sender` is the key that signed a message in their name, with its view of the log. */
export async function screen(
  gate: Gate,
  handle: string,
  sender?: { device: string; checkpoint?: string },
): Promise<Screening> {
  try {
    const keys = await gate.log.prove(handle);
    await gate.log.hear(sender?.checkpoint);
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

/** The gate for the person with whom a call begins, which also needs this device to be watching its own handle. */
export async function screenFirst(
  { gate, listing }: CallServices,
  handle: string,
  sender?: Parameters<typeof screen>[2],
): Promise<Screening> {
  const screening = await screen(gate, handle, sender);
  if (screening.result === 'blocked') return screening;
  const kind = await listing();
  return kind === 'listed' ? screening : { result: 'blocked', problem: { kind } };
}

export const acceptKeys = (gate: Gate, keys: ProvenKeys): Promise<Screening> =>
  gate
    .accept(keys)
    .catch((error: unknown) => ({ result: 'blocked', problem: problemOf(error, 'logUnreachable') }));
