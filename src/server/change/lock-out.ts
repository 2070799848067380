import { fromBase64, toBase64 } from '../../core/bytes.ts';
import type { Profile } from '../../core/protocol/profile.ts';
import { Refused } from '../../core/refused.ts';
import { vrfPublicKeyOf } from '../../core/transparency/vrf.ts';
import { originOf, type ServerDirectory } from '../directory.ts';
import { KeyLog } from '../log/key-log.ts';
import { logVerifierKeys } from '../log/log-keys.ts';
import { WitnessClient } from '../log/witness-client.ts';
import { refusalByApps } from '../pki/app-verdict.ts';
import type { Credential } from '../pki/issue.ts';
import { withDatabase } from '../store/database.ts';

const sameJson = (a: unknown, b: unknown): boolean => JSON.stringify(a) === JSON.stringify(b);

function requireSameLog({ secrets }: ServerDirectory, { log }: Profile): void {
  const isThisLog =
    log.origin === secrets.logOrigin &&
    logVerifierKeys(secrets).some((key) => log.keys.includes(key)) &&
    log.vrfKey === toBase64(vrfPublicKeyOf(fromBase64(secrets.vrfKey)));
  if (!isThisLog)
    throw new Refused('unknownLog', "The profile names a key log or a log key that is not this server's.");
}

async function requireQuorum(directory: ServerDirectory, next: Profile, previous: Profile): Promise<void> {
  const { keys, quorum } = next.witnesses;
  const usable = (directory.config.witnesses ?? []).filter(({ key }) => keys.includes(key));
  if (usable.length < quorum)
    throw new Refused(
      'quorumUnreachable',
      `The profile needs ${quorum} witness(es), and the server has the address of ${usable.length} of them. Use "pinline server add-witness".`,
    );
  // A witness that is down must not hold up an urgent change of something else.
  if (quorum === 0 || (sameJson(next.witnesses, previous.witnesses) && sameJson(next.log, previous.log)))
    return;
  const problems = await withDatabase(directory, async (db) => {
    const tree = await new KeyLog(db, directory.secrets).checkpoint();
    const clients = usable.map((witness) => new WitnessClient(witness, db));
    await Promise.all(clients.map((client) => client.cosign(tree)));
    return clients.flatMap(({ key, problem }) => (problem ? [`${key.name}: ${problem}`] : []));
  });
  if (usable.length - problems.length >= quorum) return;
  const advice = `Each must be running, and know the log: pinline witness add-log --dir DIR --log-key ${next.log.keys[0] ?? ''}`;
  throw new Refused(
    'quorumUnreachable',
    [`Fewer than ${quorum} witness(es) would cosign.`, ...problems, advice].join('\n'),
  );
}

/** Throws Refused if apps with `next` could not use the server as `directory` and `served` describe it. */
export async function refuseLockOut(
  directory: ServerDirectory,
  served: Credential,
  next: Profile,
  previous: Profile,
): Promise<void> {
  const refusal = await refusalByApps(next, served);
  if (refusal)
    throw new Refused(
      refusal.reason,
      `Apps with this profile would refuse the server's certificate. ${refusal.detail}.`,
    );
  const known = [...Object.values(previous.origins), originOf(directory.config)].map(
    (origin) => new URL(origin).origin,
  );
  const stranger = Object.values(next.origins).find((origin) => !known.includes(new URL(origin).origin));
  if (stranger)
    throw new Refused(
      'otherAddress',
      `The profile sends apps to ${stranger}, where this server is not. Use "pinline server move".`,
    );
  requireSameLog(directory, next);
  await requireQuorum(directory, next, previous);
}
