import { existsSync, readFileSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { InvalidInput } from '../core/parse.ts';

/** Each of these, at this value, keeps a program that is not root from using a user namespace. */
const RESTRICTIONS = {
  'kernel/apparmor_restrict_unprivileged_userns': '1',
  'kernel/unprivileged_userns_clone': '0',
  'user/max_user_namespaces': '0',
};
const SET_USER_ID = 0o4000;

export const ROOT_NOTICE =
  "Chromium's sandbox is off, because it cannot run as root. Use an ordinary account for real calls.";

export interface Machine {
  platform: string;
  isRoot: boolean;
  /** Where the kernel's settings are. */
  settings: string;
}

export const thisMachine: Machine = {
  platform: process.platform,
  isRoot: process.getuid?.() === 0,
  settings: '/proc/sys',
};

/**
 * Chromium's sandbox needs user namespaces, which Ubuntu 23.10 and later restrict, or else a helper that belongs to
 * root, which npm cannot install. Throws the command that mends that: the sandbox is never dropped instead.
 */
export function requireSandbox(
  { executable }: { executable: string },
  { platform, isRoot, settings } = thisMachine,
): void {
  if (platform !== 'linux' || isRoot) return;
  const isRestricted = Object.entries(RESTRICTIONS).some(
    ([name, value]) =>
      existsSync(join(settings, name)) && readFileSync(join(settings, name), 'utf8').trim() === value,
  );
  if (!isRestricted) return;
  const helper = join(dirname(executable), 'chrome-sandbox');
  const { uid, mode } = statSync(helper);
  if (uid === 0 && mode & SET_USER_ID) return;
  throw new InvalidInput(
    `this system restricts user namespaces, so Electron's sandbox needs its helper to belong to root. Run this once, and start again:\n\n` +
      `  sudo sh -c 'chown root:root "$0" && chmod 4755 "$0"' '${helper.replaceAll("'", "'\\''")}'\n`,
  );
}
