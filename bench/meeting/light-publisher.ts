// A member's way to publish to Janus, with no capture and no encoder.
import { randomInt } from 'node:crypto';
import { Audio, PeerConnection, Video } from 'node-datachannel';
import type { JanusClient } from '../../src/core/protocol/janus-client.ts';
import { withoutAddresses } from '../../src/core/tunnel/ice.ts';
import { SAMPLE_RATE } from './recordings.ts';

const [OPUS, VP8] = [111, 96];

/** Returns a function that sends one Opus packet that starts so many ms into the stream. The app also has two idle video lines. */
export async function publish(janus: JanusClient, room: string, like: 'app' | 'plain', display?: string) {
  const connection = new PeerConnection('light', { iceServers: [], disableAutoNegotiation: true });
  const source = randomInt(1, 2 ** 31);
  const audio = new Audio('0', 'SendOnly');
  audio.addOpusCodec(OPUS, 'minptime=10;useinbandfec=1');
  audio.addSSRC(source, 'light');
  const tracks = [connection.addTrack(audio)];
  for (const mid of like === 'app' ? [1, 2] : []) {
    const video = new Video(String(mid), 'SendOnly');
    video.addVP8Codec(VP8);
    video.addSSRC(source + mid, 'light');
    tracks.push(connection.addTrack(video));
  }
  const opened = new Promise<void>((resolve) => tracks[0]!.onOpen(resolve));
  connection.setLocalDescription('offer');

  const handle = await janus.attach();
  await handle.send({ request: 'join', ptype: 'publisher', room, display });
  // With no address to try, Janus cannot start the handshake before its answer has been taken.
  const sdp = withoutAddresses(connection.localDescription()!.sdp);
  const offer = { type: 'offer', sdp, e2ee: like === 'app' };
  const { jsep } = await handle.send({ request: 'publish' }, offer);
  connection.setRemoteDescription(jsep!.sdp, 'answer');
  await opened;

  let sequence = 0;
  return (atMs: number, packet: Uint8Array) => {
    if (connection.state() !== 'connected') return;
    const header = Buffer.from([0x80, OPUS, ...Array(10).fill(0)]);
    header.writeUInt16BE(sequence++ & 0xffff, 2);
    header.writeUInt32BE((atMs * (SAMPLE_RATE / 1000)) >>> 0, 4);
    header.writeUInt32BE(source, 8);
    tracks[0]!.sendMessageBinary(Buffer.concat([header, packet]));
  };
}

/** Calls `send` for every frame, on a clock that does not drift. Members are spread over the period, as real ones are. */
export function everyFrame(packetMs: number, send: (frame: number) => unknown) {
  const started = performance.now() + Math.random() * packetMs;
  let frame = 0;
  const tick = async () => {
    await send(frame++);
    setTimeout(tick, Math.max(0, started + frame * packetMs - performance.now()));
  };
  void tick();
}
