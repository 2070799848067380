import { KeyRound } from 'lucide-react';
import type { ReactNode } from 'react';
import type { EarlierOwnKey } from '../../core/protocol/app-state.ts';
import { text } from '../../core/text/en.ts';
import { shortKey } from '../text/format.ts';
import { useRequest } from '../use-request.ts';
import { FailureNote } from '../widgets/FailureNote.tsx';

export function EarlierKeys({ keys }: { keys: EarlierOwnKey[] }): ReactNode {
  const { send, busy, failure } = useRequest();
  const { earlier } = text.devices;
  if (keys.length === 0) return null;
  return (
    <>
      <h2>{earlier.title}</h2>
      <ul className="card" aria-label={earlier.title}>
        <li>
          <p>{earlier.lead}</p>
        </li>
        {keys.map(({ id, origin }) => (
          <li key={id} className="device">
            <KeyRound aria-hidden />
            <span className="lines">
              <strong>{shortKey(id)}</strong>
            </span>
            <span className={origin === 'unapproved' ? 'badge alarm' : 'badge removed'}>
              {earlier.origin[origin]}
            </span>
          </li>
        ))}
        {keys.some(({ isReviewed }) => !isReviewed) && (
          <li>
            <button disabled={busy} onClick={() => void send('devices.acknowledgeEarlier', {})}>
              {earlier.reviewed}
            </button>
          </li>
        )}
      </ul>
      <FailureNote failure={failure} />
    </>
  );
}
