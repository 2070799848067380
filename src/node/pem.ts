import { InvalidInput } from '../core/parse.ts';
import { decodeTextFile } from '../core/text-file.ts';

export interface DerBlock {
  /** Absent for a file that is bare DER. */
  label?: string;
  der: Buffer;
  line: number;
}

const BASE64 = /^(?:[A-Za-z0-9+/]{4})+(?:[A-Za-z0-9+/]{2}==|[A-Za-z0-9+/]{3}=)?$/;
const ASN1_SEQUENCE = 0x30;

/** The DER objects in a file: its PEM blocks, however they are indented or surrounded, or else the file itself. */
export function derBlocksIn(
  bytes: Buffer,
  whenEncrypted = 'give its certificate or public key instead',
): DerBlock[] {
  // Text around the blocks may be in any code page. A key pasted from JSON has "\n" for its line ends.
  const text = decodeTextFile(bytes, { lossy: true }).replace(/(?:\\r)?\\n/g, ' ');
  const starts = [...text.matchAll(/-----BEGIN ([A-Z0-9 ]+)-----/g)];
  if (starts.length === 0) {
    const bare = text.replace(/\s/g, '');
    const der = bare.length < 100_000 && BASE64.test(bare) ? Buffer.from(bare, 'base64') : bytes;
    if (der[0] !== ASN1_SEQUENCE) throw new InvalidInput('neither PEM (no "-----BEGIN" line) nor DER');
    return [{ der, line: 1 }];
  }
  if (starts.length > 1000) throw new InvalidInput('more than 1,000 PEM blocks');
  if (text.split('-----END ').length - 1 > starts.length)
    throw new InvalidInput('an END line has no BEGIN line');

  return starts.map(({ 0: begin, 1: label = '', index }, position) => {
    const line = text.slice(0, index).split('\n').length;
    const rest = text.slice(index + begin.length, starts[position + 1]?.index);
    const end = rest.indexOf(`-----END ${label}-----`);
    if (end < 0)
      throw new InvalidInput(`line ${line}: the ${label} has no END line; the file may be cut short`);
    if (label.startsWith('ENCRYPTED') || rest.slice(0, end).includes('ENCRYPTED\n')) {
      throw new InvalidInput(`line ${line}: the key is encrypted; ${whenEncrypted}`);
    }
    // ">" is what a quoted mail puts before each line.
    const body = rest.slice(0, end).replace(/[\s>]/g, '');
    if (body.length > 100_000 || !BASE64.test(body))
      throw new InvalidInput(`line ${line}: the ${label} is not valid base64`);
    return { label, der: Buffer.from(body, 'base64'), line };
  });
}
