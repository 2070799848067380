// A release manifest is a signed note (c2sp.org/signed-note) whose text is JSON.
import { z } from 'zod';
import { parseJson } from '../parse.ts';
import { Refused } from '../refused.ts';
import { isSignedBy, parseVerifierKey } from '../transparency/note.ts';
import { noteIn } from './profile-update.ts';

/** Installers travel in parts, so that each request keeps the usual limits on time and size. */
export const RELEASE_PART_BYTES = 512 * 1024;
const MAX_INSTALLER_BYTES = 1024 ** 3;

export const appVersionSchema = z
  .string()
  .regex(/^\d{1,6}\.\d{1,6}\.\d{1,6}$/, 'not a version such as 1.2.3');
export const releaseChannelSchema = z.enum(['production', 'qa']);
export const releaseFileNameSchema = z.string().regex(/^\w[\w.-]{0,99}$/, 'not a plain file name');

export const releaseSchema = z.object({
  version: z.literal(1),
  channel: releaseChannelSchema,
  appVersion: appVersionSchema,
  files: z
    .array(
      z.object({
        name: releaseFileNameSchema,
        size: z.int().min(1).max(MAX_INSTALLER_BYTES),
        sha256: z.string().regex(/^[0-9a-f]{64}$/),
      }),
    )
    .max(32),
});
export type Release = z.infer<typeof releaseSchema>;
export type Installer = Release['files'][number];

export type ReleaseFault = 'wrongSigner' | 'otherChannel' | 'downgrade' | 'wrongHash';
export class ReleaseRefused extends Refused<ReleaseFault> {}

export const manifestNameOf = (channel: string): string => `${channel}.signed`;

function compareVersions(a: string, b: string): number {
  const others = b.split('.').map(Number);
  return (
    a
      .split('.')
      .map((part, index) => Number(part) - (others[index] ?? 0))
      .find(Boolean) ?? 0
  );
}

/** The release if it is newer than this app, and undefined if it is the same. Throws ReleaseRefused. */
export function newerRelease(
  manifest: string,
  app: { releaseKey: string; channel: string; appVersion: string },
): Release | undefined {
  const note = noteIn(manifest);
  if (!note || !isSignedBy(note, [parseVerifierKey(app.releaseKey)]))
    throw new ReleaseRefused('wrongSigner', 'the release key did not sign this manifest');
  const release = parseJson(releaseSchema, note.text);
  if (release.channel !== app.channel)
    throw new ReleaseRefused('otherChannel', `the release is for ${release.channel}`);
  const order = compareVersions(release.appVersion, app.appVersion);
  if (order < 0) throw new ReleaseRefused('downgrade', `${release.appVersion} is older than this app`);
  return order > 0 ? release : undefined;
}

/** Goes by the names that electron-builder gives. */
export function installerFor(
  { files }: Release,
  { platform, arch, isAppImage }: { platform: string; arch: string; isAppImage: boolean },
): Installer | undefined {
  const linux = isAppImage
    ? `-linux-${arch === 'x64' ? 'x86_64' : arch}.AppImage`
    : `-linux-${arch === 'x64' ? 'amd64' : arch}.deb`;
  const ending = { darwin: `-mac-${arch}.dmg`, win32: `-win-${arch}.exe` }[platform] ?? linux;
  return files.find(({ name }) => name.endsWith(ending));
}
