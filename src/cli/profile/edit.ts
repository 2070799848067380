import { X509Certificate } from 'node:crypto';
import { InvalidInput } from '../../core/parse.ts';
import { hostSchema } from '../../core/pinning/host.ts';
import { isPinnedBy } from '../../core/pinning/pin.ts';
import { covers } from '../../core/pinning/pin-set.ts';
import { formatProfile, parseProfile, type Profile } from '../../core/protocol/profile.ts';
import { linkOf, spkiPinOf, subjectOf } from '../../net/certificates.ts';
import { createFile } from '../../node/files.ts';
import { readCertificates } from '../../node/key-files.ts';
import { parseOption, readOption } from '../shared/option.ts';
import { readDraft, readPinSets } from '../shared/profile-files.ts';

type ListOption =
  | 'addPin'
  | 'addLeafPin'
  | 'removePin'
  | 'addCa'
  | 'addAnchor'
  | 'trialPin'
  | 'logKey'
  | 'signingKey'
  | 'witness'
  | 'removeWitness';
type Options = Partial<Record<ListOption, string[]>> & {
  out?: string;
  host?: string;
  import?: string;
  endTrial?: boolean;
  quorum?: string;
  logOrigin?: string;
  name?: string;
};

const union = (...lists: (readonly string[] | undefined)[]): string[] => [
  ...new Set(lists.flatMap((list) => list ?? [])),
];

/** A CA's pin on a leaf would stop matching at the next renewal. */
async function readCas(file: string): Promise<X509Certificate[]> {
  const certificates = await readCertificates(file);
  const leaf = certificates.find(({ ca }) => !ca);
  if (leaf)
    throw new InvalidInput(
      `${file}: ${subjectOf(leaf)} is not a CA. Give the root that issued it, or pin its key with --add-leaf-pin`,
    );
  return certificates;
}

const readAll = async (files: string[] = []): Promise<X509Certificate[]> =>
  (await Promise.all(files.map(readCas))).flat();

async function editPins(profile: Profile, options: Options): Promise<void> {
  const host = parseOption('--host', hostSchema.optional(), options.host);
  const hosts = profile.hosts.filter((entry) => host === undefined || entry.host === host);
  if (hosts.length === 0) throw new InvalidInput(`--host: the profile has no host ${host ?? ''}`);
  const removed = options.removePin ?? [];
  const absent = removed.find((pin) => !hosts.some(({ pins }) => union(pins.ca, pins.leaf).includes(pin)));
  if (absent) throw new InvalidInput(`--remove-pin: ${absent} is not in the profile`);

  const [issuers, anchors] = [await readAll(options.addCa), await readAll(options.addAnchor)];
  const caPins = [...issuers, ...anchors].map(({ publicKey }) => spkiPinOf(publicKey));
  for (const entry of hosts) {
    entry.pins.ca = union(entry.pins.ca, options.addPin, caPins).filter((pin) => !removed.includes(pin));
    entry.pins.leaf = union(entry.pins.leaf, options.addLeafPin).filter((pin) => !removed.includes(pin));
    entry.trialPins = options.trialPin ?? (options.endTrial ? undefined : entry.trialPins);
  }

  // A CA's certificate goes with its last pin.
  const remaining = profile.hosts.flatMap(({ pins }) => union(pins.ca, pins.leaf));
  const stays = (pem: string): boolean => {
    const { key } = linkOf(new X509Certificate(pem));
    return !isPinnedBy(key, removed) || isPinnedBy(key, remaining);
  };
  profile.anchors = union(profile.anchors, anchors.map(String)).filter(stays);
  profile.pinnedIssuers = union(profile.pinnedIssuers, issuers.map(String)).filter(stays);
}

async function importPins(profile: Profile, file: string): Promise<void> {
  for (const set of await readPinSets(file)) {
    const hosts = profile.hosts.filter(({ host }) => covers(set, host));
    if (hosts.length === 0)
      console.error(`${file}: left out ${set.host}, which is not a host of this profile`);
    for (const entry of hosts) {
      if (set.enforce) entry.pins.ca = union(entry.pins.ca, set.pins);
      else entry.trialPins = set.pins;
    }
  }
}

/** Writes a draft. `profile sign` gives it its version and the hash of the profile that it replaces. */
export async function run(file: string, options: Options): Promise<void> {
  const profile = await readDraft(file);
  const absent = options.removeWitness?.find((key) => !profile.witnesses.keys.includes(key));
  if (absent) throw new InvalidInput(`--remove-witness: ${absent} is not in the profile`);
  if (options.import !== undefined) await importPins(profile, options.import);
  await editPins(profile, options);
  const { name, log, witnesses, signingKeys } = profile;
  const edited = {
    ...profile,
    name: options.name ?? name,
    log: { ...log, origin: options.logOrigin ?? log.origin, keys: options.logKey ?? log.keys },
    witnesses: {
      keys: union(witnesses.keys, options.witness).filter((key) => !options.removeWitness?.includes(key)),
      quorum: Number(options.quorum ?? witnesses.quorum),
    },
    signingKeys: options.signingKey ?? signingKeys,
  };
  const draft = formatProfile(readOption('the edited profile', () => parseProfile(JSON.stringify(edited))));
  if (options.out === undefined) process.stdout.write(draft);
  else await createFile(options.out, draft);
}
