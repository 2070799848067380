// ECVRF-RISTRETTO255-SHA512: RFC 9381, section 5, with the suite of c2sp.org/vrf-r255.
// No maintained package offers this suite, so it is composed here from noble's group and hash.
import { ristretto255, ristretto255_hasher } from '@noble/curves/ed25519.js';
import { bytesToNumberLE } from '@noble/curves/utils.js';
import { sha512 } from '@noble/hashes/sha2.js';
import { concatBytes, equalBytes, utf8 } from '../bytes.ts';

const { Point } = ristretto255;
const Scalar = Point.Fn;
type Element = InstanceType<typeof Point>;

const SUITE = concatBytes(Uint8Array.of(0xff), utf8('c2sp.org/vrf-r255'));
const DOMAIN = { challenge: 0x02, output: 0x03, nonce: 0x81, encodeToCurve: 0x82 };
const TERMINATOR = Uint8Array.of(0);
const PROOF_BYTES = 80;

const hash = (domain: number, ...parts: Uint8Array[]): Uint8Array =>
  sha512(concatBytes(SUITE, Uint8Array.of(domain), ...parts));

const challengeOf = (...elements: Element[]): Uint8Array =>
  hash(DOMAIN.challenge, ...elements.map((element) => element.toBytes()), TERMINATOR).slice(0, 16);

const outputOf = (gamma: Element): Uint8Array => hash(DOMAIN.output, gamma.toBytes(), TERMINATOR);

function encodeToCurve(publicKey: Element, input: Uint8Array): Element {
  const element = ristretto255_hasher.deriveToCurve?.(hash(DOMAIN.encodeToCurve, publicKey.toBytes(), input));
  if (!element) throw new Error('@noble/curves has no one-way map for ristretto255');
  return element;
}

export const vrfSecretKeyFrom = (random64Bytes: Uint8Array): Uint8Array =>
  Scalar.toBytes(Scalar.create(bytesToNumberLE(random64Bytes)));

export const vrfPublicKeyOf = (secretKey: Uint8Array): Uint8Array =>
  Point.BASE.multiply(Scalar.fromBytes(secretKey)).toBytes();

export function vrfProve(
  secretKey: Uint8Array,
  input: Uint8Array,
): { proof: Uint8Array; output: Uint8Array } {
  const x = Scalar.fromBytes(secretKey);
  const publicKey = Point.BASE.multiply(x);
  const h = encodeToCurve(publicKey, input);
  const gamma = h.multiply(x);
  const k = Scalar.create(bytesToNumberLE(hash(DOMAIN.nonce, secretKey, h.toBytes())));
  const challenge = challengeOf(publicKey, h, gamma, Point.BASE.multiply(k), h.multiply(k));
  const s = Scalar.add(k, Scalar.mul(bytesToNumberLE(challenge), x));
  return { proof: concatBytes(gamma.toBytes(), challenge, Scalar.toBytes(s)), output: outputOf(gamma) };
}

/** The VRF's output for `input`, or undefined when the proof is not valid. */
export function vrfVerify(
  publicKey: Uint8Array,
  input: Uint8Array,
  proof: Uint8Array,
): Uint8Array | undefined {
  if (proof.length !== PROOF_BYTES) return undefined;
  let y: Element, gamma: Element;
  try {
    [y, gamma] = [Point.fromBytes(publicKey), Point.fromBytes(proof.slice(0, 32))];
  } catch {
    return undefined;
  }
  const challenge = proof.slice(32, 48);
  const [c, s] = [bytesToNumberLE(challenge), bytesToNumberLE(proof.slice(48))];
  if (y.is0() || s >= Scalar.ORDER) return undefined;
  const h = encodeToCurve(y, input);
  const u = Point.BASE.multiplyUnsafe(s).subtract(y.multiplyUnsafe(c));
  const v = h.multiplyUnsafe(s).subtract(gamma.multiplyUnsafe(c));
  return equalBytes(challengeOf(y, h, gamma, u, v), challenge) ? outputOf(gamma) : undefined;
}
