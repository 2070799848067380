// The two cases in which a device gets keys without passing the gate.
import { fromBase64, fromHex, utf8 } from '../bytes.ts';
import type { Address } from '../protocol/names.ts';
import type { VouchedPeer } from './gate.ts';
import type { CallProblem } from './machine.ts';
import type { GuestPass } from './message.ts';
import type { CallPorts } from './ports.ts';

export type Vouching = { result: 'vouched'; peer: VouchedPeer } | { result: 'blocked'; problem: CallProblem };

const passBytes = (callId: string, device: string, name: string): Uint8Array =>
  utf8(`pinline/guest-pass/v1\n${JSON.stringify([callId, device, name])}`);

export const issuePass = (
  { self, sign }: CallPorts,
  callId: string,
  device: string,
  name: string,
): GuestPass => ({
  name,
  by: self,
  signature: sign(passBytes(callId, device, name)),
});

export const isPassFor = (
  { room, verify }: CallPorts,
  callId: string,
  device: string,
  pass: GuestPass,
): boolean =>
  room !== undefined &&
  room.record().hosts.includes(pass.by.handle) &&
  verify(fromBase64(pass.signature), passBytes(callId, device, pass.name), fromHex(pass.by.device));

const vouched = ({ handle, device }: Address): Vouching => ({
  result: 'vouched',
  peer: { handle, devices: [{ id: device }] } as unknown as VouchedPeer,
});

/**
 * A guest cannot read the log, and takes the word of the host whose key was in its link, and of those whom that host
 * introduced. Everyone else puts the host who signed a guest's pass through the gate. The caller has checked the pass.
 */
export async function vouchFor(
  { gate }: CallPorts,
  address: Address,
  pass: GuestPass | undefined,
): Promise<Vouching> {
  if (!gate) return vouched(address);
  if (!pass) throw new Error('a guest came without a pass');
  const problem = await gate.checkSigner(pass.by);
  return problem ? { result: 'blocked', problem } : vouched(address);
}
