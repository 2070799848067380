import { InvalidInput } from '../core/parse.ts';
import { pinOf, type PinFormat } from '../core/pinning/pin.ts';
import { encodingsOf } from '../net/certificates.ts';
import { readUserFile } from '../node/user-file.ts';
import { keysIn } from './shared/key-reader.ts';

export async function run(files: string[], { format }: { format: PinFormat }): Promise<void> {
  const linesFor = (bytes: Buffer): string[] =>
    keysIn(bytes).map(({ key, description }) => {
      const pin = pinOf(encodingsOf(key), format);
      if (!pin)
        throw new InvalidInput(`${format} is not defined for ${key.asymmetricKeyType ?? 'such'} keys`);
      return `${pin}  ${description}`;
    });
  const lines: string[] = [];
  for (const file of files) lines.push(...(await readUserFile(file, linesFor)));
  console.log(lines.join('\n'));
}
