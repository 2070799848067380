import { PhoneOff, X } from 'lucide-react';
import type { ReactNode } from 'react';
import type { AppState, VisitView } from '../../core/protocol/app-state.ts';
import { text } from '../../core/text/en.ts';
import { tell } from '../bridge.ts';
import { CallScreen } from '../call/CallScreen.tsx';
import { GateDialogs } from '../call/GateDialogs.tsx';
import { RoundButton } from '../call/RoundButton.tsx';
import { describeFailure } from '../text/describe.ts';
import { RoomPortrait } from './RoomPortrait.tsx';

/** All that a guest sees: the door, and then the call. */
export function VisitScreen({ state, visit }: { state: AppState; visit: VisitView }): ReactNode {
  const { call } = state;
  const isRefused = visit.stage === 'refused';
  return (
    <main className="visit">
      {call ? (
        <>
          {/* The user's own contacts are of another server, where the same handle may be somebody else's. */}
          <CallScreen
            key={call.id}
            call={call}
            app={{ ...state, contacts: [], roomPeople: [], online: [] }}
            isHidden={false}
          />
          <GateDialogs call={call} />
        </>
      ) : (
        <section className="stage" aria-label={text.call.label}>
          <div className="centre">
            <RoomPortrait name={visit.room} />
            <p role="status">
              {visit.failure ? describeFailure(visit.failure) : text.guest.waitingForHost(visit.host)}
            </p>
          </div>
          <div className="controls">
            <RoundButton
              icon={isRefused ? X : PhoneOff}
              label={isRefused ? text.close : text.cancel}
              look={isRefused ? 'plain' : 'stop'}
              onClick={() => tell('visit.end', {})}
            />
          </div>
        </section>
      )}
    </main>
  );
}
