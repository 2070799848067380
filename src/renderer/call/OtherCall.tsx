import { Pause, PhoneIncoming } from 'lucide-react';
import type { ReactNode } from 'react';
import type { CallView } from '../../core/protocol/app-state.ts';
import { text } from '../../core/text/en.ts';
import { tell } from '../bridge.ts';
import { NewcomerBadge } from '../contacts/NewcomerNote.tsx';
import { GateDialogs } from './GateDialogs.tsx';

/** The second call: waiting to be answered, or on hold. */
export function OtherCall({ call }: { call: CallView }): ReactNode {
  const { id: callId, peer, phase, isHeld } = call;
  const hangUp = (): void => tell('call.hangUp', { callId });
  return (
    <>
      {phase.name === 'ringing' && (
        <div className="banner calm" role="alert">
          <PhoneIncoming aria-hidden />
          <p>
            {text.call.waiting(peer)}{' '}
            <NewcomerBadge newcomer={call.newcomers.find(({ handle }) => handle === peer)} />
          </p>
          <button onClick={hangUp}>{text.call.decline}</button>
          <button onClick={() => tell('call.answer', { callId, video: false })}>
            {text.call.holdAndAnswer}
          </button>
        </div>
      )}
      {isHeld && (
        <div className="banner calm">
          <Pause aria-hidden />
          <p>{text.call.onHold(peer)}</p>
          <button onClick={hangUp}>{text.gate.endCall}</button>
          <button onClick={() => tell('call.hold', { callId, isHeld: false })}>{text.call.swap}</button>
        </div>
      )}
      <GateDialogs call={call} />
    </>
  );
}
