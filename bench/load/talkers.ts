// A process that holds tunnelled calls, and stands in for Janus. It is told its work by tunnel.ts.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { WebSocket, WebSocketServer } from 'ws';
import { HOST } from '../../e2e/support/server.ts';
import { JANUS_SUBPROTOCOL, JanusClient } from '../../src/core/protocol/janus-client.ts';
import { tunnelOver } from '../../src/net/socket-tunnel.ts';
import { BARE_OFFER, checkFor } from '../../src/server/media/media-probe.ts';

export type Order =
  | { join: { port: number; ca: string; seats: { token: string; callId: string }[] } }
  /** How many members speak, and how many of those also show a camera. */
  | { talk: { voices: number; cameras: number } };

export type Tally = Record<'sound' | 'picture', { sent: number; arrived: number }> & { soundTrips: number[] };

// Opus at 32 kbit/s with its RTP, SRTP and SFrame overhead, and a camera at 1.5 Mbit/s.
const SOUND = { bytes: 130, everyMs: 20, atOnce: 1 };
const PICTURE = { bytes: 1200, everyMs: 32, atOnce: 5 };
const CREDENTIALS = { ufrag: 'bench', password: 'p'.repeat(24) };

/** Answers every request, and sends each packet back. So a member receives what one other member would send. */
async function standInForJanus(port: number) {
  const udp = createSocket({ type: 'udp4', recvBufferSize: 4_000_000 });
  udp.on('message', (packet, from) => udp.send(packet, from.port, from.address));
  await once(udp.bind(0, '127.0.0.1'), 'listening');
  const sdp = `a=ice-ufrag:${CREDENTIALS.ufrag}\r\na=ice-pwd:${CREDENTIALS.password}\r\na=candidate:1 1 udp 1 127.0.0.1 ${udp.address().port} typ host\r\n`;
  const api = new WebSocketServer({ host: '127.0.0.1', port }).on('connection', (socket) =>
    socket.on('message', (text) => {
      const { transaction, jsep } = JSON.parse(String(text));
      const answer = {
        janus: 'success',
        transaction,
        data: { id: 1 },
        jsep: jsep && { type: 'answer', sdp },
      };
      socket.send(JSON.stringify(answer));
    }),
  );
  await once(api, 'listening');
}

const newTally = (): Tally => ({
  sound: { sent: 0, arrived: 0 },
  picture: { sent: 0, arrived: 0 },
  soundTrips: [],
});
let tally = newTally();

function hear(packet: Uint8Array) {
  if (packet.length === PICTURE.bytes) tally.picture.arrived++;
  // A sample of the trips is enough, and keeps the tally small.
  else if (tally.sound.arrived++ % 10 === 0)
    tally.soundTrips.push(performance.now() - new DataView(packet.buffer, packet.byteOffset).getFloat64(12));
}

async function takeSeat(port: number, ca: string, { token, callId }: { token: string; callId: string }) {
  const options = { ca, servername: HOST, headers: { authorization: `Bearer ${token}` } };
  const socket = new WebSocket(`wss://127.0.0.1:${port}/janus?call=${callId}`, JANUS_SUBPROTOCOL, options);
  const janus = new JanusClient((request) => socket.send(JSON.stringify(request)));
  socket.on('message', (data, isBinary) => isBinary || janus.receive(String(data)));
  socket.on('close', () => {
    throw new Error('the server closed a tunnel');
  });
  await once(socket, 'open');
  const joining = { request: 'joinandconfigure', ptype: 'publisher', room: callId };
  await (await janus.attach()).send(joining, { type: 'offer', sdp: BARE_OFFER, e2ee: true });
  const checked = Promise.withResolvers<void>();
  let onPacket: typeof hear = () => checked.resolve();
  const end = tunnelOver(socket, { onPacket: (_channel, packet) => onPacket(packet), onClose() {} });
  end.send(0, checkFor(CREDENTIALS));
  await checked.promise;
  onPacket = hear;
  return end;
}

const ends: Awaited<ReturnType<typeof takeSeat>>[] = [];
let timer: NodeJS.Timeout | undefined;

/** Members are spread over the milliseconds, and a late tick makes up for those that it missed. */
function talk({ voices, cameras }: { voices: number; cameras: number }) {
  const streams = [
    { ...SOUND, members: voices, count: tally.sound },
    { ...PICTURE, members: cameras, count: tally.picture },
  ];
  let tick = Math.floor(performance.now());
  clearInterval(timer);
  timer = setInterval(() => {
    for (const now = performance.now(); tick < now; tick++)
      for (const { bytes, everyMs, atOnce, members, count } of streams)
        for (let member = tick % everyMs; member < members; member += everyMs) {
          // The first byte marks it as RTP.
          const packet = Buffer.alloc(bytes, 0x80);
          packet.writeDoubleBE(performance.now(), 12);
          for (let each = 0; each < atOnce; each++, count.sent++) ends[member]!.send(0, packet);
        }
  }, 1);
}

await standInForJanus(Number(process.argv[2]));
// Each order is answered with the tally since the one before.
process.on('message', async (order: Order) => {
  const before = tally;
  tally = newTally();
  if ('talk' in order) talk(order.talk);
  else for (const seat of order.join.seats) ends.push(await takeSeat(order.join.port, order.join.ca, seat));
  process.send!(before);
});
process.on('disconnect', () => process.exit());
process.send!('ready');
