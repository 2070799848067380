import { createSigningKey } from '../server/signing-key.ts';

export async function run({ out, name }: { out: string; name: string }): Promise<void> {
  console.log(await createSigningKey(out, name));
}
