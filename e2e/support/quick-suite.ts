import { createCipheriv, createDecipheriv, createHash, randomBytes } from 'node:crypto';

function context(publicKey: Uint8Array, encapsulation: Uint8Array, info: Uint8Array) {
  const key = createHash('sha256').update(publicKey).update(encapsulation).update(info).digest();
  const iv = Buffer.alloc(12);
  return {
    Export: async (label: Uint8Array) => createHash('sha256').update(key).update(label).digest(),
    async Seal(plain: Uint8Array) {
      const cipher = createCipheriv('aes-256-gcm', key, iv);
      return Buffer.concat([cipher.update(plain), cipher.final(), cipher.getAuthTag()]);
    },
    async Open(sealed: Uint8Array) {
      const cipher = createDecipheriv('aes-256-gcm', key, iv).setAuthTag(sealed.subarray(-16));
      return Buffer.concat([cipher.update(sealed.subarray(0, -16)), cipher.final()]);
    },
  };
}

/**
 * Stands in for HPKE where thousands of pairs meet. It hides nothing, but like the real one it opens only for the key
 * and the binding that it was sealed for.
 */
export const suite = {
  GenerateKeyPair: async () => ({ publicKey: randomBytes(1216) }),
  SerializePublicKey: async (key: Uint8Array) => key,
  DeserializePublicKey: async (key: Uint8Array) => key,
  async SetupSender(publicKey: Uint8Array, { info }: { info: Uint8Array }) {
    const encapsulatedSecret = randomBytes(1120);
    return { encapsulatedSecret, ctx: context(publicKey, encapsulatedSecret, info) };
  },
  SetupRecipient: async ({ publicKey }: any, encapsulation: Uint8Array, { info }: { info: Uint8Array }) =>
    context(publicKey, encapsulation, info),
};
