// RFC 7469, section 2.1.
import { InvalidInput } from '../parse.ts';
import { pinSchema } from './pin.ts';
import type { PinSet } from './pin-set.ts';

export type HpkpHeader = Omit<PinSet, 'host'>;

const MAX_HEADER_LENGTH = 16 * 1024;
const DIRECTIVE =
  /\s*(?:([\w!#$%&'*+.^`|~-]+)\s*(?:=\s*(?:"((?:[^"\\]|\\.)*)"|([\w!#$%&'*+.^`|~-]+))\s*)?)?(;|,|$)/y;

export const hpkpHeaderName = (enforce: boolean): string =>
  enforce ? 'Public-Key-Pins' : 'Public-Key-Pins-Report-Only';

/** A comma starts a second header of the same name, and only the first counts. */
function* directivesOf(value: string): Generator<{ name: string; value: string | undefined }> {
  for (let offset = 0; offset < value.length;) {
    DIRECTIVE.lastIndex = offset;
    const match = DIRECTIVE.exec(value);
    if (!match)
      throw new InvalidInput(
        `cannot read the directive at ${JSON.stringify(value.slice(offset, offset + 30).trim())}`,
      );
    const [whole, name, quoted, token, separator] = match;
    if (name) yield { name: name.toLowerCase(), value: quoted?.replace(/\\(.)/g, '$1') ?? token };
    if (separator === ',') return;
    offset += whole.length;
  }
}

/** Throws InvalidInput. Unknown directives and hash algorithms are ignored, so `pins` may be empty. */
export function parseHpkpHeader(text: string, enforce: boolean): HpkpHeader {
  if (text.length > MAX_HEADER_LENGTH) throw new InvalidInput('the header is longer than 16 KiB');
  const header: HpkpHeader = { pins: [], enforce, includeSubdomains: false };
  const seen = new Set<string>();
  for (const { name, value } of directivesOf(text.replace(/\s+/g, ' '))) {
    if (seen.has(name) && !name.startsWith('pin-')) throw new InvalidInput(`${name} appears twice`);
    seen.add(name);
    if (name === 'pin-sha256') {
      const pin = `sha256/${value ?? ''}`;
      if (!pinSchema.safeParse(pin).success)
        throw new InvalidInput(`${JSON.stringify(value ?? '')} is not a SHA-256 hash in base64`);
      header.pins.push(pin);
    } else if (name === 'max-age') {
      if (!/^\d+$/.test(value ?? '')) throw new InvalidInput('max-age is not a number of seconds');
      header.maxAge = Math.min(Number(value), Number.MAX_SAFE_INTEGER);
    } else if (name === 'includesubdomains') {
      if (value !== undefined) throw new InvalidInput('includeSubDomains takes no value');
      header.includeSubdomains = true;
    } else if (name === 'report-uri') {
      if (!/^[\x21-\x7e]{1,2048}$/.test(value ?? '')) throw new InvalidInput('report-uri is not an address');
      header.reportUri = value;
    }
  }
  if (header.pins.length > 64) throw new InvalidInput('a header has at most 64 pins');
  if (enforce && header.maxAge === undefined) throw new InvalidInput('Public-Key-Pins needs max-age');
  return header;
}

export function formatHpkpHeader({
  pins,
  enforce,
  maxAge,
  includeSubdomains,
  reportUri,
}: HpkpHeader): string {
  const foreign = pins.find((pin) => !pin.startsWith('sha256/'));
  if (foreign) throw new InvalidInput(`HPKP takes only sha256 pins, and ${foreign} is not one`);
  if (enforce && maxAge === undefined) throw new InvalidInput('Public-Key-Pins needs a maxAge');
  return [
    ...pins.map((pin) => `pin-sha256="${pin.slice('sha256/'.length)}"`),
    ...(maxAge === undefined ? [] : [`max-age=${maxAge}`]),
    ...(includeSubdomains ? ['includeSubDomains'] : []),
    ...(reportUri === undefined ? [] : [`report-uri="${reportUri.replace(/["\\]/g, '\\$&')}"`]),
  ].join('; ');
}
