import { z } from 'zod';

/** A device is remembered by its label, since Chromium gives it a new ID at each start. Empty means the default. */
const deviceLabel = z.string().max(256);

export const settingsSchema = z.object({
  microphone: deviceLabel,
  speaker: deviceLabel,
  ringer: deviceLabel,
  camera: deviceLabel,
  noiseSuppression: z.boolean(),
  doNotDisturb: z.boolean(),
  notifications: z.boolean(),
  keepInTray: z.boolean(),
  startAtLogin: z.boolean(),
  alwaysRelay: z.boolean(),
  joinMuted: z.boolean(),
  /** Missed calls after this time count as unseen. */
  historySeenAt: z.int(),
});
export type Settings = z.infer<typeof settingsSchema>;
