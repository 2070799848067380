import { join } from 'node:path';
import { RELEASED_FOLDER } from '../../scripts/released.ts';

/** The first release, built from this repository's history, for calls between an app that was updated and one that was not. */
export const RELEASED = {
  app: { script: join(RELEASED_FOLDER, 'out', 'production', 'main', 'index.cjs') },
  launcher: join(RELEASED_FOLDER, 'bin', 'pinline.js'),
};
