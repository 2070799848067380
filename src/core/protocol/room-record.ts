// Who belongs to a standing room. A host signs the record, and the server only stores it.
import { sha256 } from '@noble/hashes/sha2.js';
import { z } from 'zod';
import { fromBase64, fromHex, toHex, utf8 } from '../bytes.ts';
import { verify, type Verify } from '../ed25519.ts';
import { tryJson } from '../parse.ts';
import { addressSchema, base64Schema, handleSchema, nameSchema, randomIdSchema } from './names.ts';

export const MAX_ROOM_MEMBERS = 200;
export const MAX_ROOM_HOSTS = 16;
/** The newest record, and before it those that last changed the hosts. */
export const MAX_CHAIN_LENGTH = 4;

export const roomContentSchema = z.object({
  name: nameSchema,
  /** The hosts are among them. */
  members: z
    .array(handleSchema)
    .min(1)
    .max(MAX_ROOM_MEMBERS, `a room has at most ${MAX_ROOM_MEMBERS} members`),
  hosts: z.array(handleSchema).min(1).max(MAX_ROOM_HOSTS, `a room has at most ${MAX_ROOM_HOSTS} hosts`),
});
export type RoomContent = z.infer<typeof roomContentSchema>;

const roomRecordSchema = roomContentSchema
  .extend({
    format: z.literal(1),
    id: randomIdSchema,
    version: z.int().min(1).max(1e9),
    signer: addressSchema,
    isClosed: z.boolean().optional(),
  })
  .refine(
    ({ members, hosts, signer }) =>
      new Set(members).size === members.length &&
      hosts.includes(signer.handle) &&
      hosts.every((host) => members.includes(host)),
  );
export type RoomRecord = z.infer<typeof roomRecordSchema>;

/** The payload stays a string, so that the bytes that were signed are the bytes that are verified. */
export const signedRecordSchema = z.object({ payload: z.string().max(9000), signature: base64Schema(64) });
export type SignedRecord = z.infer<typeof signedRecordSchema>;

export const recordChainSchema = z.array(signedRecordSchema).min(1).max(MAX_CHAIN_LENGTH);

const signedBytes = (payload: string): Uint8Array => utf8(`pinline/room-record/v1\n${payload}`);

export function signRoomRecord(record: RoomRecord, sign: (bytes: Uint8Array) => string): SignedRecord {
  const payload = JSON.stringify(record);
  return { payload, signature: sign(signedBytes(payload)) };
}

/** For a record whose signature has been checked before. */
export const readRoomRecord = ({ payload }: SignedRecord): RoomRecord | undefined =>
  tryJson(roomRecordSchema, payload);

/** Shows that `signer.device` signed it. Whether that device is `signer.handle`'s is for the gate to say. */
export function openRoomRecord(signed: SignedRecord, verifier: Verify = verify): RoomRecord | undefined {
  const record = readRoomRecord(signed);
  const [signature, bytes] = [fromBase64(signed.signature), signedBytes(signed.payload)];
  return record && verifier(signature, bytes, fromHex(record.signer.device)) ? record : undefined;
}

/** Only a host of the record that a device holds can replace it, and only with a later one. */
export const mayFollow = (held: RoomRecord, next: RoomRecord): boolean =>
  next.id === held.id &&
  !held.isClosed &&
  next.version > held.version &&
  held.hosts.includes(next.signer.handle);

export const belongsTo = (record: RoomRecord, handle: string): boolean =>
  !record.isClosed && record.members.includes(handle);

// Every heartbeat names it.
const digests = new WeakMap<RoomRecord, string>();

export function digestOfRecord(record: RoomRecord): string {
  const digest = digests.get(record) ?? toHex(sha256(utf8(JSON.stringify(record))).subarray(0, 16));
  digests.set(record, digest);
  return digest;
}

/** Keeps what a device that has missed some versions needs to follow the hosts from its own record to the newest. */
export function extendChain(chain: readonly SignedRecord[], next: SignedRecord): SignedRecord[] {
  const hostsIn = (signed: SignedRecord | undefined): string | undefined =>
    signed && readRoomRecord(signed)?.hosts.toSorted().join();
  const lastChangedHosts = hostsIn(chain.at(-1)) !== hostsIn(chain.at(-2));
  return [...(lastChangedHosts ? chain : chain.slice(0, -1)), next].slice(-MAX_CHAIN_LENGTH);
}
