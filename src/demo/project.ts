import { findPackageJSON } from 'node:module';
import { dirname, join } from 'node:path';
import type { Channel } from '../core/channel.ts';

/** The same folder whether this runs from the source or from the bundle. */
export const PROJECT_ROOT = dirname(findPackageJSON(import.meta.url) ?? '.');

export const appScript = (channel: Channel = 'production'): string =>
  join(PROJECT_ROOT, 'out', channel, 'main', 'index.cjs');
