import { createHmac } from 'node:crypto';
import { equalBytes, utf8 } from '../../core/bytes.ts';
import { randomId } from '../../node/random-id.ts';

const LIFETIME_MS = 60_000;

// A challenge carries its own expiry and MAC, so a stranger who asks for one makes the server store nothing.
const sealed = (key: Uint8Array, body: string): string =>
  `${body}.${createHmac('sha256', key).update(body).digest('base64url')}`;

export const makeChallenge = (key: Uint8Array, now: number): string =>
  sealed(key, `${now + LIFETIME_MS}.${randomId()}`);

export function isLiveChallenge(key: Uint8Array, challenge: string, now: number): boolean {
  const [expires = '', nonce = ''] = challenge.split('.');
  return equalBytes(utf8(challenge), utf8(sealed(key, `${expires}.${nonce}`))) && now < Number(expires);
}
