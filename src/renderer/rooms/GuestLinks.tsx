import { useState, type ReactNode } from 'react';
import { DAY_MS, HOUR_MS } from '../../core/durations.ts';
import type { RoomView } from '../../core/protocol/app-state.ts';
import { text } from '../../core/text/en.ts';
import { useRequest } from '../use-request.ts';
import { FailureNote } from '../widgets/FailureNote.tsx';

const LIFETIMES = { hour: HOUR_MS, day: DAY_MS, week: 7 * DAY_MS, month: 30 * DAY_MS };
type Lifetime = keyof typeof LIFETIMES;

export function GuestLinks({
  room: { id: roomId, links },
  areAllowed,
}: {
  room: RoomView;
  areAllowed: boolean;
}): ReactNode {
  const [lifetime, setLifetime] = useState<Lifetime>('day');
  const [copied, setCopied] = useState<string>();
  const { send, busy, failure } = useRequest();
  const copy = async (linkId: string): Promise<void> => {
    if ((await send('rooms.copyLink', { roomId, linkId })).ok) setCopied(linkId);
  };
  const create = async (): Promise<void> => {
    const result = await send('rooms.createLink', { roomId, lifetimeMs: LIFETIMES[lifetime] });
    if (result.ok) await copy(result.value);
  };
  return (
    <>
      <h2>{text.rooms.links}</h2>
      <small>{areAllowed ? text.rooms.linksLead : text.rooms.linksForbidden}</small>
      <ul className="card">
        {links.map(({ id, expiresAt }) => (
          <li key={id} className="setting">
            <span>
              {text.rooms.validUntil(
                new Date(expiresAt).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' }),
              )}
              {copied === id && <small role="status">{text.rooms.copied}</small>}
            </span>
            <button onClick={() => void copy(id)}>{text.rooms.copyLink}</button>
            <button className="quiet" onClick={() => void send('rooms.revokeLink', { linkId: id })}>
              {text.rooms.revoke}
            </button>
          </li>
        ))}
        {areAllowed && (
          <li className="setting">
            <label htmlFor="link-lifetime">{text.rooms.lifetime}</label>
            <select
              id="link-lifetime"
              value={lifetime}
              onChange={({ target }) => setLifetime(target.value as Lifetime)}
            >
              {Object.entries(text.rooms.lifetimes).map(([value, label]) => (
                <option key={value} value={value}>
                  {label}
                </option>
              ))}
            </select>
            <button disabled={busy} onClick={() => void create()}>
              {text.rooms.newLink}
            </button>
          </li>
        )}
      </ul>
      <FailureNote failure={failure} />
    </>
  );
}
