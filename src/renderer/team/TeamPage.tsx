import { useEffect, useState, type ReactNode } from 'react';
import type { Self } from '../../core/protocol/app-state.ts';
import type { Result } from '../../core/protocol/ipc.ts';
import type { TeamOverview } from '../../core/protocol/team.ts';
import { text } from '../../core/text/en.ts';
import { bridge } from '../bridge.ts';
import { formatDate } from '../text/format.ts';
import { useRequest } from '../use-request.ts';
import { Confirm } from '../widgets/Dialog.tsx';
import { FailureNote } from '../widgets/FailureNote.tsx';
import { Field } from '../widgets/Form.tsx';
import { InviteDialog } from './InviteDialog.tsx';

export function TeamPage({ self }: { self: Self }): ReactNode {
  const [query, setQuery] = useState('');
  const [overview, setOverview] = useState<Result<TeamOverview>>();
  const [changes, setChanges] = useState(0);
  const [isInviting, setIsInviting] = useState(false);
  const [disabling, setDisabling] = useState<string>();
  const { send, busy, failure } = useRequest();
  useEffect(() => {
    let isWanted = true;
    void bridge
      .request('team.overview', { query: query.slice(0, 200) })
      .then((next) => isWanted && setOverview(next));
    return () => void (isWanted = false);
  }, [query, changes]);
  const reload = (): void => setChanges((count) => count + 1);
  const setDisabled = (handle: string, isDisabled: boolean): void =>
    void send('team.setDisabled', { handle, isDisabled }).then(reload);
  const { accounts, invitations } = overview?.ok
    ? overview.value
    : { accounts: undefined, invitations: undefined };
  return (
    <section className="page">
      <h1>{text.team.title}</h1>
      <div className="team-tools">
        <Field label={text.team.search} value={query} onChange={setQuery} required={false} />
        <button className="primary" onClick={() => setIsInviting(true)}>
          {text.team.invite}
        </button>
      </div>
      <FailureNote failure={overview?.ok === false ? overview.failure : failure} />

      <h2>{text.team.pending}</h2>
      <ul className="card" aria-label={text.team.pending}>
        {invitations?.people.length === 0 && (
          <li>
            <p>{text.team.nonePending}</p>
          </li>
        )}
        {invitations?.people.map(({ id, name, handle, expiresAt }) => (
          <li key={id} className="setting">
            <span>
              <bdi>{name ?? text.team.unnamed}</bdi>
              <small>
                {handle && `@${handle}, `}
                {text.security.until(formatDate(expiresAt))}
              </small>
            </span>
            <button
              className="quiet"
              disabled={busy}
              onClick={() => void send('team.revokeInvitation', { id }).then(reload)}
            >
              {text.devices.revoke}
            </button>
          </li>
        ))}
        {invitations?.hasMore && (
          <li>
            <p>{text.directory.more}</p>
          </li>
        )}
      </ul>

      <h2>{text.team.accounts}</h2>
      <ul className="card" aria-label={text.team.accounts}>
        {accounts?.people.length === 0 && (
          <li>
            <p>{text.contacts.noMatch}</p>
          </li>
        )}
        {accounts?.people.map(({ handle, displayName, isDisabled }) => (
          <li key={handle} className="setting">
            <span>
              <bdi>{displayName}</bdi>
              <small>
                @{handle}
                {isDisabled && `, ${text.team.disabled}`}
              </small>
            </span>
            {handle !== self.handle && (
              <button
                className="quiet"
                disabled={busy}
                onClick={() => (isDisabled ? setDisabled(handle, false) : setDisabling(handle))}
              >
                {isDisabled ? text.team.enable : text.team.disable}
              </button>
            )}
          </li>
        ))}
        {accounts?.hasMore && (
          <li>
            <p>{text.directory.more}</p>
          </li>
        )}
      </ul>

      {isInviting && (
        <InviteDialog
          onClose={() => {
            setIsInviting(false);
            reload();
          }}
        />
      )}
      {disabling && (
        <Confirm
          notice={text.team.confirmDisable(disabling)}
          action={text.team.disable}
          onAnswer={(isConfirmed) => {
            setDisabling(undefined);
            if (isConfirmed) setDisabled(disabling, true);
          }}
        />
      )}
    </section>
  );
}
