// The package's own function makes one regular expression of all 6,000 letters, at every start.
import lookAlikes from 'unhomoglyph/data.json' with { type: 'json' };

// Among shorter names, too many honest ones are one letter apart.
const MIN_LENGTH_FOR_TYPOS = 5;

export interface Named {
  handle: string;
  names: readonly string[];
}

const PROTOTYPES: Record<string, string | undefined> = lookAlikes;
const unhomoglyph = (text: string): string =>
  Array.from(text, (letter) => PROTOTYPES[letter] ?? letter).join('');

const withoutMarks = (text: string): string => text.normalize('NFKD').replace(/\p{M}/gu, '');

/** What is left of a name at a glance: no case, accents or punctuation, and one letter for all that look like it (UTS 39). */
function skeletonsOf(name: string): string[] {
  // Case is folded both before and after: "I" looks like "l", and is also "i".
  const spellings = [name, name.toLowerCase()].map((each) => unhomoglyph(withoutMarks(each)).toLowerCase());
  return spellings
    .map((each) => unhomoglyph(each).replace(/[^\p{L}\p{N}]|\p{Default_Ignorable_Code_Point}/gu, ''))
    .filter(Boolean);
}

/** Two names share a form if they are the same at a glance, or would be but for one letter. */
function formsOf({ handle, names }: Named): string[] {
  return [...new Set([handle, ...names].flatMap(skeletonsOf))].flatMap((skeleton) => {
    const letters = Array.from(skeleton);
    const shortened = letters.map((_letter, gap) => letters.filter((_each, at) => at !== gap).join(''));
    return letters.length < MIN_LENGTH_FOR_TYPOS ? [skeleton] : [skeleton, ...shortened];
  });
}

/** Finds, among the people whom the user knows, one whom somebody else could be taken for. */
export class LookAlikes {
  readonly #handlesByForm = new Map<string, string[]>();
  readonly #order: Map<string, number>;

  /** In the order in which the user came to know them: of two that are alike, the later is the look-alike. */
  constructor(known: readonly Named[]) {
    this.#order = new Map(known.map(({ handle }, position) => [handle, position] as const).reverse());
    for (const person of known) {
      for (const form of formsOf(person))
        this.#handlesByForm.set(form, [...(this.#handlesByForm.get(form) ?? []), person.handle]);
    }
  }

  resembledBy(person: Named): string | undefined {
    const rankOf = (handle: string): number => this.#order.get(handle) ?? Infinity;
    return formsOf(person)
      .flatMap((form) => this.#handlesByForm.get(form) ?? [])
      .find((handle) => rankOf(handle) < rankOf(person.handle));
  }
}
