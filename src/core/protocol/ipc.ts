// The whole contract between the window and the main process.
import { z } from 'zod';
import { MAX_CHAT_LENGTH } from '../call/chat-limit.ts';
import { sessionSchema } from '../call/message.ts';
import type { CallRoute } from './call-route.ts';
import { MAX_PASTED_LENGTH } from './pasted-links.ts';
import { roomContentSchema } from './room-record.ts';
import { newGuestLinkSchema } from './rooms.ts';
import { settingsSchema } from './settings.ts';
import type { MediaKey } from '../sframe/media-frame.ts';
import { NOTICES, type AppState, type ContactView, type Failure, type VisitView } from './app-state.ts';
import { MAX_JANUS_MESSAGE_BYTES } from './janus-client.ts';
import {
  deviceIdSchema,
  handleSchema,
  memberHandleSchema,
  nameSchema,
  randomIdSchema,
  typedHandleSchema,
} from './names.ts';
import type { SecurityReport } from './security-report.ts';
import {
  invitationIdSchema,
  renameSelfSchema,
  searchSchema,
  setDisabledSchema,
  type TeamOverview,
} from './team.ts';

const nothing = z.strictObject({});
const link = z.strictObject({ link: z.string().max(MAX_PASTED_LENGTH + 1) });
const contact = z.strictObject({ handle: typedHandleSchema });
const device = z.strictObject({ device: deviceIdSchema });
const call = z.strictObject({ callId: randomIdSchema });
const member = call.extend({ handle: memberHandleSchema });
const room = z.strictObject({ roomId: randomIdSchema });
const firstDevices = { microphone: z.boolean(), camera: z.boolean() };

export const REQUEST_SCHEMAS = {
  'app.getState': nothing,
  'app.exportDiagnostics': nothing,
  'update.check': nothing,
  'update.open': nothing,
  'storage.retry': nothing,
  'storage.rebuild': nothing,
  'invitation.preview': link,
  'invitation.accept': link.extend({ handle: typedHandleSchema, displayName: nameSchema }),
  'link.offer': link,
  'link.confirm': nothing,
  'link.abandon': nothing,
  'account.signOut': nothing,
  'account.dismissNotice': z.strictObject({ notice: z.enum(NOTICES) }),
  'devices.startLink': nothing,
  'devices.cancelLink': nothing,
  'devices.rename': device.extend({ name: nameSchema }),
  /** With `keep`, the devices that it linked are revoked too, except those. */
  'devices.revoke': device.extend({ keep: z.array(deviceIdSchema).max(64).optional() }),
  'devices.acknowledgeEarlier': nothing,
  'devices.acknowledge': device,
  'log.exportEvidence': nothing,
  'contacts.safetyNumber': contact,
  'contacts.markVerified': contact.extend({ number: z.string().max(100) }),
  'contacts.clearMark': contact,
  'security.report': nothing,
  'profile.check': nothing,
  'profile.import': z.strictObject({
    file: z.instanceof(Uint8Array).refine(({ length }) => length <= 512 * 1024, 'over 512 KiB'),
  }),
  'contacts.request': contact,
  'contacts.accept': contact,
  'contacts.decline': contact,
  'contacts.remove': contact,
  'contacts.block': contact,
  'contacts.setFavourite': contact.extend({ isFavourite: z.boolean() }),
  'account.rename': renameSelfSchema.strict(),
  'directory.search': searchSchema.strict(),
  'team.overview': searchSchema.strict(),
  'team.invite': z.strictObject({ name: nameSchema, handle: typedHandleSchema.optional() }),
  'team.copyInvitation': nothing,
  'team.revokeInvitation': z.strictObject({ id: invitationIdSchema }),
  'team.setDisabled': setDisabledSchema.strict(),
  'contacts.setNickname': contact.extend({ nickname: z.literal('').or(nameSchema) }),
  'call.start': z.strictObject({ handle: handleSchema, video: z.boolean() }),
  'call.answer': call.extend({ video: z.boolean(), microphone: z.boolean().optional() }),
  'call.hangUp': call,
  'call.acceptKeys': call,
  'call.retry': call,
  'call.dismiss': call,
  'call.hold': call.extend({ isHeld: z.boolean() }),
  'call.addPerson': call.extend({ handle: handleSchema }),
  'call.decideOnMember': member.extend({ decision: z.enum(['acceptKeys', 'retry', 'allow', 'remove']) }),
  'call.rejoin': call.extend(firstDevices),
  'call.forgetRejoin': nothing,
  'meeting.raiseHand': call.extend({ isRaised: z.boolean() }),
  'meeting.say': call.extend({ text: z.string().trim().min(1).max(MAX_CHAT_LENGTH) }),
  /** Without `line`, all of it. */
  'meeting.copyChat': call.extend({ line: z.string().max(100).optional() }),
  'meeting.remove': member,
  /** Without `handle`, everyone. */
  'meeting.mute': member.partial({ handle: true }),
  'meeting.lock': call.extend({ isLocked: z.boolean() }),
  'meeting.answerKnock': member.extend({ isWelcome: z.boolean() }),
  'rooms.save': roomContentSchema
    .extend({
      hosts: z.array(handleSchema).max(15, 'a room has at most 16 hosts'),
      members: z.array(handleSchema).max(199, 'a room has at most 200 members'),
      edited: z.strictObject({ id: randomIdSchema, version: z.int() }).optional(),
    })
    .strict(),
  'rooms.close': room,
  'rooms.acceptKeys': room,
  'rooms.join': room.extend({ ...firstDevices, ringsMembers: z.boolean().optional() }),
  'rooms.createLink': newGuestLinkSchema.omit({ id: true }).strict(),
  'rooms.copyLink': room.extend({ linkId: randomIdSchema }),
  'rooms.revokeLink': z.strictObject({ linkId: randomIdSchema }),
  'visit.preview': link,
  'visit.start': link.extend({ name: nameSchema, ...firstDevices }),
  'visit.end': nothing,
  'window.setFullScreen': z.strictObject({ isFullScreen: z.boolean() }),
  'media.prepare': call,
  'media.renew': call,
  'media.open': call,
  'media.connectJanus': call,
  'media.sendSession': call.extend(sessionSchema.shape),
  'media.setConnected': call.extend({ device: deviceIdSchema, isConnected: z.boolean() }),
  'media.sendToJanus': call.extend({ message: z.string().max(MAX_JANUS_MESSAGE_BYTES) }),

  'media.setDevices': call.extend({
    microphone: z.boolean(),
    camera: z.boolean(),
    screen: z.boolean(),
    screenSound: z.boolean().optional(),
  }),
  'screen.list': nothing,
  'screen.choose': z.strictObject({ id: z.string().max(200) }),
  'capture.startTest': nothing,
  'capture.endTest': nothing,
  'settings.change': settingsSchema.partial().strict(),
};

export type RequestName = keyof typeof REQUEST_SCHEMAS;
export type RequestInput<Name extends RequestName> = z.input<(typeof REQUEST_SCHEMAS)[Name]>;
export type RequestPayload<Name extends RequestName> = z.output<(typeof REQUEST_SCHEMAS)[Name]>;

export interface InvitationPreview {
  server: string;
  /** Set when the link is for an account that exists. */
  handle: string | undefined;
  name?: string;
  isForDevice: boolean;
  /** The invitation alone, without whatever was pasted around it. */
  link: string;
  /** The handle ended the link, where a full stop or a line break could have changed it. */
  isHandleInDoubt: boolean;
  /** The other invitations in what was pasted, for the user to choose from. */
  others?: InvitationPreview[];
}

export interface MediaPlan extends CallRoute {
  relayOnly: boolean;
  /** A page that takes over a direct call numbers its offers from here. */
  firstAttempt?: number;
}

export interface ScreenSource {
  id: string;
  name: string;
  /** A data URL. */
  thumbnail: string;
}

export interface DirectoryView {
  people: ContactView[];
  online: string[];
  hasMore: boolean;
}

interface Answers {
  'directory.search': DirectoryView;
  'team.overview': TeamOverview;
  /** A message that is ready to send. */
  'team.invite': string;
  /** The code that both computers show. */
  'link.offer': string;
  'contacts.safetyNumber': string;
  'app.getState': AppState;
  'invitation.preview': InvitationPreview;
  'security.report': SecurityReport;
  'media.prepare': MediaPlan;
  'media.renew': MediaPlan;
  'media.open': MediaPlan;
  'media.connectJanus': number;
  'screen.list': ScreenSource[];
  /** The IDs of the room and of the link. */
  'rooms.save': string;
  'rooms.createLink': string;
  'visit.preview': Pick<VisitView, 'server' | 'room' | 'host'>;
}
export type Answer<Name extends RequestName> = Name extends keyof Answers ? Answers[Name] : void;

export type Result<Value> = { ok: true; value: Value } | { ok: false; failure: Failure };

/** What the menu, the tray, a small window or the system-wide shortcut asks of the page. */
export type Command = 'mute' | 'unmute' | 'toggleMute' | 'stopSharing' | 'showSettings' | 'showHistory';

export interface Events {
  command: Command;
  state: Partial<AppState>;
  janusMessage: { callId: string; connection: number; message: string };
  janusClosed: { callId: string; connection: number };
  ownKey: { callId: string; key: MediaKey };
  peerGone: { callId: string; device: string };
  peerSession: { callId: string; session: z.infer<typeof sessionSchema> };
  peerKey: { callId: string; device: string; key: MediaKey };
}

export type Emit = <Name extends keyof Events>(name: Name, payload: Events[Name]) => void;

export interface Bridge {
  request: <Name extends RequestName>(
    name: Name,
    payload: RequestInput<Name>,
  ) => Promise<Result<Answer<Name>>>;
  /** Returns the function that stops listening. */
  on: <Name extends keyof Events>(name: Name, listener: (payload: Events[Name]) => void) => () => void;
}
