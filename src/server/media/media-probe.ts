import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { isIPv6 } from 'node:net';
import { crc32 } from 'node:zlib';
import { JANUS_SUBPROTOCOL, JanusClient } from '../../core/protocol/janus-client.ts';
import { Scope } from '../../core/scope.ts';
import {
  candidatesAt,
  credentialsIn,
  udpCandidatesIn,
  withCandidates,
  type Endpoint,
  type IceCredentials,
} from '../../core/tunnel/ice.ts';
import { PinnedDialer } from '../../net/dialer.ts';
import { textOf } from '../../net/message-text.ts';
import { openPinnedWebSocket } from '../../net/pinned-websocket.ts';
import { tunnelOver } from '../../net/socket-tunnel.ts';
import { iceCheck } from '../../node/stun.ts';
import { makeChallenge } from '../api/challenges.ts';
import type { ServerSecrets } from '../directory.ts';
import { MEDIA_CHECK_PATH, passKeyOf, roomOfPass } from './media-check.ts';

const ANSWER_WITHIN_MS = 2000;
const UFRAG = 'test';

/** Enough of an offer for Janus to open a port. No media follows. */
export const BARE_OFFER = [
  ...[
    'v=0',
    'o=- 1 1 IN IP4 127.0.0.1',
    's=-',
    't=0 0',
    'a=group:BUNDLE 0',
    'm=audio 9 UDP/TLS/RTP/SAVPF 111',
    'c=IN IP4 0.0.0.0',
  ],
  ...[
    `a=ice-ufrag:${UFRAG}`,
    `a=ice-pwd:${'p'.repeat(24)}`,
    `a=fingerprint:sha-256 ${Array<string>(32).fill('AB').join(':')}`,
    'a=setup:actpass',
  ],
  ...['a=mid:0', 'a=sendonly', 'a=rtcp-mux', 'a=rtpmap:111 opus/48000/2', ''],
].join('\r\n');

export const checkFor = (credentials: IceCredentials): Buffer => iceCheck(credentials, UFRAG, crc32);

/** Sends again and again, as ICE does, until `listen` hears something or the time is up. */
function isAnswered(send: () => void, listen: (heard: () => void) => void): Promise<boolean> {
  const scope = new Scope();
  return new Promise<boolean>((resolve) => {
    listen(() => resolve(true));
    scope.every(100, send);
    scope.after(ANSWER_WITHIN_MS, () => resolve(false));
  }).finally(() => scope.close());
}

async function answersUdp({ address, port }: Endpoint, check: Buffer): Promise<boolean> {
  await using socket = createSocket(isIPv6(address) ? 'udp6' : 'udp4').on('error', () => undefined);
  return await isAnswered(
    () => socket.send(check, port, address),
    (heard) => socket.once('message', heard),
  );
}

export interface MediaFindings {
  tunnel: boolean;
  /** The address at which the server was reached, and those at which Janus answered over UDP. */
  reachedAt: string;
  udp: string[];
}

/** Asks the running server for a port at Janus, as an app does, and knocks at it by both routes. */
export async function probeMedia(
  dialer: PinnedDialer,
  origin: string,
  secrets: ServerSecrets,
): Promise<MediaFindings> {
  const [url, pass] = [new URL(MEDIA_CHECK_PATH, origin), makeChallenge(passKeyOf(secrets), Date.now())];
  const connection = await dialer.connect(url);
  const reachedAt = connection.socket.remoteAddress ?? '';
  const socket = openPinnedWebSocket(() => Promise.resolve(connection), url, JANUS_SUBPROTOCOL, pass);
  const janus = new JanusClient((request) => socket.send(JSON.stringify(request)));
  socket
    .on('message', (data, isBinary) => isBinary || janus.receive(textOf(data)))
    .on('close', () => janus.close())
    .on('error', () => undefined);
  try {
    await once(socket, 'open');
    const joining = { request: 'joinandconfigure', ptype: 'publisher', room: roomOfPass(pass) };
    const { jsep } = await (
      await janus.attach()
    ).send(joining, { type: 'offer', sdp: BARE_OFFER, e2ee: true });
    const credentials = jsep && credentialsIn(jsep.sdp);
    if (!credentials) throw new Error('Janus sent no answer');
    const check = checkFor(credentials);
    let onPacket = (): void => undefined;
    const end = tunnelOver(socket, { onPacket: () => onPacket(), onClose: () => undefined });
    const endpoints = udpCandidatesIn(withCandidates(jsep.sdp, candidatesAt(reachedAt, jsep.sdp)));
    const [tunnel, ...udp] = await Promise.all([
      isAnswered(
        () => end.send(0, check),
        (heard) => (onPacket = heard),
      ),
      ...endpoints.map((endpoint) => answersUdp(endpoint, check)),
    ]);
    return {
      tunnel,
      reachedAt,
      udp: [...new Set(endpoints.filter((_each, at) => udp[at]).map(({ address }) => address))],
    };
  } finally {
    socket.terminate();
  }
}
