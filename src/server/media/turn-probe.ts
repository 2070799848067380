// Just enough of RFC 8656 to see whether a relay takes this server's passwords, and whom it will reach.
import { createHash } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { isIPv6 } from 'node:net';
import { encodeStun, STUN_MAGIC, STUN_USERNAME, stunField, stunFieldsOf } from '../../node/stun.ts';
import { turnEndpointOf } from './turn.ts';

const METHODS = { allocate: 0x003, refresh: 0x004, createPermission: 0x008 };
const FIELDS = {
  username: STUN_USERNAME,
  error: 0x09,
  lifetime: 0x0d,
  peer: 0x12,
  realm: 0x14,
  nonce: 0x15,
  transport: 0x19,
};
const TIMEOUT_MS = 3000;

/** For each IPv4 address, whether the relay would send to it. Nothing is sent. Throws when no allocation is granted. */
export async function probeRelay(
  url: string,
  { username, credential }: { username: string; credential: string },
  peers: readonly string[],
): Promise<boolean[]> {
  const { host, port } = turnEndpointOf(url);
  await using socket = createSocket(isIPv6(host) ? 'udp6' : 'udp4');
  async function ask(request: Buffer): Promise<Map<number, Buffer>> {
    socket.send(request, port, host);
    const [answer] = (await once(socket, 'message', { signal: AbortSignal.timeout(TIMEOUT_MS) }).catch(() =>
      Promise.reject(new Error(`${url} does not answer over UDP`)),
    )) as [Buffer];
    return stunFieldsOf(answer);
  }
  const overUdp = stunField(FIELDS.transport, Buffer.of(17, 0, 0, 0));
  const challenge = await ask(encodeStun(METHODS.allocate, [overUdp]));
  const [realm, nonce] = [challenge.get(FIELDS.realm), challenge.get(FIELDS.nonce)];
  if (!realm || !nonce) throw new Error(`${url} asks for no password`);
  const key = createHash('md5').update(`${username}:${realm.toString()}:${credential}`).digest();
  const signIn = [
    stunField(FIELDS.username, Buffer.from(username)),
    stunField(FIELDS.realm, realm),
    stunField(FIELDS.nonce, nonce),
  ];
  const isGranted = async (method: number, detail: Buffer): Promise<boolean> =>
    !(await ask(encodeStun(method, [detail, ...signIn], key))).has(FIELDS.error);

  if (!(await isGranted(METHODS.allocate, overUdp))) throw new Error(`${url} refuses this server's password`);
  const permitted: boolean[] = [];
  for (const peer of peers) {
    const address = peer.split('.').map((part, position) => Number(part) ^ (STUN_MAGIC[position] ?? 0));
    permitted.push(
      await isGranted(METHODS.createPermission, stunField(FIELDS.peer, Buffer.of(0, 1, 0, 0, ...address))),
    );
  }
  await isGranted(METHODS.refresh, stunField(FIELDS.lifetime, Buffer.alloc(4)));
  return permitted;
}
