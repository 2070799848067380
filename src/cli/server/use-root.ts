import { createPrivateKey, X509Certificate } from 'node:crypto';
import { InvalidInput } from '../../core/parse.ts';
import { isPinnedBy } from '../../core/pinning/pin.ts';
import { parseProfile } from '../../core/protocol/profile.ts';
import { linkOf } from '../../net/certificates.ts';
import { openServerDirectory } from '../../server/directory.ts';
import { readBundle } from '../../server/pki/bundle.ts';
import { useRoot } from '../../server/pki/private-ca.ts';
import { latestProfile } from '../../server/profiles.ts';
import { Refused } from '../../core/refused.ts';

export async function run(file: string, { dir, force }: { dir: string; force?: boolean }): Promise<void> {
  const { paths, config } = await openServerDirectory(dir);
  if (config.tls)
    throw new InvalidInput(`${paths.config}: this server uses its own certificate, not a private CA`);
  const root = await readBundle(file);
  const certificate = new X509Certificate(root.certificate);
  if (!certificate.ca || !certificate.checkPrivateKey(createPrivateKey(root.key))) {
    throw new InvalidInput(`${file}: not a root certificate with its key`);
  }
  const { anchors, hosts } = parseProfile((await latestProfile(paths)).text);
  const isTrusted =
    anchors.some((pem) => new X509Certificate(pem).raw.equals(certificate.raw)) &&
    hosts.some(({ host, pins }) => host === config.host && isPinnedBy(linkOf(certificate).key, pins.ca));
  if (!isTrusted && !force) {
    throw new Refused(
      'notPinned',
      'Apps would refuse this root. Publish a profile that has it first, or pass --force.',
    );
  }
  await useRoot(paths, config.host, root);
  console.log('The server now issues from this root. A running server picks that up within 5 seconds.');
}
