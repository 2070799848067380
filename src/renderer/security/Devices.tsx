import { Laptop } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import type { Linking, OwnDevice } from '../../core/protocol/app-state.ts';
import { text } from '../../core/text/en.ts';
import { tell } from '../bridge.ts';
import { formatKey } from '../text/format.ts';
import { useRequest } from '../use-request.ts';
import { Confirm, Dialog } from '../widgets/Dialog.tsx';
import { FailureNote } from '../widgets/FailureNote.tsx';
import { Rename } from '../widgets/Rename.tsx';

function DeviceRow({ device }: { device: OwnDevice }): ReactNode {
  const [asking, setAsking] = useState<'rename' | 'revoke'>();
  const { send, busy, failure } = useRequest();
  const { id, isThis, isRevoked, standing, name = text.devices.unnamed } = device;
  const ending = isThis ? text.devices.signOut : text.devices.revoke;
  const end = (confirmed: boolean): void => {
    setAsking(undefined);
    if (confirmed) void (isThis ? send('account.signOut', {}) : send('devices.revoke', { device: id }));
  };
  return (
    <li className="device">
      <Laptop aria-hidden />
      <span className="lines">
        <strong>
          <bdi>{name}</bdi>
        </strong>
        <small>{isThis ? text.devices.thisOne : formatKey(id.slice(0, 16))}</small>
      </span>
      {standing !== 'approved' && <span className="badge alarm">{text.devices.standing[standing]}</span>}
      {standing === 'approved' && (
        <button className="quiet" onClick={() => setAsking('rename')}>
          {text.rename}
        </button>
      )}
      {isRevoked ? (
        <button disabled={busy} onClick={() => void send('devices.acknowledge', { device: id })}>
          {text.devices.dismiss}
        </button>
      ) : (
        <button
          className={standing === 'approved' ? 'quiet' : 'destructive'}
          disabled={busy}
          onClick={() => setAsking('revoke')}
        >
          {ending}
        </button>
      )}
      <FailureNote failure={failure} />
      {asking === 'revoke' && (
        <Confirm
          notice={isThis ? text.devices.confirmSignOut : text.devices.confirmRevoke}
          action={ending}
          onAnswer={end}
        />
      )}
      {asking === 'rename' && (
        <Rename
          label={text.devices.name}
          current={name}
          save={(request, next) => request('devices.rename', { device: id, name: next })}
          onClose={() => setAsking(undefined)}
        />
      )}
    </li>
  );
}

function LinkDialog({ linking }: { linking: Linking }): ReactNode {
  const close = (): void => tell('devices.cancelLink', {});
  return (
    <Dialog title={text.link.title} onCancel={close}>
      {linking.stage === 'waiting' && (
        <>
          <p>{text.link.lead}</p>
          <input
            className="technical"
            aria-label={text.link.label}
            readOnly
            value={linking.link}
            onFocus={(event) => event.target.select()}
          />
        </>
      )}
      {linking.stage === 'confirming' && (
        <>
          <p>{text.link.compare}</p>
          <p className="digits">{linking.confirmation}</p>
        </>
      )}
      {linking.stage === 'linked' && <p role="status">{text.link.done}</p>}
      {linking.stage === 'failed' && <FailureNote failure={linking.failure} />}
      <div className="actions">
        <button onClick={close}>
          {linking.stage === 'linked' || linking.stage === 'failed' ? text.close : text.cancel}
        </button>
      </div>
    </Dialog>
  );
}

export function Devices({ devices, linking }: { devices: OwnDevice[]; linking: Linking | null }): ReactNode {
  const { send, busy, failure } = useRequest();
  return (
    <>
      <h2>{text.devices.title}</h2>
      <ul className="card" aria-label={text.devices.title}>
        {devices.map((device) => (
          <DeviceRow key={device.id} device={device} />
        ))}
        <li>
          <button disabled={busy} onClick={() => void send('devices.startLink', {})}>
            {text.link.title}
          </button>
        </li>
      </ul>
      <FailureNote failure={failure} />
      {linking && <LinkDialog linking={linking} />}
    </>
  );
}
