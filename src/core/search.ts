export const foldForSearch = (text: string): string =>
  text.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase();

export const searchTextOf = ({ handle, displayName }: { handle?: string; displayName?: string }): string =>
  foldForSearch(`${displayName ?? ''} @${handle ?? ''}`);

/** Every word of the query must appear, in any order. The text comes from `searchTextOf`. */
export function matcherFor(query: string): (searchText: string) => boolean {
  const words = foldForSearch(query).split(/\s+/).filter(Boolean);
  return (searchText) => words.every((word) => searchText.includes(word));
}
