// Just enough of RFC 8656 to see whether a relay takes this server's passwords, and whom it will reach.
import { createHash } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { isIPv6 } from 'node:net';
import { messageOf } from '../../core/parse.ts';
import { hostForUrl } from '../../core/pinning/host.ts';
import { isTurnOverTls } from '../../core/protocol/call-route.ts';
import { PinnedDialer } from '../../net/dialer.ts';
import { connectToAny, systemResolver, type Resolver } from '../../net/tcp.ts';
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

type Ask = (request: Buffer) => Promise<Map<number, Buffer>>;

/** By the very transport that the address names. `dialer` holds a `turns:` relay to the server's pins. */
async function reach(
  url: string,
  opened: DisposableStack,
  { dialer, resolve = systemResolver }: RelayNetwork,
): Promise<Ask> {
  const { host, port } = turnEndpointOf(url);
  const overUdp = !isTurnOverTls(url) && !/transport=tcp/i.test(url);
  const silent = (cause: unknown): never => {
    throw new Error(`${url} does not answer over ${overUdp ? 'UDP' : 'TCP'}: ${messageOf(cause)}`);
  };
  const addresses = await resolve(host).catch(silent);
  const deadline = (): { signal: AbortSignal } => ({ signal: AbortSignal.timeout(TIMEOUT_MS) });
  if (overUdp) {
    const [address = host] = addresses;
    const socket = opened.adopt(createSocket(isIPv6(address) ? 'udp6' : 'udp4'), (each) => each.close());
    return async (request) => {
      socket.send(request, port, address);
      return stunFieldsOf(((await once(socket, 'message', deadline()).catch(silent)) as [Buffer])[0]);
    };
  }
  const connecting =
    isTurnOverTls(url) && dialer
      ? dialer.connect(new URL(`https://${hostForUrl(host)}:${port}`)).then(({ socket }) => socket)
      : connectToAny(addresses, port);
  const stream = opened.adopt(await connecting.catch(silent), (each) => each.destroy());
  return async (request) => {
    stream.write(request);
    let answer = Buffer.alloc(0);
    while (answer.length < 4 || answer.length < 20 + answer.readUInt16BE(2))
      answer = Buffer.concat([
        answer,
        ...((await once(stream, 'data', deadline()).catch(silent)) as [Buffer]),
      ]);
    return stunFieldsOf(answer);
  };
}

export interface RelayNetwork {
  dialer?: PinnedDialer;
  resolve?: Resolver;
}

/** For each IPv4 address, whether the relay would send to it. Nothing is sent. Throws when no allocation is granted. */
export async function probeRelay(
  url: string,
  { username, credential }: { username: string; credential: string },
  peers: readonly string[],
  network: RelayNetwork = {},
): Promise<boolean[]> {
  using opened = new DisposableStack();
  const ask = await reach(url, opened, network);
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
