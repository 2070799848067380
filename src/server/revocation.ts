import type { WebSocket } from 'ws';
import type { Services } from './services.ts';
import { isActiveDevice } from './store/devices.ts';

/** A socket is signed in once, so it has to be told when its device is revoked. */
export async function closeWhenRevoked(
  socket: WebSocket,
  device: string,
  { bus, db }: Services,
): Promise<void> {
  socket.once(
    'close',
    bus.onCutOff(device, () => socket.terminate()),
  );
  // The revocation may have come between the sign-in check and the line above.
  if (!(await isActiveDevice(db, device))) socket.terminate();
}
