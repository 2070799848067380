import { randomBytes } from 'node:crypto';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { toBase64, toHex } from '../bytes.ts';
import { verify } from '../ed25519.ts';
import { signCheckpoint } from './checkpoint.ts';
import { ProofError } from './errors.ts';
import { vrfInput, encodeLeaf, verifyKeyEntry } from './key-entry.ts';
import { LogVerifier } from './log-verifier.ts';
import { leafHash, nodeHash } from './merkle.ts';
import { formatVerifierKey, parseVerifierKey, signNote, verifierKeyOf } from './note.ts';
import { parseTilePath } from './tiles.ts';
import { formatTlogProof, parseTlogProof } from './tlog-proof.ts';
import { vrfProve, vrfPublicKeyOf, vrfSecretKeyFrom, vrfVerify } from './vrf.ts';

const signer = { name: 'log.test', secretKey: new Uint8Array(32).fill(1) };
const vrfSecret = vrfSecretKeyFrom(new Uint8Array(64).fill(2));
const log = { origin: signer.name, keys: [verifierKeyOf(signer)], vrfKey: vrfPublicKeyOf(vrfSecret) };
const publicKey = new Uint8Array(32).fill(3);
const sibling = new Uint8Array(32).fill(4);
const label = vrfProve(vrfSecret, vrfInput('device', 'bob'));
const root = nodeHash(sibling, leafHash(encodeLeaf(label.output, publicKey)));
const parts = {
  extra: label.proof,
  index: 1n,
  path: [sibling],
  checkpoint: signCheckpoint({ origin: log.origin, size: 2n, root }, signer),
};
const entry = {
  publicKey: toBase64(publicKey),
  vrfHash: toBase64(label.output),
  proof: formatTlogProof(parts),
};

function resultOf(proof: string, handle = 'bob') {
  try {
    verifyKeyEntry({ ...entry, proof }, log, { handle, vrfKey: log.vrfKey });
    return 'ok';
  } catch (error) {
    if (error instanceof ProofError) return error.reason;
    throw error;
  }
}

test("an entry proves its own handle and nobody else's", () => {
  expect(resultOf(entry.proof)).toBe('ok');
  expect(resultOf(entry.proof, 'alice')).toBe('identityMismatch');
  expect(resultOf(formatTlogProof({ ...parts, extra: undefined }))).toBe('identityMismatch');
  const alicesLabel = vrfProve(vrfSecret, vrfInput('device', 'alice'));
  expect(resultOf(formatTlogProof({ ...parts, extra: alicesLabel.proof }), 'alice')).toBe('identityMismatch');
});

test('no edit of a proof is accepted, and each fails with a named error', () => {
  const edit = fc.tuple(fc.nat(entry.proof.length), fc.nat(3), fc.string({ unit: 'binary', maxLength: 2 }));
  fc.assert(
    fc.property(edit, ([at, removed, inserted]) => {
      const proof = entry.proof.slice(0, at) + inserted + entry.proof.slice(at + removed);
      expect(resultOf(proof) === 'ok').toBe(proof === entry.proof);
    }),
    { numRuns: 600 },
  );
});

test.each([
  ['a leading zero', entry.proof.replace('index 1', 'index 01')],
  ['an index past 64 bits', entry.proof.replace('index 1', `index ${2n ** 64n}`)],
  ['CRLF', entry.proof.replaceAll('\n', '\r\n')],
  ['a proof past the size limit', entry.proof + `— other ${toBase64(randomBytes(100_000))}\n`],
])('%s is not the canonical form', (_name, proof) => {
  expect(resultOf(proof)).toBe('invalidNoteFormat');
});

test('a checkpoint of another origin is refused, even under the right key', () => {
  const checkpoint = signNote(`other.test\n2\n${toBase64(root)}\n`, signer);
  expect(resultOf(formatTlogProof({ ...parts, checkpoint }))).toBe('unknownOrigin');
});

test('proofs and verifier keys survive a round trip', () => {
  const hash = fc.uint8Array({ minLength: 32, maxLength: 32 });
  fc.assert(
    fc.property(fc.bigInt(0n, 2n ** 64n - 1n), fc.array(hash, { maxLength: 64 }), (index, path) => {
      expect(parseTlogProof(formatTlogProof({ ...parts, index, path }))).toEqual({ ...parts, index, path });
    }),
  );
  const text = formatVerifierKey(log.keys[0]);
  expect(parseVerifierKey(text)).toEqual(log.keys[0]);
  expect(() => parseVerifierKey(`x${text}`)).toThrow('does not belong');
});

test('one bad entry fails a whole lookup', () => {
  const answer = (...devices: object[]) =>
    JSON.stringify({
      checkpoint: parts.checkpoint,
      results: [{ handle: 'bob', devices, labelProofs, links: [] }],
    });
  const labelProofs = {
    device: toBase64(label.proof),
    revoked: toBase64(vrfProve(vrfSecret, vrfInput('revoked', 'bob')).proof),
  };
  const verifier = new LogVerifier({ ...log, witnesses: { keys: [], quorum: 0 } });
  const good = { ...entry, deviceName: 'Mac' };
  expect(verifier.lookup(answer(good, good), 'bob').devices).toEqual([{ id: toHex(publicKey), name: 'Mac' }]);
  expect(() => verifier.lookup(answer(good, { ...good, publicKey: toBase64(sibling) }), 'bob')).toThrow(
    ProofError,
  );
  labelProofs.revoked = labelProofs.device;
  expect(() => verifier.lookup(answer(good), 'bob')).toThrow('not those of this handle');
});

test('a VRF proof with any bit changed is refused', () => {
  fc.assert(
    fc.property(fc.nat(80 * 8 - 1), (bit) => {
      const proof = label.proof.map((byte, index) => (index === bit >> 3 ? byte ^ (1 << (bit & 7)) : byte));
      expect(vrfVerify(log.vrfKey, vrfInput('device', 'bob'), proof)).toBeUndefined();
    }),
    { numRuns: 60 },
  );
});

test('a small-order Ed25519 key, which ZIP 215 would accept, verifies nothing', () => {
  const identity = Uint8Array.from({ length: 32 }, (_, index) => (index === 0 ? 1 : 0));
  expect(verify(Uint8Array.of(...identity, ...new Uint8Array(32)), randomBytes(8), identity)).toBe(false);
});

test('only canonical tile paths are read', () => {
  expect(parseTilePath('0/x001/x234/067')).toEqual({ level: 0, index: 1234067n, width: 256 });
  expect(parseTilePath('entries/000.p/5')).toEqual({ level: 'entries', index: 0n, width: 5 });
  for (const path of [
    '0/1',
    '00/000',
    '64/000',
    '0/x000/001',
    '0/000.p/0',
    '0/000.p/256',
    '0/000.p/05',
    '../000',
  ]) {
    expect(parseTilePath(path), path).toBeUndefined();
  }
});
