import { findPackageJSON } from 'node:module';
import { dirname } from 'node:path';

/** The same folder whether this runs from the source or from the bundle. */
export const PROJECT_ROOT = dirname(findPackageJSON(import.meta.url) ?? '.');
