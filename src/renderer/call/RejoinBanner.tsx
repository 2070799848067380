import { PhoneCall } from 'lucide-react';
import type { ReactNode } from 'react';
import type { RejoinView } from '../../core/protocol/app-state.ts';
import { text } from '../../core/text/en.ts';
import { tell } from '../bridge.ts';
import { describeFailure } from '../text/describe.ts';
import { useRequest } from '../use-request.ts';

/** The camera stays off, since the user may have been away for a while. */
export function RejoinBanner({
  offer: { callId, room, present },
  isMuted,
}: {
  offer: RejoinView;
  isMuted: boolean;
}): ReactNode {
  const { send, busy, failure } = useRequest();
  return (
    <div className="banner calm">
      <PhoneCall aria-hidden />
      <p>{failure ? describeFailure(failure) : text.meeting.goesOn(room?.name, present)}</p>
      <button onClick={() => tell('call.forgetRejoin', {})}>{text.dismiss}</button>
      <button
        disabled={busy}
        onClick={() => void send('call.rejoin', { callId, microphone: !isMuted, camera: false })}
      >
        {text.meeting.rejoin}
      </button>
    </div>
  );
}
