import type { ReactNode } from 'react';
import { Avatar, type Person } from '../widgets/Avatar.tsx';

interface PersonRowProps {
  person: Person;
  current?: boolean;
  onChoose: (handle: string) => void;
  /** Shown at the end of the row. */
  children?: ReactNode;
}

export function PersonRow({ person, current, onChoose, children }: PersonRowProps): ReactNode {
  return (
    <li>
      <button className="row" aria-current={current} onClick={() => onChoose(person.handle)}>
        <Avatar person={person} />
        <span className="lines">
          <strong>
            <bdi>{person.displayName}</bdi>
          </strong>
          <small>@{person.handle}</small>
        </span>
        {children}
      </button>
    </li>
  );
}
