import { foldForSearch } from '../search.ts';

/** What a person types, as a handle: trimmed, NFKC-folded, in lower case, without a leading `@`. */
export const foldHandle = (typed: string): string =>
  typed.normalize('NFKC').trim().toLowerCase().replace(/^@/, '');

/** A handle to offer someone, such as "maria.muller". Empty for a name that has too few Latin letters. */
export function handleFor(name: string): string {
  const handle =
    foldForSearch(name)
      .replaceAll('ß', 'ss')
      .replace(/['’]/g, '')
      .match(/[a-z0-9]+/g)
      ?.join('.')
      .slice(0, 32) ?? '';
  return handle.length < 2 ? '' : handle.replace(/\.$/, '');
}
