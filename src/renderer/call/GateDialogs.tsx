import { Ban, KeyRound, Laptop, ShieldAlert, ShieldQuestion } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import type { KeyChange } from '../../core/call/gate.ts';
import { awaitsRetry, type CallProblem } from '../../core/call/machine.ts';
import type { MemberView } from '../../core/call/member.ts';
import type { CallView } from '../../core/protocol/app-state.ts';
import { text } from '../../core/text/en.ts';
import { tell } from '../bridge.ts';
import { describeCallProblem, isAlarming } from '../text/describe.ts';
import { formatKey } from '../text/format.ts';

import { Details } from '../widgets/Details.tsx';
import { Dialog } from '../widgets/Dialog.tsx';

interface KeysChangedProps {
  handle: string;
  change: KeyChange;
  refusal: string;
  onRefuse: () => void;
  onAccept: () => void;
}

export function KeysChanged({ handle, change, refusal, onRefuse, onAccept }: KeysChangedProps): ReactNode {
  const isApproved = change.added.every((device) => device.isApproved);
  const devices = (['added', 'removed'] as const).flatMap((how) =>
    change[how].map((device) => ({ ...device, how })),
  );
  return (
    <Dialog title={text.gate.changedTitle} icon={KeyRound} tone="caution" onCancel={onRefuse}>
      <p>{change.firstContact ? text.gate.firstLead(handle) : text.gate.changedLead(handle)}</p>
      <ul className="device-list">
        {devices.map(({ id, name, how }) => (
          <li key={id}>
            <Laptop aria-hidden /> <bdi>{name}</bdi> <span className={`badge ${how}`}>{text.gate[how]}</span>
          </li>
        ))}
      </ul>
      {change.firstContact?.isOneChain === false && <p className="notice">{text.gate.notOneChain}</p>}
      {!change.firstContact && change.added.length > 0 && (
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
        <button className="primary" onClick={onRefuse}>
          {refusal}
        </button>
        <button onClick={onAccept}>{text.gate.accept}</button>
      </div>
    </Dialog>
  );
}

interface BlockedProps {
  handle: string;
  problem: CallProblem;
  isMember?: boolean;
  onClose: () => void;
  onRetry: (() => void) | undefined;
}

function Blocked({ handle, problem, isMember, onClose, onRetry }: BlockedProps): ReactNode {
  const isAlarm =
    problem.kind === 'proofFailed' ? isAlarming(problem.error) : problem.kind === 'connectionRefused';
  const { title, body } =
    isMember && isAlarm && problem.kind === 'proofFailed'
      ? text.gate.memberUnproven(handle)
      : describeCallProblem(problem, handle);
  return (
    <Dialog
      title={title}
      icon={isAlarm ? ShieldAlert : ShieldQuestion}
      tone={isAlarm ? 'danger' : 'neutral'}
      onCancel={onClose}
    >
      <p>{body}</p>
      {problem.kind === 'proofFailed' && (
        <Details>
          {problem.error}: {problem.detail}
        </Details>
      )}
      <div className="actions">
        <button onClick={onClose}>{text.close}</button>
        {onRetry && problem.kind !== 'proofFailed' && (
          <button className="primary" onClick={onRetry}>
            {text.retry}
          </button>
        )}
      </div>
    </Dialog>
  );
}

/** One at a time, since in a large call one cause can stop many. A warning that was read stays on the person's tile. */
function MemberPrompts({ call: { id, members } }: { call: CallView }): ReactNode {
  const [read, setRead] = useState<string[]>([]);
  const keyOf = ({ handle, phase }: MemberView): string =>
    `${handle} ${phase.name === 'blocked' ? phase.problem.kind : phase.name}`;
  const due = members.filter(
    (each) => ['keysChanged', 'blocked', 'shunned'].includes(each.phase.name) && !read.includes(keyOf(each)),
  );
  const [member] = due;
  if (!member) return null;
  const isUnreachable = ({ phase }: MemberView): boolean =>
    phase.name === 'blocked' && phase.problem.kind === 'logUnreachable';
  const alike = isUnreachable(member) ? due.filter(isUnreachable) : [member];
  return (
    <MemberPrompt
      key={keyOf(member)}
      callId={id}
      member={member}
      alike={alike}
      onRead={() => setRead([...read, ...alike.map(keyOf)])}
    />
  );
}

interface MemberPromptProps {
  callId: string;
  member: MemberView;
  /** Everyone whom the answer is for. */
  alike: MemberView[];
  onRead: () => void;
}

function MemberPrompt({ callId, member, alike, onRead }: MemberPromptProps): ReactNode {
  const { handle, device, phase } = member;
  const decide = (decision: 'acceptKeys' | 'retry' | 'allow' | 'remove') => (): void => {
    for (const each of alike) tell('call.decideOnMember', { callId, handle: each.handle, decision });
  };
  if (phase.name === 'shunned') {
    const { title, body } = text.meeting.shunned(handle);
    return (
      <Dialog title={title} icon={Ban} tone="caution" onCancel={onRead}>
        <p>{body}</p>
        <div className="actions">
          <button className="primary" onClick={onRead}>
            {text.meeting.keepOut}
          </button>
          <button onClick={decide('allow')}>{text.meeting.allow}</button>
        </div>
      </Dialog>
    );
  }
  if (phase.name === 'keysChanged') {
    // Someone whom another member brought in cannot be sent away, so refusing means leaving.
    const refuse = device ? (): void => tell('call.hangUp', { callId }) : decide('remove');
    return (
      <KeysChanged
        handle={handle}
        change={phase.change}
        refusal={device ? text.gate.endCall : text.cancel}
        onRefuse={refuse}
        onAccept={decide('acceptKeys')}
      />
    );
  }
  if (phase.name !== 'blocked') return null;
  return (
    <Blocked
      isMember
      handle={member.guest?.admittedBy ?? handle}
      problem={phase.problem}
      onClose={device ? onRead : decide('remove')}
      onRetry={decide('retry')}
    />
  );
}

/** Whatever the gate has to say about a call, or about someone who is joining it. */
export function GateDialogs({ call }: { call: CallView }): ReactNode {
  const { id: callId, peer: handle, phase, direction, video } = call;
  if (phase.name === 'keysChanged') {
    return (
      <KeysChanged
        handle={handle}
        change={phase.change}
        refusal={text.gate.endCall}
        onRefuse={() => tell('call.hangUp', { callId })}
        onAccept={() => tell('call.acceptKeys', { callId })}
      />
    );
  }
  if (phase.name !== 'blocked') return <MemberPrompts call={call} />;
  const callerWaits = awaitsRetry(direction, phase);
  const retry = (): void =>
    callerWaits ? tell('call.retry', { callId }) : tell('call.start', { handle, video });
  return (
    <Blocked
      handle={handle}
      problem={phase.problem}
      onClose={() => tell('call.dismiss', { callId })}
      onRetry={callerWaits || call.way === 'ringing' ? retry : undefined}
    />
  );
}
