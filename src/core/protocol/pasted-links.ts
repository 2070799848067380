// Finds Pinline's links in text that mail and chat programs have wrapped, quoted, escaped and punctuated.

export const MAX_PASTED_LENGTH = 100_000;
const MAX_LINK_LENGTH = 4096;
const HEX_DIGITS: Record<string, number> = { code: 32, secret: 32, sha256: 64, by: 64 };

// A line may have been broken anywhere, even here.
const anywhereBroken = (word: string): string => Array.from(word).join(' ?');
const START = new RegExp(
  `${anywhereBroken('pinline://')} ?(${['join', 'link', 'guest'].map(anywhereBroken).join('|')}) ?/? ?\\?`,
  'gi',
);

export interface PastedLink {
  kind: string;
  fields: Record<string, string>;
  /** The field that the link ended with. Unless it has a fixed length, where it ends is a guess. */
  last: string;
}

const squeezed = (text: string): string => text.replaceAll(' ', '');

/** Nothing marks the end of a link, so its last value is cut to the shape that it should have. */
function lastValue(name: string, text: string): string {
  const digits = HEX_DIGITS[name];
  const exact = digits && new RegExp(`^(?: ?[0-9a-f]){${digits}}(?![0-9a-f])`).exec(text)?.[0];
  return exact ? squeezed(exact) : (/^ ?([\w%+./:@~*-]*)/.exec(text)?.[1] ?? '').replace(/[.:]$/, '');
}

function fieldsIn(query: string): Omit<PastedLink, 'kind'> {
  const parts = query.split('&');
  const beyond = parts.findIndex((part) => !/^\w+=/.test(squeezed(part)));
  const pairs = parts.slice(0, beyond < 0 ? undefined : beyond).map((part, position, { length }) => {
    const [name, value] = [squeezed(part.slice(0, part.indexOf('='))), part.slice(part.indexOf('=') + 1)];
    return { name, value: position === length - 1 ? lastValue(name, value) : squeezed(value) };
  });
  const fields = Object.fromEntries(
    new URLSearchParams(pairs.map(({ name, value }) => `${name}=${value}`).join('&')),
  );
  return { fields, last: pairs.at(-1)?.name ?? '' };
}

export function linksIn(pasted: string): PastedLink[] {
  const text = pasted
    .replace(/\p{Default_Ignorable_Code_Point}/gu, '')
    .replace(/&(amp;|#0*38;|#x0*26;)+/gi, '&')
    // A text field turns line ends into spaces, so a quotation mark can stand anywhere.
    .replace(/(&gt;|[\s>])+/g, ' ');
  const starts = [...text.matchAll(START)];
  return starts.map(({ 0: start, 1: kind = '', index }, position) => ({
    kind: squeezed(kind).toLowerCase(),
    ...fieldsIn(text.slice(index + start.length, starts[position + 1]?.index).slice(0, MAX_LINK_LENGTH)),
  }));
}

export function holdsOnlyGuestLinks(pasted: string): boolean {
  const links = linksIn(pasted.slice(0, MAX_PASTED_LENGTH));
  return links.length > 0 && links.every(({ kind }) => kind === 'guest');
}
