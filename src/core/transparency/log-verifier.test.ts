import { expect, test, vi } from 'vitest';
import { LogVerifier } from './log-verifier.ts';
import { vrfVerify } from './vrf.ts';

// Hundreds of real proofs would take seconds.
vi.mock('./vrf.ts', () => ({ vrfVerify: vi.fn(() => Uint8Array.of(1)) }));

test('a verifier that is given no memory keeps the labels of the last 256 people', () => {
  const verifier = new LogVerifier({ vrfKey: new Uint8Array(32) } as any);
  const proofsCheckedFor = (person: number) => {
    vi.mocked(vrfVerify).mockClear();
    verifier.labels(`person${person}`, { device: 'AAAA', revoked: 'AAAA' });
    return vi.mocked(vrfVerify).mock.calls.length;
  };
  for (let person = 0; person <= 256; person++) proofsCheckedFor(person);
  expect([proofsCheckedFor(1), proofsCheckedFor(0)]).toEqual([0, 2]);
});
