import { X509Certificate } from 'node:crypto';
import { messageOf } from '../../core/parse.ts';
import { logTrustOf, parseProfile, type Profile } from '../../core/protocol/profile.ts';
import { Refused } from '../../core/refused.ts';
import { cosignedAt } from '../../core/transparency/cosignature.ts';
import { LogVerifier } from '../../core/transparency/log-verifier.ts';
import { parseNote } from '../../core/transparency/note.ts';
import { TileTree } from '../../core/transparency/tile-tree.ts';
import { randomId } from '../../node/random-id.ts';
import { openServerDirectory, type ServerDirectory } from '../../server/directory.ts';
import { KeyLog } from '../../server/log/key-log.ts';
import { WitnessClient } from '../../server/log/witness-client.ts';
import { usableJanus } from '../../server/media/janus-config.ts';
import { createRoom, destroyRoomIfEmpty } from '../../server/media/rooms.ts';
import { probeRelay } from '../../server/media/turn-probe.ts';
import { relayAccess } from '../../server/media/turn.ts';
import { DAY_MS } from '../../core/durations.ts';
import { currentCertificate } from '../../server/pki/served-certificate.ts';
import { latestProfile } from '../../server/profiles.ts';
import { withDatabase } from '../../server/store/database.ts';
import type { Database } from '../../server/store/schema.ts';
import { checkProfile } from '../profile/check.ts';

const CLOCK_TOLERANCE_MS = 60_000;
// Asked about, never sent to.
const PRIVATE_ADDRESS = '192.168.255.254';

interface Patient extends ServerDirectory {
  db: Database;
  log: KeyLog;
  profile: Profile;
  connectTo: string | undefined;
}

/** Each says what it found, or throws what is wrong. */
const CHECKS: Record<string, (patient: Patient) => Promise<string>> = {
  async certificate(patient) {
    const { validTo } = new X509Certificate((await currentCertificate(patient)).certificate);
    const days = Math.floor((Date.parse(validTo) - Date.now()) / DAY_MS);
    if (days < 7) throw new Error(days < 0 ? 'it has expired' : `it expires in ${days} days`);
    return `valid for ${days} more days`;
  },

  async pins({ profile, connectTo }) {
    return [
      `the live server passes profile ${profile.serial}, which has a backup pin`,
      ...(await checkProfile(profile, connectTo)),
    ].join('; ');
  },

  async janus({ config: { media } }) {
    for (const host of media?.hosts ?? []) {
      const room = randomId();
      await createRoom(host, room);
      await destroyRoomIfEmpty(host, room);
    }
    if (media?.hosts) return `${media.hosts.length} host(s) make rooms`;
    if (media?.janus === false) return 'turned off, so calls are direct';
    const install = usableJanus();
    if ('fault' in install)
      throw new Error(
        `${install.fault}, so there are no group calls. Install Janus 1.x, or set media.janus to false.`,
      );
    return 'installed, and started by the server';
  },

  async turn({ config: { turn } }) {
    if (!turn) return 'none is set; where UDP is blocked, media goes through the TLS port';
    for (const url of turn.urls) {
      const [reachesPrivate] = await probeRelay(url, relayAccess(turn, randomId()), [PRIVATE_ADDRESS]);
      if (reachesPrivate)
        throw new Error(`${url} relays to private addresses; see "pinline server turn-config"`);
    }
    return 'takes our passwords, and refuses private addresses';
  },

  async clock({ config, db, log }) {
    const newest = await db
      .selectFrom('devices')
      .select('created_at')
      .orderBy('log_index', 'desc')
      .limit(1)
      .executeTakeFirst();
    if (newest && newest.created_at > Date.now() + CLOCK_TOLERANCE_MS)
      throw new Error('it is behind the last enrolment');
    const tree = await log.checkpoint();
    const witnesses = (config.witnesses ?? []).map((witness) => new WitnessClient(witness, db));
    const lines = await Promise.all(witnesses.map((witness) => witness.cosign(tree)));
    const times = cosignedAt(
      parseNote(tree.note + lines.join('')),
      witnesses.map(({ key }) => key),
    );
    if (times.some((time) => Math.abs(time - Date.now()) > CLOCK_TOLERANCE_MS))
      throw new Error("it differs from a witness's by over a minute");
    return times.length > 0
      ? `agrees with ${times.length} witness(es)`
      : 'not behind the last enrolment; no witness to compare with';
  },

  async log({ db, log, profile }) {
    const halted = await log.haltReason();
    if (halted) throw new Error(`it has stopped appending: ${halted}`);
    const verifier = new LogVerifier(logTrustOf(profile));
    const tree = await TileTree.open(
      verifier.checkpoint((await log.checkpoint()).note),
      async (tile) => (await log.tile(tile)) ?? new Uint8Array(),
    );
    for (let index = 0; index < tree.fullBundles; index++) await tree.bundle(index);
    const published = await db.selectFrom('published_checkpoint').select('note').executeTakeFirst();
    verifier.requireWitnesses(verifier.checkpoint((published ?? (await log.checkpoint())).note), Date.now());
    return `${tree.checkpoint.size} entries hash to the signed root, with a quorum of ${profile.witnesses.quorum}`;
  },
};

export async function run({ dir, connectTo }: { dir: string; connectTo?: string }): Promise<void> {
  const directory = await openServerDirectory(dir);
  const profile = parseProfile((await latestProfile(directory.paths)).text);
  const findings = await withDatabase(directory, async (db) => {
    const patient = { ...directory, db, profile, connectTo, log: new KeyLog(db, directory.secrets) };
    return Promise.all(
      Object.entries(CHECKS).map(([name, check]) =>
        check(patient).then(
          (found) => `ok    ${name}: ${found}`,
          (error: unknown) => `FAIL  ${name}: ${messageOf(error)}`,
        ),
      ),
    );
  });
  if (findings.some((finding) => finding.startsWith('FAIL')))
    throw new Refused('unhealthy', findings.join('\n'));
  console.log(findings.join('\n'));
}
