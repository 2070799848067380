import { Scope } from '../../core/scope.ts';
import { RELAY_SUBPROTOCOL } from '../../core/tunnel/frame.ts';
import type { CallLine } from './call-line.ts';
import { openCallSocket } from './call-socket.ts';
import { leadInto, LoopbackDoor } from './loopback-door.ts';

const CHECK_EVERY_MS = 1000;
const PING_EVERY_MS = 25_000;
const DEAD_AFTER_MS = 4000;

/** A direct call's second way, through the server's TLS port. It is kept open for as long as the call lasts. */
export async function openRelay(services: CallLine, callId: string, callScope: Scope): Promise<LoopbackDoor> {
  const door = await LoopbackDoor.open(callScope);
  let stay = new Scope();
  const connect = async (): Promise<void> => {
    const scope = (stay = new Scope());
    const request = { path: `/relay?call=${callId}`, subprotocol: RELAY_SUBPROTOCOL, stopsAtRefusal: false };
    const socket = await openCallSocket(services, request, scope);
    const end = leadInto(door, socket);
    socket.once('close', () => scope.close());
    scope.every(PING_EVERY_MS, () => socket.ping());
    scope.every(CHECK_EVERY_MS, () => end.behindMs > DEAD_AFTER_MS && scope.close());
  };
  // It fails only when the call is over.
  const start = (): void => void connect().catch(() => undefined);
  start();
  callScope.onClose(() => stay.close());
  callScope.every(CHECK_EVERY_MS, () => stay.isClosed() && start());
  return door;
}
