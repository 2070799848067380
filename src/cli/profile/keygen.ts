import { formatVerifierKey, verifierKeyOf } from '../../core/transparency/note.ts';
import { createSigningKey } from '../../node/signing-key.ts';

export async function run({ out, name }: { out: string; name: string }): Promise<void> {
  console.log(formatVerifierKey(verifierKeyOf(await createSigningKey(out, name))));
}
