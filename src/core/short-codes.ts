// Numbers that two people, or two screens, compare.
import { bytesToNumberBE } from '@noble/curves/utils.js';
import { sha512 } from '@noble/hashes/sha2.js';
import { toHex, utf8 } from './bytes.ts';

/** A call's codes are due between Answer and the first word, when the platform's own saves 15 ms. */
export type Sha512 = (bytes: Uint8Array) => Uint8Array;

const digest = (purpose: string, fields: readonly string[], hash: Sha512 = sha512): Uint8Array =>
  hash(utf8(`pinline/${purpose}/v1\n${fields.join('\n')}`));

function digits(
  purpose: string,
  fields: readonly string[],
  count: number,
  group: number,
  hash?: Sha512,
): string {
  const number = (bytesToNumberBE(digest(purpose, fields, hash)) % 10n ** BigInt(count))
    .toString()
    .padStart(count, '0');
  return Array.from({ length: count / group }, (_, index) =>
    number.slice(index * group, (index + 1) * group),
  ).join(' ');
}

interface Keys {
  handle: string;
  devices: readonly { id: string }[];
}

/** 30 digits for each person's handle and device keys, in an order that both ends agree on. */
export const safetyNumber = (...people: [Keys, Keys]): string =>
  people
    .map(({ handle, devices }) =>
      digits('safety-number', [handle, ...devices.map(({ id }) => id).sort()], 30, 5),
    )
    .sort()
    .join(' ');

/** Long enough that no other key with the same code can be found in the minutes that a link lives. */
export const linkConfirmation = (code: string, by: string, device: string): string =>
  digits('link-code', [code, by, device], 16, 4);

export const commitmentTo = (nonce: string, hash?: Sha512): string =>
  toHex(digest('call-code-commitment', [nonce], hash).slice(0, 32));

export interface CallCodeInput {
  device: string;
  exchangeKey: string;
  nonce: string;
}

/**
 * The caller commits to its nonce before it sees the callee's, and reveals it after. So whoever sits between them
 * has fixed both halves before learning either code, and gets one guess in a million.
 */
export const callCode = (
  callId: string,
  caller: CallCodeInput,
  callee: CallCodeInput,
  hash?: Sha512,
): string =>
  digits(
    'call-code',
    [callId, ...[caller, callee].flatMap(({ device, exchangeKey, nonce }) => [device, exchangeKey, nonce])],
    6,
    3,
    hash,
  );

/** Nobody commits to anything first, so it is long enough that two views with one code cannot be searched for. */
export const groupCode = (callId: string, members: readonly string[], hash?: Sha512): string =>
  digits('group-code', [callId, ...members.toSorted()], 40, 5, hash);
