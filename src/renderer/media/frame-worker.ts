// Encrypts and decrypts the frames of one call. A frame that it cannot handle is dropped, never passed on.
import { FrameOpener, FrameSealer, TRACK_KINDS, type TrackKind } from '../../core/sframe/media-frame.ts';
import type {
  DecryptionReport,
  EncodedFrame,
  FrameRoute,
  FrameStreams,
  WorkerCommand,
} from './frame-protocol.ts';

const FAILURES_BEFORE_REPORT = 50;

type Convert = (frame: Uint8Array) => Promise<Uint8Array | undefined>;

const sealers = new Map<TrackKind, FrameSealer>();
const openers = new Map<string, FrameOpener>();

function openerFor(device: string, kind: TrackKind): FrameOpener {
  const opener = openers.get(`${device}/${kind}`) ?? new FrameOpener(kind);
  openers.set(`${device}/${kind}`, opener);
  return opener;
}

function decrypter(device: string, kind: TrackKind): Convert {
  let failures = 0;
  let reported: boolean | undefined;
  return async (frame) => {
    // Until the device's key has arrived, its frames are no cause for alarm.
    const opener = openers.get(`${device}/${kind}`);
    if (!opener) return undefined;
    const plain = await opener.open(frame);
    failures = plain ? 0 : failures + 1;
    const decrypting = failures < FAILURES_BEFORE_REPORT;
    if (decrypting !== reported) postMessage({ device, kind, decrypting } satisfies DecryptionReport);
    reported = decrypting;
    return plain;
  };
}

function pipe(route: FrameRoute, { readable, writable }: FrameStreams): void {
  const convert: Convert =
    route.direction === 'send'
      ? async (frame) => sealers.get(route.kind)?.seal(frame)
      : decrypter(route.device, route.kind);
  // The streams fail when the connection closes.
  pump(readable.getReader(), writable.getWriter(), convert).catch(() => undefined);
}

async function pump(
  reader: ReadableStreamDefaultReader<EncodedFrame>,
  writer: WritableStreamDefaultWriter<EncodedFrame>,
  convert: Convert,
): Promise<void> {
  for (;;) {
    const { value: frame } = await reader.read();
    if (!frame) return;
    // One exception would end the stream for good.
    const converted = await convert(new Uint8Array(frame.data)).catch(() => undefined);
    if (!converted) continue;
    frame.data = converted.buffer as ArrayBuffer;
    await writer.write(frame);
  }
}

addEventListener('message', ({ data: command }: MessageEvent<WorkerCommand>) => {
  if (command.type === 'streams') return pipe(command.route, command);
  for (const kind of TRACK_KINDS) {
    if (command.type === 'ownKey') sealers.set(kind, new FrameSealer(command.key, kind));
    else if (command.type === 'peerGone') openers.delete(`${command.device}/${kind}`);
    else openerFor(command.device, kind).addKey(command.key);
  }
});

addEventListener('rtctransform', (event) => {
  const { transformer } = event as Event & { transformer: FrameStreams & { options: FrameRoute } };
  pipe(transformer.options, transformer);
});
