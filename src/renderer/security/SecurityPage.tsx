import { ShieldAlert, ShieldCheck, ShieldOff, WifiOff, type LucideIcon } from 'lucide-react';
import { useEffect, useRef, useState, type ReactNode } from 'react';
import type { AppState, Self } from '../../core/protocol/app-state.ts';
import type { ChannelReport, SecurityReport } from '../../core/protocol/security-report.ts';
import { demand } from '../bridge.ts';
import { text } from '../../core/text/en.ts';
import { formatDate } from '../text/format.ts';
import { useRequest } from '../use-request.ts';
import { Details } from '../widgets/Details.tsx';
import { FailureNote } from '../widgets/FailureNote.tsx';
import { Devices } from './Devices.tsx';
import { EarlierKeys } from './EarlierKeys.tsx';

// One byte over the limit is enough for the main process to refuse a file, however large it is.
const READ_LIMIT_BYTES = 512 * 1024 + 1;

function describeState(state: ChannelReport['state']): { icon: LucideIcon; tone: string; label: string } {
  if (state === 'leaf' || state === 'ca')
    return { icon: ShieldCheck, tone: 'good', label: text.security.state[state] };
  if (state === 'none') return { icon: ShieldOff, tone: 'caution', label: text.security.state.none };
  if (state === 'unreachable')
    return { icon: WifiOff, tone: 'caution', label: text.security.state.unreachable };
  return { icon: ShieldAlert, tone: 'danger', label: text.refusal[state].title };
}

function ChannelRow({ channel }: { channel: ChannelReport }): ReactNode {
  const { icon: Icon, tone, label } = describeState(channel.state);
  return (
    <li className="channel">
      <strong>{text.security.service[channel.service]}</strong>
      <span className={`verdict ${tone}`}>
        <Icon aria-hidden /> {label}
      </span>
      <Details>
        <p>{channel.host}</p>
        {channel.chain.map(({ subject, expires, pin }) => (
          <p key={pin}>
            <bdi>{subject}</bdi>, {text.security.until(formatDate(expires))}
            <br />
            {pin}
          </p>
        ))}
      </Details>
    </li>
  );
}

function ProfileCard({ serial, serverName }: { serial: number; serverName: string }): ReactNode {
  const { send, busy, failure } = useRequest();
  const [isCurrent, setIsCurrent] = useState(false);
  const picker = useRef<HTMLInputElement>(null);
  const importFile = async (file: File | undefined): Promise<void> => {
    if (!file) return;
    setIsCurrent(false);
    await send('profile.import', {
      file: new Uint8Array(await file.slice(0, READ_LIMIT_BYTES).arrayBuffer()),
    });
    if (picker.current) picker.current.value = '';
  };
  return (
    <div className="card padded">
      <strong>
        <bdi>{serverName}</bdi>, {text.security.version(serial)}
      </strong>
      <p role="status">{isCurrent ? text.security.upToDate : text.security.profileLead}</p>
      <FailureNote failure={failure} />
      <div className="actions">
        <input
          ref={picker}
          type="file"
          hidden
          onChange={(event) => void importFile(event.target.files?.[0])}
        />
        <button disabled={busy} onClick={() => picker.current?.click()}>
          {text.security.importUpdate}
        </button>
        <button
          disabled={busy}
          onClick={() => void send('profile.check', {}).then(({ ok }) => setIsCurrent(ok))}
        >
          {text.security.checkForUpdate}
        </button>
      </div>
    </div>
  );
}

export function SecurityPage({ state, self }: { state: AppState; self: Self }): ReactNode {
  const { connection, ownDevices, linking } = state;
  const { serverName, profileSerial } = self;
  const [report, setReport] = useState<SecurityReport>();
  useEffect(() => {
    let isWanted = true;
    void demand('security.report', {}).then((next) => isWanted && setReport(next));
    return () => {
      isWanted = false;
    };
  }, [connection, profileSerial]);

  return (
    <section className="page">
      <h1>{text.security.title}</h1>
      {report?.runtime.isSupported === false && (
        <p className="notice">{text.security.oldRuntime(report.runtime.electron)}</p>
      )}
      <Devices devices={ownDevices} linking={linking} />
      <EarlierKeys keys={state.earlierKeys} />
      <h2>{text.security.connections}</h2>
      {report ? (
        <ul className="card" aria-label={text.security.connections}>
          {report.channels.map((channel) => (
            <ChannelRow key={channel.service} channel={channel} />
          ))}
        </ul>
      ) : (
        <p>{text.security.checking}</p>
      )}
      <h2>{text.log.title}</h2>
      {report && (
        <div className="card padded">
          <strong>{text.log.entries(report.log.entries)}</strong>
          <p>
            {report.log.quorum === 0
              ? text.log.noWitness
              : text.log.witnessed(report.log.quorum, report.log.witnesses)}
          </p>
          {report.log.lostAt !== undefined && (
            <p className="notice">{text.log.lost(formatDate(report.log.lostAt))}</p>
          )}
        </div>
      )}
      <h2>{text.security.profile}</h2>
      <ProfileCard serial={profileSerial} serverName={serverName} />
    </section>
  );
}
