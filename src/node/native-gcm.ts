import { createCipheriv, createDecipheriv } from 'node:crypto';
import type { Gcm } from '../core/call/sealed-mail.ts';

const CIPHER = 'aes-256-gcm';
const TAG_BYTES = 16;

/** Unlike AES in JavaScript, Node's own runs in constant time, and is quick from its first use. */
export const nativeGcm: Gcm = (key, nonce, associated = new Uint8Array()) => ({
  encrypt(plain) {
    const cipher = createCipheriv(CIPHER, key, nonce).setAAD(associated);
    return new Uint8Array(Buffer.concat([cipher.update(plain), cipher.final(), cipher.getAuthTag()]));
  },
  decrypt(sealed) {
    const decipher = createDecipheriv(CIPHER, key, nonce, { authTagLength: TAG_BYTES });
    decipher.setAAD(associated).setAuthTag(sealed.subarray(-TAG_BYTES));
    return new Uint8Array(Buffer.concat([decipher.update(sealed.subarray(0, -TAG_BYTES)), decipher.final()]));
  },
});
