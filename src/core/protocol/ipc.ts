// The whole contract between the window and the main process.
import { z } from 'zod';
import type { MediaKey } from '../sframe/media-frame.ts';
import type { AppState, Failure } from './app-state.ts';
import { MAX_JANUS_MESSAGE_BYTES } from './janus-client.ts';
import { deviceIdSchema, handleSchema, nameSchema, randomIdSchema, typedHandleSchema } from './names.ts';
import type { SecurityReport } from './security-report.ts';

const nothing = z.strictObject({});
const link = z.strictObject({ link: z.string().max(4096) });
const contact = z.strictObject({ handle: typedHandleSchema });
const device = z.strictObject({ device: deviceIdSchema });
const call = z.strictObject({ callId: randomIdSchema });

export const REQUEST_SCHEMAS = {
  'app.getState': nothing,
  'storage.retry': nothing,
  'storage.rebuild': nothing,
  'invitation.preview': link,
  'invitation.accept': link.extend({ handle: typedHandleSchema, displayName: nameSchema }),
  'link.offer': link,
  'link.confirm': nothing,
  'link.abandon': nothing,
  'account.signOut': nothing,
  'devices.startLink': nothing,
  'devices.cancelLink': nothing,
  'devices.rename': device.extend({ name: nameSchema }),
  'devices.revoke': device,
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
  'call.start': z.strictObject({ handle: handleSchema, video: z.boolean() }),
  'call.answer': call.extend({ video: z.boolean() }),
  'call.hangUp': call,
  'call.acceptKeys': call,
  'call.retry': call,
  'call.dismiss': call,
  'media.open': call,
  'media.sendToJanus': call.extend({ message: z.string().max(MAX_JANUS_MESSAGE_BYTES) }),
  'media.report': call.extend({ state: z.enum(['connected', 'failed']) }),
  'media.setDevices': call.extend({ microphone: z.boolean(), camera: z.boolean() }),
};

export type RequestName = keyof typeof REQUEST_SCHEMAS;
export type RequestInput<Name extends RequestName> = z.input<(typeof REQUEST_SCHEMAS)[Name]>;
export type RequestPayload<Name extends RequestName> = z.output<(typeof REQUEST_SCHEMAS)[Name]>;

export interface InvitationPreview {
  server: string;
  /** Set when the link is for an account that exists. */
  handle: string | undefined;
  isForDevice: boolean;
}

interface Answers {
  /** The code that both computers show. */
  'link.offer': string;
  'contacts.safetyNumber': string;
  'app.getState': AppState;
  'invitation.preview': InvitationPreview;
  'security.report': SecurityReport;
  /** The key that this side encrypts with. */
  'media.open': MediaKey;
}
export type Answer<Name extends RequestName> = Name extends keyof Answers ? Answers[Name] : void;

export type Result<Value> = { ok: true; value: Value } | { ok: false; failure: Failure };

export interface Events {
  state: Partial<AppState>;
  janusMessage: { callId: string; message: string };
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
