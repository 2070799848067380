import assert from 'node:assert/strict';
import { z } from 'zod';
import { fromBase64, fromHex, toHex } from '../../src/core/bytes.ts';
import { verifyConsistency } from '../../src/core/transparency/consistency.ts';
import { ProofError } from '../../src/core/transparency/errors.ts';
import { verifyInclusion } from '../../src/core/transparency/inclusion.ts';
import { keyEntrySchema, verifyKeyEntry } from '../../src/core/transparency/key-entry.ts';
import { parseVerifierKey } from '../../src/core/transparency/note.ts';
import { vrfProve, vrfPublicKeyOf, vrfVerify } from '../../src/core/transparency/vrf.ts';
import { readVectors, type Suite } from './case.ts';

const bytes = z.string().transform(fromBase64);
const merkleCase = z.object({ file: z.string(), proof: z.array(bytes).nullable(), wantErr: z.boolean() });

export const keyLookups: Suite = (dir) => {
  const lookup = z.object({ name: z.string(), response: keyEntrySchema, expect: z.array(z.string()) });
  const file = readVectors(
    dir,
    'key-lookup.json',
    z.object({ logKey: z.string(), origin: z.string(), cases: z.array(lookup) }),
  );
  const log = { origin: file.origin, keys: [parseVerifierKey(file.logKey)] };
  const cases = file.cases.map(({ name, response, expect }) => ({
    name,
    check(): undefined {
      let result = 'ok';
      try {
        verifyKeyEntry(response, log);
      } catch (error) {
        if (!(error instanceof ProofError)) throw error;
        result = error.reason;
      }
      assert.ok(expect.includes(result), `got ${result}, wanted ${expect.join(' or ')}`);
    },
  }));
  return { cases };
};

export const inclusionProofs: Suite = (dir) => {
  const schema = merkleCase.extend({
    leafIdx: z.bigint(),
    treeSize: z.bigint(),
    root: bytes,
    leafHash: bytes,
  });
  const cases = readVectors(dir, 'merkle-inclusion.json', z.array(schema)).map((vector) => ({
    name: vector.file,
    check(): undefined {
      const leaf = { index: vector.leafIdx, hash: vector.leafHash };
      assert.equal(
        verifyInclusion(leaf, vector.proof ?? [], { size: vector.treeSize, root: vector.root }),
        !vector.wantErr,
      );
    },
  }));
  return { cases };
};

export const consistencyProofs: Suite = (dir) => {
  const schema = merkleCase.extend({ size1: z.bigint(), size2: z.bigint(), root1: bytes, root2: bytes });
  const cases = readVectors(dir, 'merkle-consistency.json', z.array(schema)).map((vector) => ({
    name: vector.file,
    check(): string | undefined {
      const [older, newer] = [
        { size: vector.size1, root: vector.root1 },
        { size: vector.size2, root: vector.root2 },
      ];
      const accepted = verifyConsistency(older, newer, vector.proof ?? []);
      if (!accepted && vector.file.endsWith('/sizes-are-equal-one-and-proof-is-empty.json')) {
        return 'refused, which is allowed: its roots are not 32 bytes long';
      }
      assert.equal(accepted, !vector.wantErr);
      return undefined;
    },
  }));
  return { cases };
};

export const vrf: Suite = (dir) => {
  const hex = z.string().transform(fromHex);
  const vector = readVectors(
    dir,
    'vrf-r255.json',
    z.object({ secretKey: hex, publicKey: hex, alpha: hex, pi: hex, beta: hex }),
  );
  const check = (): undefined => {
    const { proof, output } = vrfProve(vector.secretKey, vector.alpha);
    const verified = vrfVerify(vector.publicKey, vector.alpha, vector.pi) ?? new Uint8Array();
    assert.deepEqual(
      [vrfPublicKeyOf(vector.secretKey), proof, output, verified].map(toHex),
      [vector.publicKey, vector.pi, vector.beta, vector.beta].map(toHex),
    );
  };
  return { cases: [{ name: 'prove and verify', check }] };
};
