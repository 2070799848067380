// The whole contract between the window and the main process.
import { z } from 'zod';
import { sessionSchema } from '../call/message.ts';
import type { CallRoute } from './call-route.ts';
import { MAX_PASTED_LENGTH } from './pasted-links.ts';
import { settingsSchema } from './settings.ts';
import type { MediaKey } from '../sframe/media-frame.ts';
import { NOTICES, type AppState, type ContactView, type Failure } from './app-state.ts';
import { MAX_JANUS_MESSAGE_BYTES } from './janus-client.ts';
import { deviceIdSchema, handleSchema, nameSchema, randomIdSchema, typedHandleSchema } from './names.ts';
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
  'call.answer': call.extend({ video: z.boolean() }),
  'call.hangUp': call,
  'call.acceptKeys': call,
  'call.retry': call,
  'call.dismiss': call,
  'call.hold': call.extend({ isHeld: z.boolean() }),
  'call.addPerson': call.extend({ handle: handleSchema }),
  'call.decideOnMember': call.extend({
    handle: handleSchema,
    decision: z.enum(['acceptKeys', 'retry', 'remove']),
  }),
  'media.prepare': call,
  'media.renew': call,
  'media.open': call,
  'media.connectJanus': call,
  'media.sendSession': call.extend(sessionSchema.shape),
  'media.setConnected': call.extend({ device: deviceIdSchema, isConnected: z.boolean() }),
  'media.sendToJanus': call.extend({ message: z.string().max(MAX_JANUS_MESSAGE_BYTES) }),

  'media.setDevices': call.extend({ microphone: z.boolean(), camera: z.boolean(), screen: z.boolean() }),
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
}
export type Answer<Name extends RequestName> = Name extends keyof Answers ? Answers[Name] : void;

export type Result<Value> = { ok: true; value: Value } | { ok: false; failure: Failure };

export interface Events {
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
