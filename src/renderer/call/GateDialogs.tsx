import { KeyRound, Laptop, ShieldAlert, ShieldQuestion } from 'lucide-react';
import type { ReactNode } from 'react';
import type { KeyChange } from '../../core/call/gate.ts';
import { awaitsRetry, type CallProblem } from '../../core/call/machine.ts';
import type { CallView } from '../../core/protocol/app-state.ts';
import { tell } from '../bridge.ts';
import { describeCallProblem, isAlarming } from '../text/describe.ts';
import { text } from '../../core/text/en.ts';
import { formatKey } from '../text/format.ts';
import { Details } from '../widgets/Details.tsx';
import { Dialog } from '../widgets/Dialog.tsx';

export function KeysChanged({ call, change }: { call: CallView; change: KeyChange }): ReactNode {
  const callId = call.id;
  const endCall = (): void => tell('call.hangUp', { callId });
  const isApproved = change.added.every((device) => device.isApproved);
  const devices = (['added', 'removed'] as const).flatMap((how) =>
    change[how].map((device) => ({ ...device, how })),
  );
  return (
    <Dialog title={text.gate.changedTitle} icon={KeyRound} tone="caution" onCancel={endCall}>
      <p>{text.gate.changedLead(call.peer)}</p>
      <ul className="device-list">
        {devices.map(({ id, name, how }) => (
          <li key={id}>
            <Laptop aria-hidden /> <bdi>{name}</bdi> <span className={`badge ${how}`}>{text.gate[how]}</span>
          </li>
        ))}
      </ul>
      {change.added.length > 0 && (
        <p className={isApproved ? undefined : 'notice'}>
          {isApproved ? text.gate.approved : text.gate.notApproved}
        </p>
      )}
      <Details>
        {devices.map(({ id, how }) => (
          <p key={id}>
            {text.gate[how]}: {formatKey(id)}
          </p>
        ))}
      </Details>
      <div className="actions">
        <button className="primary" onClick={endCall}>
          {text.gate.endCall}
        </button>
        <button onClick={() => tell('call.acceptKeys', { callId })}>{text.gate.accept}</button>
      </div>
    </Dialog>
  );
}

export function CallBlocked({ call, problem }: { call: CallView; problem: CallProblem }): ReactNode {
  const callId = call.id;
  const { title, body } = describeCallProblem(problem, call.peer);
  const isAlarm =
    problem.kind === 'proofFailed' ? isAlarming(problem.error) : problem.kind === 'connectionRefused';
  const callerWaits = awaitsRetry(call.direction, call.phase);
  const canRetry = callerWaits || (call.direction === 'outgoing' && problem.kind !== 'proofFailed');
  const dismiss = (): void => tell('call.dismiss', { callId });
  const retry = (): void =>
    callerWaits
      ? tell('call.retry', { callId })
      : tell('call.start', { handle: call.peer, video: call.video });
  return (
    <Dialog
      title={title}
      icon={isAlarm ? ShieldAlert : ShieldQuestion}
      tone={isAlarm ? 'danger' : 'neutral'}
      onCancel={dismiss}
    >
      <p>{body}</p>
      {problem.kind === 'proofFailed' && (
        <Details>
          {problem.error}: {problem.detail}
        </Details>
      )}
      <div className="actions">
        <button onClick={dismiss}>{text.close}</button>
        {canRetry && (
          <button className="primary" onClick={retry}>
            {text.retry}
          </button>
        )}
      </div>
    </Dialog>
  );
}
