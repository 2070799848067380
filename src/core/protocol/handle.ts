/** What a person types, as a handle: trimmed, NFKC-folded, in lower case, without a leading `@`. */
export const foldHandle = (typed: string): string =>
  typed.normalize('NFKC').trim().toLowerCase().replace(/^@/, '');
