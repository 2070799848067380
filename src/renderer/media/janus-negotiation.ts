import type { RoomHandle } from '../../core/protocol/janus-client.ts';
import type { Scope } from '../../core/scope.ts';
import { isLoopback } from '../../core/tunnel/ice.ts';
import { closeWhenDemoted } from './link.ts';

/** Makes a connection's first offer or answer, and sends candidates to Janus as they are found. */
export async function describeToJanus(
  connection: RTCPeerConnection,
  handle: RoomHandle,
  scope: Scope,
): Promise<string | undefined> {
  connection.addEventListener('icecandidate', ({ candidate }) => {
    if (isLoopback(candidate?.address ?? '')) return;
    // Everything travels with the first line, whose mid Janus knows as 0.
    const found = { candidate: candidate?.candidate, sdpMid: '0', sdpMLineIndex: 0 };
    // Janus learns an address from the first packet anyway, so a lost candidate costs nothing.
    handle.trickle(found.candidate ? found : { completed: true }).catch(() => undefined);
  });
  await connection.setLocalDescription();
  closeWhenDemoted(connection, scope);
  return connection.localDescription?.sdp;
}
