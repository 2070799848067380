import { z } from 'zod';
import { appVersionSchema } from './release.ts';

/** Lies beside the app's code, so that an installed app has it inside its ASAR. */
export const BUILT_IN_FILE = 'built-in.json';

export const builtInSchema = z.object({
  version: z.literal(1),
  appVersion: appVersionSchema,
  /** The text of the only server profile that the app will join. */
  profile: z.string().optional(),
  /** Without one, the app looks for no updates. */
  releaseKey: z.string().optional(),
});
export type BuiltIn = z.infer<typeof builtInSchema>;
