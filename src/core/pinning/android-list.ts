// Android's pin list: one `host=true|hash,hash` a line, each hash the SHA-512 of an SPKI in hex.
import { fromBase64, fromHex, toBase64, toHex } from '../bytes.ts';
import { InvalidInput } from '../parse.ts';
import { normalizeHost } from './host.ts';
import type { PinSet } from './pin-set.ts';

export const looksLikeAndroidEntry = (line: string): boolean => /^[^=;"]*=\s*\w*\s*\|/.test(line);

export function parseAndroidEntry(line: string): PinSet {
  const [, name = '', enforce = '', hashes = ''] =
    /^([^=]*)=([^|]*)\|(.*)$/.exec(line)?.map((part) => part.trim()) ?? [];
  if (!name) throw new InvalidInput('not of the form host=true|hash,hash');
  const host = normalizeHost(name.replace(/^\*\./, ''));
  if (host === undefined) throw new InvalidInput(`${JSON.stringify(name)} is not a host name`);
  if (!/^(true|false)$/i.test(enforce))
    throw new InvalidInput(`${JSON.stringify(enforce)} is neither true nor false`);
  const pins = hashes
    .replace(/,$/, '')
    .split(',')
    .map((hash, position) => {
      if (!/^[0-9a-f]{128}$/i.test(hash.trim()))
        throw new InvalidInput(`hash ${position + 1} is not 128 hexadecimal digits`);
      return `sha512/${toBase64(fromHex(hash.trim().toLowerCase()))}`;
    });
  return { host, pins, enforce: enforce.toLowerCase() === 'true', includeSubdomains: name.startsWith('*.') };
}

export function formatAndroidEntry({ host, pins, enforce, includeSubdomains }: PinSet): string {
  const hashes = pins.map((pin) => {
    if (!pin.startsWith('sha512/'))
      throw new InvalidInput(`Android takes only sha512 pins, and ${pin} is not one`);
    return toHex(fromBase64(pin.slice('sha512/'.length)));
  });
  return `${includeSubdomains ? '*.' : ''}${host}=${String(enforce)}|${hashes.join(',')}`;
}
