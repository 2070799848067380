// Just enough of RFC 8656 to see whether a relay takes this server's passwords, and whom it will reach.
import { createHash, createHmac, randomBytes } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { isIPv6 } from 'node:net';
import { turnEndpointOf } from './turn.ts';

const METHODS = { allocate: 0x003, refresh: 0x004, createPermission: 0x008 };
const FIELDS = {
  username: 0x06,
  integrity: 0x08,
  error: 0x09,
  lifetime: 0x0d,
  peer: 0x12,
  realm: 0x14,
  nonce: 0x15,
  transport: 0x19,
};
const MAGIC = Buffer.from('2112a442', 'hex');
const TIMEOUT_MS = 3000;

const uint16s = (...values: number[]): Buffer =>
  Buffer.from(values.flatMap((value) => [value >> 8, value & 0xff]));

const field = (type: number, value: Buffer): Buffer =>
  Buffer.concat([uint16s(type, value.length), value, Buffer.alloc(-value.length & 3)]);

function encode(method: number, fields: Buffer[], key?: Buffer): Buffer {
  const body = Buffer.concat(fields);
  const signed = Buffer.concat([uint16s(method, body.length + (key ? 24 : 0)), MAGIC, randomBytes(12), body]);
  return key
    ? Buffer.concat([signed, field(FIELDS.integrity, createHmac('sha1', key).update(signed).digest())])
    : signed;
}

function fieldsOf(message: Buffer): Map<number, Buffer> {
  const fields = new Map<number, Buffer>();
  for (let at = 20; at + 4 <= message.length;) {
    const length = message.readUInt16BE(at + 2);
    fields.set(message.readUInt16BE(at), message.subarray(at + 4, at + 4 + length));
    at += 4 + length + (-length & 3);
  }
  return fields;
}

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
    return fieldsOf(answer);
  }
  const overUdp = field(FIELDS.transport, Buffer.of(17, 0, 0, 0));
  const challenge = await ask(encode(METHODS.allocate, [overUdp]));
  const [realm, nonce] = [challenge.get(FIELDS.realm), challenge.get(FIELDS.nonce)];
  if (!realm || !nonce) throw new Error(`${url} asks for no password`);
  const key = createHash('md5').update(`${username}:${realm.toString()}:${credential}`).digest();
  const signIn = [
    field(FIELDS.username, Buffer.from(username)),
    field(FIELDS.realm, realm),
    field(FIELDS.nonce, nonce),
  ];
  const isGranted = async (method: number, detail: Buffer): Promise<boolean> =>
    !(await ask(encode(method, [detail, ...signIn], key))).has(FIELDS.error);

  if (!(await isGranted(METHODS.allocate, overUdp))) throw new Error(`${url} refuses this server's password`);
  const permitted: boolean[] = [];
  for (const peer of peers) {
    const address = peer.split('.').map((part, position) => Number(part) ^ (MAGIC[position] ?? 0));
    permitted.push(
      await isGranted(METHODS.createPermission, field(FIELDS.peer, Buffer.of(0, 1, 0, 0, ...address))),
    );
  }
  await isGranted(METHODS.refresh, field(FIELDS.lifetime, Buffer.alloc(4)));
  return permitted;
}
