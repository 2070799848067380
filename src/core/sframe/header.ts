// RFC 9605, section 4.3.
import { bytesToNumberBE, numberToVarBytesBE } from '@noble/curves/utils.js';
import { concatBytes } from '../bytes.ts';

export interface SframeHeader {
  keyId: bigint;
  counter: bigint;
}

const EXTENDED = 0b1000;

function encodeField(value: bigint): { nibble: number; bytes: Uint8Array } {
  if (value < 0n || value >= 2n ** 64n) throw new RangeError('an SFrame header field has 64 bits');
  if (value < 8n) return { nibble: Number(value), bytes: new Uint8Array() };
  const bytes = numberToVarBytesBE(value);
  return { nibble: EXTENDED | (bytes.length - 1), bytes };
}

function decodeField(
  nibble: number,
  frame: Uint8Array,
  offset: number,
): { value: bigint; end: number } | undefined {
  if (!(nibble & EXTENDED)) return { value: BigInt(nibble), end: offset };
  const end = offset + (nibble & 0b111) + 1;
  if (end > frame.length) return undefined;
  const value = bytesToNumberBE(frame.subarray(offset, end));
  const isShortestForm = value >= 8n && frame[offset] !== 0;
  return isShortestForm ? { value, end } : undefined;
}

export function encodeHeader(header: SframeHeader): Uint8Array {
  const [keyId, counter] = [encodeField(header.keyId), encodeField(header.counter)];
  return concatBytes(Uint8Array.of((keyId.nibble << 4) | counter.nibble), keyId.bytes, counter.bytes);
}

export function decodeHeader(frame: Uint8Array): (SframeHeader & { length: number }) | undefined {
  const config = frame[0];
  if (config === undefined) return undefined;
  const keyId = decodeField(config >> 4, frame, 1);
  const counter = keyId && decodeField(config & 0xf, frame, keyId.end);
  return keyId && counter && { keyId: keyId.value, counter: counter.value, length: counter.end };
}
