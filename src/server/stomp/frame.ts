// STOMP 1.2 frames. The parser in @stomp/stompjs has no size limit and never refuses, so a server cannot use it.
import { InvalidInput } from '../../core/parse.ts';
import { MAX_STOMP_FRAME_BYTES } from '../../core/protocol/signaling.ts';

export interface Frame {
  command: string;
  headers: Map<string, string>;
  body: string;
}

const MAX_HEADERS = 32;
const ESCAPED: Record<string, string> = { '\r': '\\r', '\n': '\\n', ':': '\\c', '\\': '\\\\' };
const UNESCAPED = new Map(Object.entries(ESCAPED).map(([plain, escaped]) => [escaped, plain]));

// The connection frames are not escaped, for the sake of STOMP 1.0.
const isEscaped = (command: string): boolean => command !== 'CONNECT' && command !== 'CONNECTED';

function unescape(text: string): string {
  return text.replace(/\\.?/gs, (sequence) => {
    const plain = UNESCAPED.get(sequence);
    if (plain === undefined) throw new InvalidInput('a header holds an undefined escape');
    return plain;
  });
}

export function encodeFrame(command: string, headers: Record<string, string>, body = ''): string {
  const escape = (text: string): string =>
    isEscaped(command) ? text.replace(/[\r\n:\\]/g, (plain) => ESCAPED[plain] ?? plain) : text;
  const all = body ? { ...headers, 'content-length': String(Buffer.byteLength(body)) } : headers;
  const lines = Object.entries(all).map(([name, value]) => `${escape(name)}:${escape(value)}\n`);
  return `${command}\n${lines.join('')}\n${body}\0`;
}

function parseHead(head: string): Omit<Frame, 'body'> {
  const [command = '', ...lines] = head.split(/\r?\n/);
  if (!/^[A-Z]{1,16}$/.test(command)) throw new InvalidInput('the frame does not start with a command');
  if (lines.length > MAX_HEADERS) throw new InvalidInput(`a frame has at most ${MAX_HEADERS} headers`);
  const decode = isEscaped(command) ? unescape : (text: string): string => text;
  const headers = new Map<string, string>();
  for (const line of lines) {
    const colon = line.indexOf(':');
    if (colon < 1) throw new InvalidInput('a header is not name:value');
    const name = decode(line.slice(0, colon));
    // Of repeated headers, the first counts.
    if (!headers.has(name)) headers.set(name, decode(line.slice(colon + 1)));
  }
  return { command, headers };
}

/** Turns a byte stream into frames, however it is cut into messages. Throws InvalidInput. */
export class FrameReader {
  #buffer: Buffer = Buffer.alloc(0);

  push(chunk: Buffer): Frame[] {
    this.#buffer = Buffer.concat([this.#buffer, chunk]);
    const frames: Frame[] = [];
    for (let frame = this.#takeFrame(); frame; frame = this.#takeFrame()) frames.push(frame);
    if (this.#buffer.length >= MAX_STOMP_FRAME_BYTES) throw new InvalidInput('a frame has at most 64 KiB');
    return frames;
  }

  #takeFrame(): Frame | undefined {
    // Line ends between frames are heart-beats.
    const start = this.#buffer.findIndex((byte) => byte !== 0x0a && byte !== 0x0d);
    this.#buffer = this.#buffer.subarray(start < 0 ? this.#buffer.length : start);
    const window = this.#buffer.subarray(0, MAX_STOMP_FRAME_BYTES);
    if (!window.includes(0)) return undefined;

    const blankLine = /\r?\n\r?\n/.exec(window.toString('latin1', 0, window.indexOf(0)));
    if (!blankLine) throw new InvalidInput('the headers do not end with a blank line');
    const head = parseHead(window.toString('utf8', 0, blankLine.index));
    const bodyStart = blankLine.index + blankLine[0].length;
    const length = head.headers.get('content-length');
    if (length !== undefined && !(/^\d+$/.test(length) && Number(length) < MAX_STOMP_FRAME_BYTES)) {
      throw new InvalidInput('content-length is not a number below 64 KiB');
    }
    const bodyEnd = length === undefined ? window.indexOf(0) : bodyStart + Number(length);
    if (bodyEnd >= window.length) return undefined;
    if (window[bodyEnd] !== 0) throw new InvalidInput('the body is longer than content-length');
    this.#buffer = this.#buffer.subarray(bodyEnd + 1);
    return { ...head, body: window.toString('utf8', bodyStart, bodyEnd) };
  }
}
