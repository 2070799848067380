// A process of plain members: plain-crowd.ts JANUS_URL API_SECRET ROOM HANDLE...
import { once } from 'node:events';
import { WebSocket } from 'ws';
import { JANUS_SUBPROTOCOL, JanusClient } from '../../src/core/protocol/janus-client.ts';
import { VOICES } from './cast.ts';
import { everyFrame, publish } from './light-publisher.ts';
import { record } from './recordings.ts';

const PACKET_MS = 20;

const [url, apisecret, room, ...handles] = process.argv.slice(2);
const socket = new WebSocket(url!, JANUS_SUBPROTOCOL);
const janus = new JanusClient((request) => socket.send(JSON.stringify({ ...request, apisecret })));
socket.on('message', (data) => janus.receive(String(data)));
await once(socket, 'open');

// A muted track goes on sending 50 packets a second.
const silence = record(0, 'variable', PACKET_MS);
for (const handle of handles) {
  const frames = VOICES[handle] ? record(VOICES[handle].hertz, 'variable', PACKET_MS) : silence;
  const send = await publish(janus, room!, 'plain', handle);
  everyFrame(PACKET_MS, (frame) => send(frame * PACKET_MS, frames[frame % frames.length]!.packet));
}
console.log('ready');
