import { z } from 'zod';
import { MUTE_SHORTCUT } from '../desktop/accelerator.ts';

/** A device is remembered by its label (`core/media/device-names.ts`), since Chromium gives it a new ID at each start. Empty means the default. */
const deviceLabel = z.string().max(256);

export const settingsSchema = z.object({
  microphone: deviceLabel,
  speaker: deviceLabel,
  ringer: deviceLabel,
  camera: deviceLabel,
  noiseSuppression: z.boolean(),
  strongNoiseSuppression: z.boolean(),
  gainControl: z.boolean(),
  pushToTalk: z.boolean(),
  muteShortcut: z
    .string()
    .regex(MUTE_SHORTCUT, 'a shortcut needs Ctrl, Alt or the system key, or is a function key'),
  /** The people who are turned down, from 0 to 1. */
  volumes: z.array(z.object({ handle: z.string().max(32), volume: z.number().min(0).max(1) })).max(200),
  doNotDisturb: z.boolean(),
  notifications: z.boolean(),
  keepInTray: z.boolean(),
  startAtLogin: z.boolean(),
  alwaysRelay: z.boolean(),
  joinMuted: z.boolean(),
  /** The IDs of rooms that the sidebar shows only in a search. */
  hiddenRooms: z.array(z.string().max(32)).max(200),
  /** Missed calls after this time count as unseen. */
  historySeenAt: z.int(),
});
export type Settings = z.infer<typeof settingsSchema>;
