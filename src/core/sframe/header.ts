// RFC 9605, section 4.3. It runs for every frame, so it makes no strings and only one array.

export interface SframeHeader {
  keyId: bigint;
  counter: bigint;
}

const EXTENDED = 0b1000;

/** A value below 8 takes none, since it fits into the first byte. */
function bytesFor(value: bigint): number {
  if (BigInt.asUintN(64, value) !== value) throw new RangeError('an SFrame header field has 64 bits');
  if (value < 8n) return 0;
  let count = 0;
  for (let rest = value; rest > 0n; rest >>= 8n) count++;
  return count;
}

const bytesNamedBy = (nibble: number): number => (nibble & EXTENDED ? (nibble & 0b111) + 1 : 0);

/** Returns the field's half of the first byte. */
function writeField(header: Uint8Array, start: number, end: number, value: bigint): number {
  for (let at = end - 1, rest = value; at >= start; at--, rest >>= 8n) header[at] = Number(rest & 0xffn);
  return end === start ? Number(value) : EXTENDED | (end - start - 1);
}

function readField(frame: Uint8Array, start: number, end: number, nibble: number): bigint | undefined {
  if (end === start) return BigInt(nibble);
  let value = 0n;
  for (let at = start; at < end; at++) value = (value << 8n) | BigInt(frame[at] ?? 0);
  const isShortestForm = value >= 8n && frame[start] !== 0;
  return isShortestForm ? value : undefined;
}

export function encodeHeader({ keyId, counter }: SframeHeader): Uint8Array {
  const counterAt = 1 + bytesFor(keyId);
  const header = new Uint8Array(counterAt + bytesFor(counter));
  header[0] =
    (writeField(header, 1, counterAt, keyId) << 4) | writeField(header, counterAt, header.length, counter);
  return header;
}

export function decodeHeader(frame: Uint8Array): (SframeHeader & { length: number }) | undefined {
  const config = frame[0] ?? 0;
  const counterAt = 1 + bytesNamedBy(config >> 4);
  const length = counterAt + bytesNamedBy(config & 0xf);
  if (length > frame.length) return undefined;
  const keyId = readField(frame, 1, counterAt, config >> 4);
  const counter = readField(frame, counterAt, length, config & 0xf);
  return keyId === undefined || counter === undefined ? undefined : { keyId, counter, length };
}
