import type { ReactNode } from 'react';

export interface Person {
  handle: string;
  displayName: string;
  /** Stands in for the handle of someone who has none. */
  caption?: string;
}

export const captionOf = ({ handle, caption }: Person): string => caption ?? `@${handle}`;

const TINTS = 6;
const graphemes = new Intl.Segmenter();

function initialsOf(name: string): string {
  const initial = (word: string): string => graphemes.segment(word).containing(0)?.segment ?? '';
  return name.split(/\s+/, 2).map(initial).join('').toLocaleUpperCase();
}

const tintOf = (handle: string): number =>
  Array.from(handle).reduce((sum, letter) => sum + letter.charCodeAt(0), 0) % TINTS;

export function Avatar({ person, large = false }: { person: Person; large?: boolean }): ReactNode {
  return (
    <span className={`avatar tint-${tintOf(person.handle)}${large ? ' large' : ''}`} aria-hidden>
      {initialsOf(person.displayName)}
    </span>
  );
}

/** A display name is not vouched for, so it never stands without the handle. */
export function Portrait({
  person,
  heading: Name = 'h1',
}: {
  person: Person;
  heading?: 'h1' | 'strong';
}): ReactNode {
  return (
    <div className="portrait">
      <Avatar person={person} large />
      <Name>
        <bdi>{person.displayName}</bdi>
      </Name>
      <p className="handle">{captionOf(person)}</p>
    </div>
  );
}
