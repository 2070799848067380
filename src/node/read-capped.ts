import { InvalidInput } from '../core/parse.ts';

/** Reads a stream to its end, and stops as soon as it passes `maxBytes`. */
export async function readCapped(
  stream: AsyncIterable<Uint8Array>,
  maxBytes: number,
  refusal = `the answer is over ${maxBytes} bytes`,
): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  let length = 0;
  for await (const chunk of stream) {
    length += chunk.length;
    if (length > maxBytes) throw new InvalidInput(refusal);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}
