import { Laptop } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import type { Linking, OwnDevice } from '../../core/protocol/app-state.ts';
import { text } from '../../core/text/en.ts';
import { tell } from '../bridge.ts';
import { shortKey } from '../text/format.ts';
import { useRequest } from '../use-request.ts';
import { Confirm, Dialog } from '../widgets/Dialog.tsx';
import { FailureNote } from '../widgets/FailureNote.tsx';
import { Rename } from '../widgets/Rename.tsx';
import { RevokeDevice } from './RevokeDevice.tsx';

function DeviceRow({ device, linked }: { device: OwnDevice; linked: OwnDevice[] }): ReactNode {
  const [asking, setAsking] = useState<'rename' | 'revoke'>();
  const { send, busy, failure } = useRequest();
  const {
    id,
    isThis,
    isRevoked,
    standing,
    name = isThis ? text.devices.thisOne : text.devices.unnamed,
  } = device;
  const ending = isThis ? text.devices.signOut : text.devices.revoke;
  const signOut = (isConfirmed: boolean): void => {
    setAsking(undefined);
    if (isConfirmed) void send('account.signOut', {});
  };
  const revoke = (keep: string[] | undefined): void => {
    setAsking(undefined);
    if (keep) void send('devices.revoke', { device: id, keep });
  };
  return (
    <li className="device">
      <Laptop aria-hidden />
      <span className="lines">
        <strong>
          <bdi>{name}</bdi>
        </strong>
        <small>{isThis && device.name ? text.devices.thisOne : shortKey(id)}</small>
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
      {asking === 'revoke' && isThis && (
        <Confirm notice={text.devices.confirmSignOut} action={ending} onAnswer={signOut} />
      )}
      {asking === 'revoke' && !isThis && <RevokeDevice linked={linked} onAnswer={revoke} />}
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
      {linking.stage === 'awaitingWitnesses' && <p role="status">{text.link.awaitingWitnesses}</p>}
      {linking.stage === 'linked' && <p role="status">{text.link.done}</p>}
      {linking.stage === 'failed' && <FailureNote failure={linking.failure} />}
      <div className="actions">
        <button onClick={close}>
          {linking.stage === 'waiting' || linking.stage === 'confirming' ? text.cancel : text.close}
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
          <DeviceRow
            key={device.id}
            device={device}
            linked={devices.filter(({ id }) => device.linked.includes(id))}
          />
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
