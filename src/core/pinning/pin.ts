import { sha256, sha512 } from '@noble/hashes/sha2.js';
import { z } from 'zod';
import { toBase64, tryBase64 } from '../bytes.ts';

export const PIN_FORMATS = ['sha256', 'sha512', 'rawkey-sha256'] as const;
export type PinFormat = (typeof PIN_FORMATS)[number];

export interface KeyEncodings {
  /** The DER SubjectPublicKeyInfo. */
  spki: Uint8Array;
  /** What iOS hashes: PKCS #1 for RSA, the X9.63 point for EC. Absent for other kinds of key. */
  bare?: Uint8Array;
}

const DIGEST_BYTES: Record<PinFormat, number> = { sha256: 32, sha512: 64, 'rawkey-sha256': 32 };

export function pinOf(key: KeyEncodings, format: PinFormat = 'sha256'): string | undefined {
  const input = format === 'rawkey-sha256' ? key.bare : key.spki;
  return input && `${format}/${toBase64(format === 'sha512' ? sha512(input) : sha256(input))}`;
}

export const isPinnedBy = (key: KeyEncodings, pins: readonly string[]): boolean =>
  PIN_FORMATS.some((format) => pins.includes(pinOf(key, format) ?? ''));

type Path = readonly { key: KeyEncodings }[];

export const matchesAny = (path: Path, pins: readonly string[]): boolean =>
  path.some(({ key }) => isPinnedBy(key, pins));

/** A backup pin is one for a key that is not in use. */
export const hasBackupPin = (path: Path, pins: readonly string[]): boolean =>
  pins.some((pin) => !matchesAny(path, [pin]));

const isPin = (text: string): boolean =>
  PIN_FORMATS.some(
    (format) =>
      text.startsWith(`${format}/`) && tryBase64(text.slice(format.length + 1), DIGEST_BYTES[format]),
  );

export const pinSchema = z
  .string()
  .refine(isPin, 'a pin is sha256/, sha512/ or rawkey-sha256/ followed by the digest in base64');
