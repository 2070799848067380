// What each vault file holds.
import { z } from 'zod';
import { introducedSchema } from '../../core/call/message.ts';
import { noInvitesBefore, seenInvitesSchema } from '../../core/call/seen-invites.ts';
import { notedPinsSchema } from '../../core/pinning/noted-pins.ts';
import { pinReportSchema } from '../../core/pinning/report.ts';
import { contactSchema } from '../../core/protocol/api.ts';
import {
  CALL_OUTCOMES,
  NOTICES,
  type StorageProblem,
  type VaultFileName,
} from '../../core/protocol/app-state.ts';
import { acquaintanceSchema, nicknameSchema, trustRecordSchema } from '../../core/protocol/handover.ts';
import { base64Schema, deviceIdSchema, handleSchema, randomIdSchema } from '../../core/protocol/names.ts';
import { recordChainSchema } from '../../core/protocol/room-record.ts';
import { settingsSchema, type Settings } from '../../core/protocol/settings.ts';
import { standingSchema } from '../../core/protocol/team.ts';
import { labelProofsSchema } from '../../core/transparency/key-entry.ts';
import { Stored } from './stored.ts';
import type { Vault } from './vault.ts';

const versioned = z.object({ version: z.literal(1) });

const enrolmentSchema = z.object({ handle: handleSchema, displayName: z.string(), profile: z.string() });
export type Enrolment = z.infer<typeof enrolmentSchema>;

const accountSchema = versioned.extend({
  enrolment: enrolmentSchema.optional(),
  /** A second copy of the evidence in `log`, since that file can be given up and this one cannot. */
  fork: z.object({ origin: z.string(), notes: z.array(z.string()) }).optional(),
  logLostAt: z.int().optional(),
  notices: z.array(z.enum(NOTICES)).optional(),
});

const trustSchema = versioned.extend({
  /** Earlier records were lost. Until it is known whose, having none for someone does not mean that they are new. */
  rebuilt: z.boolean(),
  records: z.array(trustRecordSchema),
});

const contactsSchema = versioned.extend({
  contacts: z.array(contactSchema),
  blocked: z.array(handleSchema),
  nicknames: z.array(nicknameSchema),
  known: z.array(acquaintanceSchema).optional(),
  favourites: z.array(handleSchema).optional(),
  /** As the server last said, so that the window looks the same while it is away. */
  team: standingSchema.omit({ displayName: true }).optional(),
});
const NO_CONTACTS: z.infer<typeof contactsSchema> = { version: 1, contacts: [], blocked: [], nicknames: [] };

const storedSettingsSchema = versioned.extend({ changed: settingsSchema.partial() });

export const DEFAULT_SETTINGS: Settings = {
  microphone: '',
  speaker: '',
  ringer: '',
  camera: '',
  noiseSuppression: true,
  strongNoiseSuppression: false,
  gainControl: true,
  pushToTalk: false,
  muteShortcut: '',
  volumes: [],
  doNotDisturb: false,
  notifications: true,
  // Many Linux desktops have no tray, and the app would seem to vanish.
  keepInTray: process.platform !== 'linux',
  startAtLogin: false,
  alwaysRelay: false,
  joinMuted: false,
  hiddenRooms: [],
  historySeenAt: 0,
};

const directionSchema = z.enum(['incoming', 'outgoing']);
const roomNameSchema = z.object({ id: randomIdSchema, name: z.string() });

const earlierStaySchema = z.object({
  callId: randomIdSchema,
  peer: handleSchema,
  room: roomNameSchema.optional(),
  direction: directionSchema,
  video: z.boolean(),
  startedAt: z.int(),
  met: z.array(introducedSchema),
});
export type EarlierStay = z.infer<typeof earlierStaySchema>;

const roomsSchema = versioned.extend({
  /** The last record of each chain has been verified. `isListed`: the server names the user as a member. */
  rooms: z.array(z.object({ id: randomIdSchema, chain: recordChainSchema, isListed: z.boolean() })),
  links: z.array(
    z.object({ id: randomIdSchema, roomId: randomIdSchema, secret: randomIdSchema, expiresAt: z.int() }),
  ),
  /** The call that this device is in, or has dropped out of. */
  earlierStay: earlierStaySchema.optional(),
});
export const NO_ROOMS: z.infer<typeof roomsSchema> = { version: 1, rooms: [], links: [] };

const historySchema = versioned.extend({
  calls: z.array(
    z.object({
      id: randomIdSchema,
      direction: directionSchema,
      peer: handleSchema,
      room: roomNameSchema.optional(),
      video: z.boolean(),
      outcome: z.enum(CALL_OUTCOMES),
      failure: z.string().optional(),
      startedAt: z.int(),
      seconds: z.int(),
    }),
  ),
  invites: seenInvitesSchema.optional(),
});

const pinsSchema = versioned.extend({
  /** The profile under which `noted` was learned. */
  profileSerial: z.int(),
  noted: z.array(notedPinsSchema),
  reports: z.array(
    z.object({ report: pinReportSchema, reportUri: z.string().optional(), sent: z.boolean() }),
  ),
});
const NO_PINS: z.infer<typeof pinsSchema> = { version: 1, profileSerial: 0, noted: [], reports: [] };

const logSchema = versioned.extend({
  origin: z.string(),
  head: z.object({ note: z.string(), size: z.string().regex(/^\d+$/), root: base64Schema(32) }).optional(),
  fork: z.array(z.string()).optional(),
  index: z.object({ bundles: z.int(), digest: z.string() }),
  /** Verified VRF labels, by the hash of what was verified. */
  labels: z.array(z.tuple([z.string(), z.string()])).optional(),
  own: z.object({
    labelProofs: labelProofsSchema.optional(),
    approved: z.array(deviceIdSchema),
    acknowledged: z.array(deviceIdSchema),
    /** Outlives the log, since a restored server forgets its latest revocations. */ revoked:
      z.array(deviceIdSchema),
  }),
});
export const EMPTY_LOG: z.infer<typeof logSchema> = {
  version: 1,
  origin: '',
  index: { bundles: 0, digest: '' },
  own: { approved: [], acknowledged: [], revoked: [] },
};

export interface Stores {
  settings: Stored<z.infer<typeof storedSettingsSchema>>;
  log: Stored<z.infer<typeof logSchema>>;
  pins: Stored<z.infer<typeof pinsSchema>>;
  account: Stored<z.infer<typeof accountSchema>>;
  trust: Stored<z.infer<typeof trustSchema>>;
  contacts: Stored<z.infer<typeof contactsSchema>>;
  history: Stored<z.infer<typeof historySchema>>;
  rooms: Stored<z.infer<typeof roomsSchema>>;
}

export const loadAccount = (vault: Vault): Promise<Stores['account']> =>
  Stored.load(vault, 'account', accountSchema, { version: 1 });

export async function loadStores(vault: Vault): Promise<Stores> {
  const loading = [
    loadAccount(vault),
    Stored.load(vault, 'pins', pinsSchema, NO_PINS),
    Stored.load(vault, 'log', logSchema, EMPTY_LOG),
    Stored.load(vault, 'trust', trustSchema, { version: 1, rebuilt: false, records: [] }),
    Stored.load(vault, 'contacts', contactsSchema, NO_CONTACTS),
    Stored.load(vault, 'settings', storedSettingsSchema, { version: 1, changed: {} }),
    Stored.load(vault, 'history', historySchema, { version: 1, calls: [] }),
    Stored.load(vault, 'rooms', roomsSchema, NO_ROOMS),
  ] as const;
  // So that of several faults the first in this list is reported, and with no read still under way.
  await Promise.allSettled(loading);
  const [account, pins, log, trust, contacts, settings, history, rooms] = await Promise.all(loading);
  return { account, pins, log, trust, contacts, settings, history, rooms };
}

const REBUILT = {
  log: EMPTY_LOG,
  pins: NO_PINS,
  trust: { version: 1, rebuilt: true, records: [] },
  contacts: NO_CONTACTS,
  settings: { version: 1, changed: {} },
  history: { version: 1, calls: [] },
  rooms: NO_ROOMS,
} satisfies Partial<Record<VaultFileName, object>>;

/** The file behind a problem, if the account can go on without what it held. */
export function rebuildableFile(problem: StorageProblem): keyof typeof REBUILT | undefined {
  if (!('file' in problem) || problem.cause === 'newerFormat') return undefined;
  return problem.file in REBUILT ? (problem.file as keyof typeof REBUILT) : undefined;
}

/** The loss is marked first, and evidence of a fork is carried over. */
async function logAfterLoss(vault: Vault): Promise<object> {
  const account = await loadAccount(vault);
  await account.update((stored) => ({
    ...stored,
    logLostAt: Date.now(),
    notices: [...new Set([...(stored.notices ?? []), 'logLost' as const])],
  }));
  const { fork } = account.value;
  return { ...REBUILT.log, ...(fork && { origin: fork.origin, fork: fork.notes }) };
}

export async function rebuildFile(vault: Vault, name: keyof typeof REBUILT): Promise<void> {
  const invites = name === 'history' ? { invites: noInvitesBefore(Date.now()) } : {};
  const content = name === 'log' ? await logAfterLoss(vault) : { ...REBUILT[name], ...invites };
  await vault.keepCopyOf(name);
  await vault.write(name, JSON.stringify(content));
}
