import type { Generated, Kysely } from 'kysely';
import type { Contact } from '../../core/protocol/api.ts';

/** Times are milliseconds since 1970. Codes and tokens are stored as SHA-256 only. */
export interface Tables {
  invitations: {
    code_hash: string;
    expires_at: number;
    used_by: string | null;
    /** The account that was reset. */
    handle: string | null;
    name: string | null;
    /** Nobody else can take it while the invitation is open. */
    reserved_handle: string | null;
    email: string | null;
  };
  accounts: {
    handle: string;
    display_name: string;
    device_label_proof: Uint8Array;
    revoked_label_proof: Uint8Array;
    disabled_at: number | null;
    admin_since: number | null;
    /** The row stays, so that the handle is never given to someone else. */
    removed_at: number | null;
    created_at: number;
  };
  devices: {
    id: string;
    handle: string;
    name: string;
    log_index: number;
    revoked_index: number | null;
    approved_by: string | null;
    approval: string | null;
    acceptance: string | null;
    created_at: number;
  };
  device_links: {
    code_hash: string;
    handle: string;
    made_by: string;
    expires_at: number;
    device: string | null;
    device_name: string | null;
    handover_key: string | null;
    handover: string | null;
    approval: string | null;
    acceptance: string | null;
  };
  /** One row: the checkpoint that apps are given, with its cosignatures. */
  published_checkpoint: { id: 1; size: number; note: string };
  sessions: { token_hash: string; device: string; challenge: string; expires_at: number };
  /** Each relation is two rows, one as each side sees it. */
  contacts: { owner: string; peer: string; status: Contact['status'] };
  pin_reports: { id: string; device: string; received_at: number; report: string };
  calls: { id: string; expires_at: number; moves: Generated<number>; room_id: string | null };
  /** `chain` is the JSON of the signed records. `call_id` is the room's latest meeting. */
  rooms: { id: string; chain: string; signed_by: string; call_id: string | null; created_at: number };
  /** A copy of what the newest record says, for queries. */
  room_members: { room_id: string; handle: string; is_host: number };
  /** Apps renew their row while they are in a call, so that of one that was killed grows old. */
  call_presence: { call_id: string; handle: string; device: string; seen_at: number };
  guest_links: { id: string; room_id: string; made_by: string; expires_at: number };
  /** `call_id` is set once a host has admitted the guest. No name is stored, and the row goes soon after they do. */
  guests: {
    handle: string;
    device: string;
    token_hash: string;
    link_id: string;
    room_id: string;
    call_id: string | null;
    seen_at: number;
    knocked_at: Generated<number>;
    left_at: number | null;
  };
  /** One row. Appends lock it, which puts them in one order across nodes. */
  log_state: { id: 1; halted_origin: string | null; halted_because: string | null };
  call_members: { call_id: string; handle: string; left_at: number | null; answered_at: number | null };
  waiting_invites: {
    device: string;
    call_id: string;
    callee: string;
    caller: string;
    envelope: string;
    sent_at: number;
    ended_at: number | null;
  };
  log_entries: { position: number; vrf_hash: Uint8Array; public_key: Uint8Array; vrf_proof: Uint8Array };
  /** The hash of every complete subtree. */
  log_hashes: { level: number; position: number; hash: Uint8Array };
}

export type Database = Kysely<Tables>;
