// Encrypts and decrypts the frames of one call. A frame that it cannot handle is dropped, never passed on.
import { FrameOpener, FrameSealer, TRACK_KINDS, type TrackKind } from '../../core/sframe/media-frame.ts';
import type {
  EncodedFrame,
  FrameRoute,
  FrameSource,
  FrameStreams,
  WorkerCommand,
  WorkerReport,
} from './frame-protocol.ts';
import { IncomingVoices } from './incoming-voices.ts';
import { OutgoingVoice } from './outgoing-voice.ts';

const FAILURES_BEFORE_REPORT = 50;

/** The frames to pass on, now that this one has come. */
type Convert = (frame: EncodedFrame) => Promise<EncodedFrame[]>;

interface Opening {
  opener: FrameOpener;
  failures: number;
  reported?: boolean;
}

const report = (message: WorkerReport): void => postMessage(message);

const sealers = new Map<TrackKind, FrameSealer>();
const openings = new Map<string, Opening>();
/** By receiver. The name is made once, since it is looked up for every frame. */
const sources = new Map<number, { source: FrameSource; name: string }>();
const ownVoice = new OutgoingVoice();
const voices = new IncomingVoices((state) => report({ type: 'voices', ...state }));

const nameOf = (device: string, kind: TrackKind): string => `${device}/${kind}`;

function openerFor(device: string, kind: TrackKind): FrameOpener {
  const opening = openings.get(nameOf(device, kind)) ?? { opener: new FrameOpener(kind), failures: 0 };
  openings.set(nameOf(device, kind), opening);
  return opening.opener;
}

function encrypter(kind: TrackKind): Convert {
  const choose = kind === 'audio' ? ownVoice.chooser() : undefined;
  return async (newest) => {
    const frames = choose ? await choose(newest) : [newest];
    for (const frame of frames) {
      const sealed = await sealers.get(kind)?.seal(new Uint8Array(frame.data));
      if (!sealed) return [];
      frame.data = sealed.buffer as ArrayBuffer;
    }
    return frames;
  };
}

function noteOutcome(opening: Opening, source: FrameSource, isOpened: boolean): void {
  opening.failures = isOpened ? 0 : opening.failures + 1;
  const decrypting = opening.failures < FAILURES_BEFORE_REPORT;
  if (decrypting !== opening.reported) report({ type: 'decryption', ...source, decrypting });
  opening.reported = decrypting;
}

function decrypter(receiver: number): Convert {
  return async (frame) => {
    const named = sources.get(receiver);
    // Until the device's key has arrived, its frames are no cause for alarm.
    const opening = named && openings.get(named.name);
    if (!opening) return [];
    const { source, name } = named;
    const plain = await opening.opener.open(new Uint8Array(frame.data));
    if (sources.get(receiver) !== named || !openings.has(name)) return [];
    noteOutcome(opening, source, plain !== undefined);
    if (!plain) return [];
    frame.data = plain.buffer as ArrayBuffer;
    return source.kind === 'audio' ? voices.choose(source.device, frame) : [frame];
  };
}

function setSource(receiver: number, source: FrameSource | undefined): void {
  const before = sources.get(receiver)?.source;
  // Frames that are held back belong to this receiver.
  if (before?.kind === 'audio') voices.forget(before.device);
  if (source) sources.set(receiver, { source, name: nameOf(source.device, source.kind) });
  else sources.delete(receiver);
}

function pipe(route: FrameRoute, { readable, writable }: FrameStreams): void {
  const convert = route.direction === 'send' ? encrypter(route.kind) : decrypter(route.receiver);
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
    for (const converted of await convert(frame).catch(() => [])) await writer.write(converted);
  }
}

addEventListener('message', ({ data: command }: MessageEvent<WorkerCommand>) => {
  if (command.type === 'streams') return pipe(command.route, command);
  if (command.type === 'source') return setSource(command.receiver, command.source);
  if (command.type === 'voiceMode') return ownVoice.setMode(command.mode);
  if (command.type === 'peerGone') voices.forget(command.device);
  for (const kind of TRACK_KINDS) {
    if (command.type === 'ownKey') sealers.set(kind, new FrameSealer(command.key, kind));
    else if (command.type === 'peerGone') openings.delete(nameOf(command.device, kind));
    else openerFor(command.device, kind).addKey(command.key);
  }
});

addEventListener('rtctransform', (event) => {
  const { transformer } = event as Event & { transformer: FrameStreams & { options: FrameRoute } };
  pipe(transformer.options, transformer);
});
