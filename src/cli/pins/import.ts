import { hostSchema } from '../../core/pinning/host.ts';
import { parsePinList } from '../../core/pinning/pin-lists.ts';
import { decodeTextFile } from '../../core/text-file.ts';
import { readUserFile } from '../../node/user-file.ts';
import { parseOption } from '../shared/option.ts';

export async function run(file: string, options: { host?: string }): Promise<void> {
  const host = parseOption('--host', hostSchema.optional(), options.host);
  // A comment may be in any code page; a host or pin that did not decode is refused by its parser.
  const sets = await readUserFile(file, (bytes) =>
    parsePinList(decodeTextFile(bytes, { lossy: true }), host),
  );
  console.log(JSON.stringify(sets, null, 2));
}
