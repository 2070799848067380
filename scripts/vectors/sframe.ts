import assert from 'node:assert/strict';
import { z } from 'zod';
import { fromHex } from '../../src/core/bytes.ts';
import { CIPHER_SUITE, SframeCipher } from '../../src/core/sframe/cipher.ts';
import { decodeHeader, encodeHeader } from '../../src/core/sframe/header.ts';
import { readVectors, type Suite } from './case.ts';

const hex = z.string().transform(fromHex);
const numbers = z.object({ kid: z.bigint(), ctr: z.bigint() });
const schema = z.object({
  header: z.array(numbers.extend({ encoded: hex })),
  sframe: z.array(
    numbers.extend({ cipher_suite: z.bigint(), base_key: hex, metadata: hex, pt: hex, ct: hex }),
  ),
});

export const sframe: Suite = (dir) => {
  const file = readVectors(dir, 'sframe.json', schema);
  const headers = file.header.map(({ kid, ctr, encoded }) => ({
    name: `header ${kid}/${ctr}`,
    check(): undefined {
      assert.deepEqual(encodeHeader({ keyId: kid, counter: ctr }), encoded);
      assert.deepEqual(decodeHeader(encoded), { keyId: kid, counter: ctr, length: encoded.length });
    },
  }));
  const offered = file.sframe.filter((vector) => Number(vector.cipher_suite) === CIPHER_SUITE);
  assert.ok(offered.length > 0, 'sframe.json has no frame for the suite that Pinline offers');
  const frames = offered.map((vector) => ({
    name: `frame, suite ${vector.cipher_suite}`,
    async check(): Promise<undefined> {
      const cipher = new SframeCipher(vector.base_key, vector.kid);
      assert.deepEqual(await cipher.encrypt(vector.ctr, vector.metadata, vector.pt), vector.ct);
      assert.deepEqual(await cipher.decrypt(vector.metadata, vector.ct), vector.pt);
    },
  }));
  return {
    cases: [...headers, ...frames],
    remarks: [`only suite ${CIPHER_SUITE} is offered, so the others' vectors are not run`],
  };
};
