import type { ReactNode } from 'react';
import { text } from '../../core/text/en.ts';
import { Avatar, captionOf, type Person } from '../widgets/Avatar.tsx';

interface PersonRowProps {
  person: Person;
  isTabStop: boolean;
  current?: boolean;
  isOnline?: boolean;
  onChoose: (handle: string) => void;
  /** Shown at the end of the row. */
  children?: ReactNode;
}

export function PersonRow({
  person,
  isTabStop,
  current,
  isOnline,
  onChoose,
  children,
}: PersonRowProps): ReactNode {
  return (
    <li>
      <button
        className="row"
        tabIndex={isTabStop ? 0 : -1}
        aria-current={current}
        onClick={() => onChoose(person.handle)}
      >
        <Avatar person={person} />
        <span className="lines">
          <strong>
            <bdi>{person.displayName}</bdi>
          </strong>
          <small>{captionOf(person)}</small>
        </span>
        {isOnline && (
          <span
            className="online"
            role="img"
            aria-label={text.contacts.online}
            title={text.contacts.online}
          />
        )}
        {children}
      </button>
    </li>
  );
}
