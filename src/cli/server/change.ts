// The commands that change what apps trust. Each plans, has the offline keys approve, and applies.
import { X509Certificate } from 'node:crypto';
import { existsSync } from 'node:fs';
import { z } from 'zod';
import { InvalidInput, messageOf } from '../../core/parse.ts';
import { hostSchema } from '../../core/pinning/host.ts';
import { parseProfile, witnessKeySchema } from '../../core/protocol/profile.ts';
import { Refused } from '../../core/refused.ts';
import { shakeHands } from '../../net/handshake.ts';
import { systemResolver, type Resolver } from '../../net/tcp.ts';
import { createFile, formatJson } from '../../node/files.ts';
import { claimPort } from '../../node/free-port.ts';
import { readUserJson } from '../../node/user-json.ts';
import { applyChange, pendingChangeIn, requestChange } from '../../server/change/apply.ts';
import { approve } from '../../server/change/approve.ts';
import { approvalSchema, type Plan } from '../../server/change/formats.ts';
import { finishInterruptedChange } from '../../server/change/journal.ts';
import {
  addWitness,
  changeCa,
  move,
  removeWitness,
  restore,
  rotateKey,
  useBackup,
  type OwnFiles,
  type Present,
} from '../../server/change/plans.ts';
import { listenAddressOf, openServerDirectory, originOf, pathsIn } from '../../server/directory.ts';
import { certificateToServe } from '../../server/pki/served-certificate.ts';
import { latestProfile } from '../../server/profiles.ts';
import { parseOption, parsePort } from '../shared/option.ts';

interface Options {
  dir: string;
  offline?: string;
  request?: string;
  cert?: string;
  key?: string;
  ca?: string;
  quorum?: string;
}

export function ownFilesIn({ cert, key, ca }: Pick<Options, 'cert' | 'key' | 'ca'>): OwnFiles | undefined {
  if (cert !== undefined && key !== undefined) return { certificate: cert, key, ca };
  if (cert ?? key ?? ca) throw new InvalidInput('your own certificate needs both --cert and --key');
  return undefined;
}

const quorumIn = ({ quorum }: Options): number | undefined =>
  parseOption(
    '--quorum',
    z
      .string()
      .regex(/^\d{1,2}$/, 'not a number')
      .transform(Number)
      .optional(),
    quorum,
  );

async function open(dir: string): Promise<Present> {
  await finishInterruptedChange(pathsIn(dir));
  const directory = await openServerDirectory(dir);
  return { ...directory, profile: parseProfile((await latestProfile(directory.paths)).text) };
}

async function carryOut(options: Options, plan: (present: Present) => Plan | Promise<Plan>): Promise<void> {
  const present = await open(options.dir);
  const offline = options.offline ?? `${present.paths.root}-offline`;
  if (options.request === undefined && !existsSync(offline))
    throw new InvalidInput(
      `${offline}: no such folder. Name the offline folder with --offline, or use --request FILE if it is on another machine`,
    );
  if (options.request !== undefined && existsSync(options.request))
    throw new InvalidInput(`${options.request}: the file exists, and is never overwritten`);
  const request = await requestChange(present, await plan(present));
  if (options.request === undefined)
    return console.log(await applyChange(present, (await approve(offline, request)).approval));
  await createFile(options.request, formatJson(request));
  console.log(`Nothing has changed yet. Take ${options.request} to the offline keys, and bring the approval back:
  pinline approve ${options.request} --offline OFFLINE_FOLDER --out approval.json
  pinline server apply --dir ${options.dir} approval.json`);
}

export const runChangeCa = (options: Options): Promise<void> =>
  carryOut(options, (present) => changeCa(present, ownFilesIn(options)));
export const runUseBackup = (options: Options): Promise<void> =>
  carryOut(options, (present) => useBackup(present, ownFilesIn(options)));
export const runRotateKey = (which: 'log' | 'signing', options: Options): Promise<void> =>
  carryOut(options, (present) => rotateKey(present, which));
export const runRestore = (options: Options): Promise<void> =>
  carryOut(options, async (present) => restore(present, await pendingChangeIn(present.paths)));
export const runRemoveWitness = (name: string, options: Options): Promise<void> =>
  carryOut(options, (present) => removeWitness(present, name.trim(), quorumIn(options)));

export function runAddWitness(key: string, options: Options & { url: string }): Promise<void> {
  const witness = {
    key: parseOption('the key', witnessKeySchema, key.trim()),
    url: parseOption(
      '--url',
      z.url({ protocol: /^https?$/, error: 'not an http or https address' }),
      options.url,
    ),
  };
  return carryOut(options, (present) => addWitness(present, witness, quorumIn(options)));
}

/** A mistyped name or a port that is taken would send every app to where no update can reach it. */
async function requireReachable(
  present: Present,
  host: string,
  port: number,
  connectTo: string | undefined,
): Promise<void> {
  const { config, profile } = present;
  const [now, next] = [listenAddressOf(config), listenAddressOf({ ...config, host, port })];
  if (next.port !== now.port && !config.formerPorts?.includes(port)) {
    await claimPort(next).catch((error: unknown) => {
      throw new Refused('portUnavailable', `Port ${port} cannot be used: ${messageOf(error)}.`);
    });
  }
  if (host === config.host) return;
  const resolve: Resolver = connectTo ? () => Promise.resolve([connectTo]) : systemResolver;
  const url = new URL(originOf({ ...config, host }));
  const shown = await shakeHands(url, { via: 'direct' }, { resolve }).then(
    (socket) => socket.end().getPeerX509Certificate(),
    () => undefined,
  );
  if (!shown?.raw.equals(new X509Certificate((await certificateToServe(present, profile)).certificate).raw))
    throw new Refused(
      'unreachable',
      `${url.host} does not lead to this server. Start the server, and check the name in DNS. From behind NAT, add --connect-to with this machine's address.`,
    );
}

export function runMove(
  options: Options & { host?: string; port?: string; connectTo?: string },
): Promise<void> {
  return carryOut(options, async (present) => {
    const host = parseOption('--host', hostSchema, options.host ?? present.config.host);
    const port = parsePort(options.port ?? String(present.config.port));
    await requireReachable(present, host, port, options.connectTo);
    return move(present, { host, port }, ownFilesIn(options));
  });
}

export async function runApply(file: string, { dir }: { dir: string }): Promise<void> {
  console.log(await applyChange(await open(dir), await readUserJson(file, approvalSchema)));
}
