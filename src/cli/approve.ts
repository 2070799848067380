import { existsSync } from 'node:fs';
import { InvalidInput } from '../core/parse.ts';
import type { Profile } from '../core/protocol/profile.ts';
import { parseCertificates, spkiPinOf, subjectOf } from '../net/certificates.ts';
import { createFile, formatJson } from '../node/files.ts';
import { readUserJson } from '../node/user-json.ts';
import { approve } from '../server/change/approve.ts';
import { requestSchema } from '../server/change/formats.ts';

/** One line for each fact that decides whom apps trust. */
const factsOf = ({ name, origins, hosts, anchors, log, witnesses, signingKeys }: Profile): string[] => [
  `name ${name}`,
  ...[...new Set(Object.values(origins))].map((origin) => `address ${origin}`),
  ...hosts.flatMap(({ host, pins }) => [...pins.ca, ...pins.leaf].map((pin) => `pin for ${host}: ${pin}`)),
  ...parseCertificates(anchors).map((root) => `root ${subjectOf(root)} ${spkiPinOf(root.publicKey)}`),
  ...log.keys.map((key) => `log key ${key}`),
  `log ${log.origin} with VRF key ${log.vrfKey}`,
  ...witnesses.keys.map((key) => `witness ${key}`),
  `quorum ${witnesses.quorum}`,
  ...signingKeys.map((key) => `signing key ${key}`),
];

export async function run(file: string, { offline, out }: { offline: string; out: string }): Promise<void> {
  if (existsSync(out)) throw new InvalidInput(`${out}: the file exists, and is never overwritten`);
  const { approval, before, after } = await approve(offline, await readUserJson(file, requestSchema));
  await createFile(out, formatJson(approval));
  const only = (mark: string, own: Profile, other: Profile): string[] =>
    factsOf(own)
      .filter((fact) => !factsOf(other).includes(fact))
      .map((fact) => `  ${mark} ${fact.replace(/\p{Cc}/gu, ' ')}`);
  console.log(
    [
      `Signed version ${after.serial} into ${out}. It changes this:`,
      ...only('-', before, after),
      ...only('+', after, before),
      'If that is not what you asked for, delete the file: the server may be in other hands.',
      ...(approval.ca
        ? ["The file holds the key of the server's new CA. Delete it once it is applied."]
        : []),
    ].join('\n'),
  );
}
