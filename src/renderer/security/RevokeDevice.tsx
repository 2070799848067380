import { useState, type ReactNode } from 'react';
import type { OwnDevice } from '../../core/protocol/app-state.ts';
import { text } from '../../core/text/en.ts';
import { shortKey } from '../text/format.ts';
import { Confirm } from '../widgets/Dialog.tsx';

interface RevokeDeviceProps {
  /** The devices that the one in question linked. */
  linked: OwnDevice[];
  /** Undefined when the user backs out. */
  onAnswer: (keep: string[] | undefined) => void;
}

export function RevokeDevice({ linked, onAnswer }: RevokeDeviceProps): ReactNode {
  const [keep, setKeep] = useState<string[]>([]);
  const toggle = (id: string): void =>
    setKeep(keep.includes(id) ? keep.filter((each) => each !== id) : [...keep, id]);
  return (
    <Confirm
      notice={text.devices.confirmRevoke}
      action={text.devices.revoke}
      onAnswer={(isConfirmed) => onAnswer(isConfirmed ? keep : undefined)}
    >
      {linked.length > 0 && (
        <>
          <p>{text.devices.revokeLinked}</p>
          <ul className="device-list">
            {linked.map(({ id, name = text.devices.unnamed }) => (
              <li key={id}>
                <label>
                  <input type="checkbox" checked={!keep.includes(id)} onChange={() => toggle(id)} />
                  <bdi>{name}</bdi> <small>{shortKey(id)}</small>
                </label>
              </li>
            ))}
          </ul>
        </>
      )}
    </Confirm>
  );
}
