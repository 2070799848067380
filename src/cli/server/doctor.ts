import { X509Certificate } from 'node:crypto';
import { isIP } from 'node:net';
import { messageOf } from '../../core/parse.ts';
import { turnEndpointOf } from '../../core/protocol/call-route.ts';
import { logTrustOf, MAX_PROFILE_BYTES, parseProfile, type Profile } from '../../core/protocol/profile.ts';
import { Refused } from '../../core/refused.ts';
import { cosignedAt } from '../../core/transparency/cosignature.ts';
import { LogVerifier } from '../../core/transparency/log-verifier.ts';
import { parseNote } from '../../core/transparency/note.ts';
import { TileTree } from '../../core/transparency/tile-tree.ts';
import { isLoopback } from '../../core/tunnel/ice.ts';
import { httpRequest } from '../../net/http-request.ts';
import { PinnedAgent } from '../../net/pinned-agent.ts';
import { systemResolver, type Resolver } from '../../net/tcp.ts';
import { randomId } from '../../node/random-id.ts';
import { openServerDirectory, originOf, type ServerDirectory } from '../../server/directory.ts';
import { KeyLog } from '../../server/log/key-log.ts';
import { WitnessClient } from '../../server/log/witness-client.ts';
import { usableJanus } from '../../server/media/janus-config.ts';
import { probeMedia } from '../../server/media/media-probe.ts';
import { createRoom, destroyRoomIfEmpty } from '../../server/media/rooms.ts';
import { probeRelay } from '../../server/media/turn-probe.ts';
import { relayAccess } from '../../server/media/turn.ts';
import { DAY_MS, HOUR_MS } from '../../core/durations.ts';
import { certificateToServe } from '../../server/pki/served-certificate.ts';
import { latestProfile } from '../../server/profiles.ts';
import { unreadableFiles } from '../../server/service-user.ts';
import { withDatabase } from '../../server/store/database.ts';
import type { Database } from '../../server/store/schema.ts';
import { checkProfile } from '../profile/check.ts';
import { dialerFor } from '../shared/live-verdict.ts';

const CLOCK_TOLERANCE_MS = 60_000;
// Asked about, never sent to.
const PRIVATE_ADDRESS = '192.168.255.254';

interface Patient extends ServerDirectory {
  db: Database;
  log: KeyLog;
  profile: Profile;
  connectTo: string | undefined;
  witnessed: ReturnType<typeof askWitnesses>;
}

async function askWitnesses(
  { config }: ServerDirectory,
  db: Database,
  log: KeyLog,
): Promise<{ clients: WitnessClient[]; times: number[] }> {
  const tree = await log.checkpoint();
  const clients = (config.witnesses ?? []).map((witness) => new WitnessClient(witness, db));
  const lines = await Promise.all(clients.map((witness) => witness.cosign(tree)));
  return {
    clients,
    times: cosignedAt(
      parseNote(tree.note + lines.join('')),
      clients.map(({ key }) => key),
    ),
  };
}

function orStopped(error: unknown): never {
  const isSilent = !(error instanceof Refused) || error.reason === 'unreachable';
  throw new Error(
    isSilent
      ? `${messageOf(error)}. Is the server running, and does its name lead here? From behind NAT, use --connect-to.`
      : messageOf(error),
  );
}

/** Each says what it found, or throws what is wrong. */
const CHECKS: Record<string, (patient: Patient) => Promise<string>> = {
  files(patient) {
    const unreadable = unreadableFiles(patient);
    if (unreadable.length === 0) return Promise.resolve("the folder's owner can read them all");
    throw new Error(
      `the server's user cannot read ${unreadable.join(', ')}. Give them to the owner of its folder, with chown.`,
    );
  },

  async certificate(patient) {
    const { config, profile } = patient;
    const { certificate, alarm } = await certificateToServe(patient, profile);
    if (alarm) throw new Error(alarm);
    const leaf = new X509Certificate(certificate);
    const isForHost = isIP(config.host) ? leaf.checkIP(config.host) : leaf.checkHost(config.host);
    if (!isForHost || !profile.hosts.some(({ host }) => host === config.host))
      throw new Error(
        `"host" is ${config.host}, which the certificate or the profile lacks. Put it back, and use "pinline server move".`,
      );
    const [from, until] = [Date.parse(leaf.validFrom), Date.parse(leaf.validTo)];
    const hours = Math.floor((until - Date.now()) / HOUR_MS);
    const left = hours < 48 ? `${hours} hours` : `${Math.floor(hours / 24)} days`;
    // Whatever renews it should have done so long before a fifth of its life is left.
    if (until - Date.now() < Math.min(7 * DAY_MS, (until - from) / 5))
      throw new Error(
        `${hours < 0 ? 'it has expired' : `it expires in ${left}`}. Renew it; the server reads the new one by itself.`,
      );
    return `valid for ${left} more`;
  },

  async pins(patient) {
    const { profile, connectTo, config } = patient;
    const warnings = await checkProfile(profile, connectTo).catch(orStopped);
    // Invitations lead to this address, so it is tried even if the profile names another.
    const url = new URL(`/profiles/${profile.serial}.json`, originOf(config));
    const agent = new PinnedAgent(() => dialerFor(profile, connectTo).connect(url));
    const { status } = await httpRequest(url, {
      agent,
      timeoutMs: 10_000,
      maxBytes: MAX_PROFILE_BYTES,
    }).catch(orStopped);
    if (status !== 200)
      throw new Error(`the server answers ${status} for its profile, so nobody can join. Its log says why.`);
    return [`the live server passes profile ${profile.serial}, which has a backup pin`, ...warnings].join(
      '; ',
    );
  },

  async janus({ config: { media }, profile, connectTo, secrets }) {
    if (media?.janus === false)
      return 'turned off, so calls are between two people, directly or through the TLS port';
    for (const host of media?.hosts ?? []) {
      const room = randomId();
      await createRoom(host, room);
      await destroyRoomIfEmpty(host, room);
    }
    const install = media?.hosts ? undefined : usableJanus();
    if (install && 'fault' in install)
      throw new Error(
        `${install.fault}, so there are no group calls. Install Janus 1.x, or set media.janus to false.`,
      );
    const { tunnel, udp, reachedAt } = await probeMedia(
      dialerFor(profile, connectTo),
      profile.origins.janus,
      secrets,
    ).catch(orStopped);
    const ports = `UDP ${(media?.ports ?? [20000, 20999]).join(' to ')}`;
    if (!tunnel)
      throw new Error(`no media gets through the TLS port. Let this machine reach Janus on ${ports}.`);
    if (udp.length === 0)
      throw new Error(`media gets through the TLS port, but not over UDP. Open ${ports}.`);
    const outside =
      udp.includes(reachedAt) || isLoopback(reachedAt)
        ? ''
        : `; warning: not at ${reachedAt}, so check that ${ports} is forwarded`;
    return `answers through the TLS port, and over UDP at ${udp.join(', ')}${outside}`;
  },

  async turn({ config: { turn, host }, profile, connectTo }) {
    if (!turn) return 'none is set; where UDP is blocked, media goes through the TLS port';
    const resolve: Resolver = (name) =>
      connectTo && name === host ? Promise.resolve([connectTo]) : systemResolver(name);
    for (const url of turn.urls) {
      const network = {
        resolve,
        dialer: dialerFor(profile, turnEndpointOf(url).host === host ? connectTo : undefined),
      };
      const [reachesPrivate] = await probeRelay(
        url,
        relayAccess(turn, randomId()),
        [PRIVATE_ADDRESS],
        network,
      ).catch((error: unknown) => {
        throw new Error(
          `${messageOf(error)}. Run coturn with what "pinline server turn-config" prints, and open its port.`,
        );
      });
      if (reachesPrivate)
        throw new Error(`${url} relays to private addresses; see "pinline server turn-config"`);
      if (!profile.hosts.some((entry) => entry.host === turnEndpointOf(url).host))
        throw new Error(`apps ignore ${url}, which is not on a host of the profile`);
    }
    return 'takes our passwords, and refuses private addresses';
  },

  async witnesses({ witnessed }) {
    const { clients } = await witnessed;
    const problems = clients.flatMap(({ key, problem }) => (problem ? [`${key.name}: ${problem}`] : []));
    if (problems.length > 0)
      throw new Error(
        `${problems.join('; ')}. Ask its operator to start it and add this log, or use "pinline server remove-witness".`,
      );
    return clients.length > 0 ? `all ${clients.length} cosign` : 'none is set';
  },

  async clock({ db, witnessed }) {
    const newest = await db
      .selectFrom('devices')
      .select('created_at')
      .orderBy('log_index', 'desc')
      .limit(1)
      .executeTakeFirst();
    if (newest && newest.created_at > Date.now() + CLOCK_TOLERANCE_MS)
      throw new Error('it is behind the last enrolment. Set it, and turn on NTP.');
    const { times } = await witnessed;
    if (times.some((time) => Math.abs(time - Date.now()) > CLOCK_TOLERANCE_MS))
      throw new Error("it differs from a witness's by over a minute. Turn on NTP on both.");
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
    const log = new KeyLog(db, directory.secrets);
    const patient = {
      ...directory,
      db,
      profile,
      connectTo,
      log,
      witnessed: askWitnesses(directory, db, log),
    };
    return Promise.all(
      Object.entries(CHECKS).map(([name, check]) =>
        Promise.resolve(patient)
          .then(check)
          .then(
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
