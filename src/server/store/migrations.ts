import { sql, type Kysely, type Migration } from 'kysely';

function statements(...definitions: string[]): Migration {
  return {
    async up(db: Kysely<unknown>): Promise<void> {
      for (const definition of definitions) await sql.raw(definition).execute(db);
    },
  };
}

/** A released migration is never edited: add another. */
export const MIGRATIONS: Record<string, Migration> = {
  '001-initial': statements(
    'create table invitations (code_hash text primary key, expires_at bigint not null, used_by text, handle text)',
    `create table accounts (
       handle text primary key, display_name text not null, device_label_proof bytea not null,
       revoked_label_proof bytea not null, created_at bigint not null)`,
    `create table log_entries (
       position bigint primary key, vrf_hash bytea not null, public_key bytea not null, vrf_proof bytea not null)`,
    `create table log_hashes (
       level integer not null, position bigint not null, hash bytea not null, primary key (level, position))`,
    `create table devices (
       id text primary key, handle text not null references accounts, name text not null,
       log_index bigint not null unique references log_entries, revoked_index bigint unique references log_entries,
       approved_by text, approval text, acceptance text, created_at bigint not null)`,
    `create table device_links (
       code_hash text primary key, handle text not null references accounts, made_by text not null references devices,
       expires_at bigint not null, device text, device_name text, approval text, acceptance text)`,
    'create table published_checkpoint (id integer primary key, size bigint not null, note text not null)',
    'create index devices_by_handle on devices (handle)',
    `create table sessions (
       token_hash text primary key, device text not null references devices, challenge text not null unique,
       expires_at bigint not null)`,
    'create index sessions_by_expiry on sessions (expires_at)',
    `create table contacts (
       owner text not null references accounts, peer text not null references accounts, status text not null,
       primary key (owner, peer))`,
    'create table calls (id text primary key, expires_at bigint not null)',
    'create index calls_by_expiry on calls (expires_at)',
    `create table call_members (
       call_id text not null references calls on delete cascade, handle text not null references accounts,
       left_at bigint, primary key (call_id, handle))`,
    `create table waiting_invites (
       device text not null references devices, call_id text not null, callee text not null, caller text not null,
       envelope text not null, sent_at bigint not null, ended_at bigint, primary key (device, call_id))`,
    'create index waiting_invites_by_call on waiting_invites (call_id)',
    'create index waiting_invites_by_age on waiting_invites (sent_at)',

    `create table pin_reports (
       id text primary key, device text not null references devices, received_at bigint not null,
       report text not null)`,
    'create index pin_reports_by_device on pin_reports (device, received_at)',
  ),
  '002-operations': statements(
    'alter table accounts add column disabled_at bigint',
    'create index accounts_by_disabling on accounts (disabled_at)',
    'alter table calls add column moves integer not null default 0',
    'create table log_state (id integer primary key, halted_origin text, halted_because text)',
    'insert into log_state (id) values (1)',
  ),
  '003-handover-and-answers': statements(
    'alter table device_links add column handover_key text',
    'alter table device_links add column handover text',
    'alter table call_members add column answered_at bigint',
  ),
  '004-team': statements(
    'alter table accounts add column admin_since bigint',
    'alter table accounts add column removed_at bigint',
    'alter table invitations add column name text',
    'alter table invitations add column reserved_handle text',
    'alter table invitations add column email text',
    'create index invitations_by_reserved_handle on invitations (reserved_handle)',
  ),
  '005-rooms': statements(
    `create table rooms (
       id text primary key, chain text not null, signed_by text not null references devices, call_id text,
       created_at bigint not null)`,
    `create table room_members (
       room_id text not null references rooms on delete cascade, handle text not null references accounts,
       is_host integer not null, primary key (room_id, handle))`,
    'create index room_members_by_handle on room_members (handle)',
    'alter table calls add column room_id text',
    `create table call_presence (
       call_id text not null references calls on delete cascade, handle text not null, device text not null,
       seen_at bigint not null, primary key (call_id, handle))`,
    `create table guest_links (
       id text primary key, room_id text not null references rooms on delete cascade,
       made_by text not null references devices, expires_at bigint not null)`,
    `create table guests (
       handle text primary key, device text not null unique, token_hash text not null unique, link_id text not null,
       room_id text not null, call_id text, seen_at bigint not null, knocked_at bigint not null default 0,
       left_at bigint)`,
  ),
};
