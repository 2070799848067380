import { copyFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import makeDeb from 'electron-installer-debian';
import { PROJECT_ROOT } from '../../src/demo/project.ts';
import { IDENTITIES, inResources } from './config.ts';
import type { DistOptions } from './options.ts';

/** electron-builder downloads its deb tool from where the test runtime's machines cannot reach. */
export async function packTestDeb(
  unpacked: string,
  electronVersion: string,
  { channel, builtIn, out }: DistOptions,
): Promise<void> {
  const { name, productName, icon } = IDENTITIES[channel];
  await writeFile(join(unpacked, 'version'), electronVersion);
  await copyFile(join(PROJECT_ROOT, 'LICENSE'), join(unpacked, 'LICENSE'));
  await makeDeb({
    src: unpacked,
    dest: out,
    name,
    productName,
    bin: name,
    arch: 'amd64',
    version: builtIn.appVersion,
    revision: '0notforrelease',
    description: `NOT FOR RELEASE: ${productName} on Electron ${electronVersion}`,
    productDescription: 'This Electron is out of support. The package is for testing installation only.',
    maintainer: 'Pinline',
    icon: inResources(icon),
    categories: ['Network', 'Telephony'],
    mimeType: ['x-scheme-handler/pinline'],
    depends: ['libsecret-1-0'],
    compression: 'none',
  });
}
