import { existsSync } from 'node:fs';
import { z } from 'zod';
import { equalBytes, fromBase64, toBase64, toHex } from '../../core/bytes.ts';
import { InvalidInput, messageOf } from '../../core/parse.ts';
import { base64Schema, typedHandleSchema } from '../../core/protocol/names.ts';
import { logTrustOf } from '../../core/protocol/profile.ts';
import { Refused } from '../../core/refused.ts';
import { decodeTextFile } from '../../core/text-file.ts';
import type { SignedCheckpoint } from '../../core/transparency/checkpoint.ts';
import { ProofError } from '../../core/transparency/errors.ts';
import { decodeLeaf, labelProofsSchema } from '../../core/transparency/key-entry.ts';
import { LogVerifier } from '../../core/transparency/log-verifier.ts';
import type { Labels } from '../../core/transparency/lookup.ts';
import { TileTree } from '../../core/transparency/tile-tree.ts';
import { formatTilePath, MAX_TILE_BYTES, TILE_WIDTH } from '../../core/transparency/tiles.ts';
import { httpRequest } from '../../net/http-request.ts';
import { PinnedAgent } from '../../net/pinned-agent.ts';
import { formatJson, replaceFile } from '../../node/files.ts';
import { readUserFile } from '../../node/user-file.ts';
import { parseUserJson } from '../../node/user-json.ts';
import { dialerFor } from '../shared/live-verdict.ts';
import { parseOption } from '../shared/option.ts';
import { readProfile } from '../shared/profile-files.ts';
import { progressBar } from '../shared/progress-bar.ts';

interface Options {
  state?: string;
  handle?: string;
  labels?: string;
  connectTo?: string;
}

const stateSchema = z.object({
  version: z.literal(1),
  origin: z.string(),
  size: z.string().regex(/^\d+$/),
  root: base64Schema(32),
  note: z.string(),
});

async function labelsFrom({ handle, labels }: Options, verifier: LogVerifier): Promise<Labels | undefined> {
  if (handle === undefined) return undefined;
  if (labels === undefined)
    throw new InvalidInput('--handle needs --labels, the output of "pinline server labels"');
  const proofs = await readUserFile(labels, (bytes) =>
    parseUserJson(labelProofsSchema, decodeTextFile(bytes)),
  );
  return verifier.labels(parseOption('--handle', typedHandleSchema, handle), proofs);
}

async function compareWithLastAudit(path: string, signed: SignedCheckpoint, tree: TileTree): Promise<string> {
  if (!existsSync(path)) return 'first audit';
  const last = await readUserFile(path, (bytes) => parseUserJson(stateSchema, decodeTextFile(bytes)));
  if (last.origin !== signed.origin)
    throw new ProofError('unknownOrigin', `${path} is the audit of another log`);
  if (await tree.extends({ size: BigInt(last.size), root: fromBase64(last.root) }))
    return `extends the last audit, of ${last.size} entries`;
  throw new ProofError(
    BigInt(last.size) > signed.size ? 'logRolledBack' : 'logForked',
    `then:\n${last.note}\nnow:\n${signed.note}`,
  );
}

/** Reads every entry and every hash tile, and returns what is filed under the labels. */
async function readWholeLog(tree: TileTree, labels: Labels | undefined): Promise<string[]> {
  const history: string[] = [];
  const progress = progressBar('Reading the log', tree.fullBundles + 1);
  for (let index = 0; index <= tree.fullBundles; index++) {
    const [entries] =
      index < tree.fullBundles
        ? await Promise.all([tree.bundle(index), tree.hashTile(0, BigInt(index))])
        : [tree.tail];
    for (const [offset, entry] of labels ? entries.entries() : []) {
      const leaf = decodeLeaf(entry);
      const kind = (['device', 'revoked'] as const).find(
        (each) => leaf && labels && equalBytes(leaf.vrfHash, labels[each]),
      );
      if (leaf && kind)
        history.push(
          `entry ${index * TILE_WIDTH + offset}: ${kind === 'device' ? 'added' : 'revoked'} ${toHex(leaf.publicKey)}`,
        );
    }
    progress(index + 1);
  }
  return history;
}

export async function run(file: string, options: Options): Promise<void> {
  const profile = await readProfile(file);
  const verifier = new LogVerifier(logTrustOf(profile));
  const labels = await labelsFrom(options, verifier);
  const dialer = dialerFor(profile, options.connectTo);
  const agent = new PinnedAgent(() => dialer.connect(new URL(profile.origins.log)), { keepAlive: true });
  async function get(path: string): Promise<Buffer> {
    try {
      const { status, body } = await httpRequest(new URL(path, profile.origins.log), {
        agent,
        timeoutMs: 30_000,
        maxBytes: MAX_TILE_BYTES,
      });
      if (status !== 200) throw new Error(`the server answered ${status}`);
      return body;
    } catch (error) {
      throw error instanceof Refused ? error : new Refused('unreachable', `${path}: ${messageOf(error)}`);
    }
  }

  try {
    const signed = verifier.checkpoint((await get('/kt/checkpoint')).toString('utf8'));
    const tree = await TileTree.open(signed, (tile) => get(`/kt/tile/${formatTilePath(tile)}`));
    const statePath = options.state ?? `${file}.audit`;
    const comparison = await compareWithLastAudit(statePath, signed, tree);
    verifier.requireWitnesses(signed, Date.now());
    const history = await readWholeLog(tree, labels);
    await replaceFile(
      statePath,
      formatJson({ version: 1, ...signed, size: String(signed.size), root: toBase64(signed.root) }),
    );
    console.log(
      [
        'ok',
        `${signed.origin}: ${signed.size} entries, root ${toBase64(signed.root)}, ${comparison}`,
        ...history,
      ].join('\n'),
    );
  } finally {
    agent.destroy();
  }
}
