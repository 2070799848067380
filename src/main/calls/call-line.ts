import { stampsFor, type CallBody, type CallMessage } from '../../core/call/message.ts';
import type { GatePorts } from '../../core/call/ports.ts';
import type { Emit } from '../../core/protocol/ipc.ts';
import { isGuestHandle, type Address } from '../../core/protocol/names.ts';
import type { Settings } from '../../core/protocol/settings.ts';
import { destinationOf } from '../../core/protocol/signaling.ts';
import { randomId } from '../../node/random-id.ts';
import type { ApiClient } from '../api/api-client.ts';
import type { DeviceKey } from '../api/device-key.ts';
import type { Signaling } from '../api/signaling.ts';
import type { Transport } from '../transport/transport.ts';

/** What any call needs to reach its server and its window. A guest has no more than this. */
export interface CallLine {
  self: Address;
  key: DeviceKey;
  api: ApiClient;
  transport: Transport;
  signaling: Signaling;
  settings: () => Settings;
  /** The hosts of the present profile. */
  hosts: () => string[];
  emit: Emit;
}

const CARRY_THE_LOG = ['invite', 'ringing', 'accept', 'hello', 'end'];

export function sendCallMessage(
  { self, key, signaling, api }: CallLine,
  gate: GatePorts | undefined,
  message: { callId: string; to: CallMessage['to']; body: CallBody },
): void {
  const { to, body } = message;
  const view = CARRY_THE_LOG.includes(body.type) && !isGuestHandle(to.handle) ? gate?.ownView() : undefined;
  const whole = { id: randomId(), from: self, ...(view?.checkpoint !== undefined && view), ...message };
  for (const stamp of stampsFor(Date.now(), api.clock.estimates[0]))
    signaling.send(destinationOf(to), key.signCallMessage({ ...whole, ...stamp }));
}
