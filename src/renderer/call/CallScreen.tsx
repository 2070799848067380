import { MicOff, Phone, PhoneOff, Video, X } from 'lucide-react';
import { useEffect, useSyncExternalStore, type MouseEvent, type ReactNode } from 'react';
import { carriesMedia } from '../../core/call/machine.ts';
import type { AppState, CallView } from '../../core/protocol/app-state.ts';
import { tell } from '../bridge.ts';
import { NewcomerNote } from '../contacts/NewcomerNote.tsx';
import type { CallMedia } from '../media/call-media.ts';
import { mediaOfCalls } from '../media/current-media.ts';
import { useObservable } from '../observable.ts';
import { text } from '../../core/text/en.ts';
import { describeCallFailure } from '../text/describe.ts';
import { Portrait } from '../widgets/Avatar.tsx';
import { personFor } from '../contacts/person.ts';
import { RoomPortrait } from '../rooms/RoomPortrait.tsx';
import { describeShortcut } from '../shortcuts.ts';
import { CallSound } from './CallSound.tsx';
import { LiveCall } from './LiveCall.tsx';
import { MuteButton } from './MuteButton.tsx';
import { RoundButton } from './RoundButton.tsx';
import type { Control } from './TopBar.tsx';
import { Unanswered } from './Unanswered.tsx';

const ENDED_SHOWN_MS = 4000;
const NO_CHANGES = (): (() => void) => () => undefined;

function statusOf({ phase, direction, video, failure, way, room, peer }: CallView): string {
  switch (phase.name) {
    case 'verifying':
      return text.call.verifying;
    case 'calling':
      if (way === 'knock') return text.guest.waiting(peer);
      return phase.ringing ? text.call.ringing : text.call.calling;
    case 'ringing':
      if (room) return text.rooms.rings(peer);
      return video ? text.call.incomingVideo : text.call.incomingVoice;
    case 'ended': {
      if (failure) return describeCallFailure(failure).title;
      if (way === 'knock' && phase.reason === 'declined') return text.guest.turnedAway;
      const wasMissed =
        direction === 'incoming' && (phase.reason === 'cancelled' || phase.reason === 'noAnswer');
      return wasMissed ? text.call.missed : text.call.ended[phase.reason];
    }
    case 'connecting':
    case 'connected':
      return text.call.connecting;
    case 'keysChanged':
    case 'blocked':
      return '';
  }
}

/** Until the full controls are drawn. The microphone is open already. */
function FirstControls({ call, media }: { call: CallView; media: CallMedia }): ReactNode {
  const local = useSyncExternalStore(media.state.subscribe, () => media.state.get().local);
  return (
    <>
      {!call.isHeld && <MuteButton devices={media.devices} local={local} />}
      <RoundButton
        icon={PhoneOff}
        label={text.call.hangUp}
        shortcut="hangUp"
        look="stop"
        onClick={() => tell('call.hangUp', { callId: call.id })}
      />
    </>
  );
}

/** The second half of a double click on Answer would land on whichever button has taken its place. */
function ignoreSecondClick(event: MouseEvent): void {
  if (event.detail > 1) event.stopPropagation();
}

function Buttons({ call: { id: callId, phase, direction, video } }: { call: CallView }): ReactNode {
  if (phase.name === 'ended')
    return <RoundButton icon={X} label={text.close} onClick={() => tell('call.dismiss', { callId })} />;
  if (phase.name === 'blocked' || phase.name === 'keysChanged') return null;
  const refusal = direction === 'incoming' ? text.call.decline : text.cancel;
  const answer =
    (withVideo: boolean, microphone = true) =>
    (): void =>
      tell('call.answer', { callId, video: withVideo, microphone });
  return (
    <>
      <RoundButton
        icon={PhoneOff}
        label={refusal}
        shortcut="hangUp"
        look="stop"
        onClick={() => tell('call.hangUp', { callId })}
      />
      {phase.name === 'ringing' && (
        <RoundButton icon={MicOff} label={text.meeting.answerMuted} onClick={answer(false, false)} />
      )}
      {phase.name === 'ringing' && video && (
        <RoundButton icon={Phone} label={text.call.answerWithoutVideo} onClick={answer(false)} />
      )}
      {phase.name === 'ringing' && (
        <RoundButton
          icon={video ? Video : Phone}
          label={text.call.answer}
          look="go"
          shortcut="answer"
          onClick={answer(video)}
        />
      )}
    </>
  );
}

export function CallScreen({
  call,
  app,
  isHidden,
  sidebar,
}: {
  sidebar?: Control<boolean>;
  call: CallView;
  app: AppState;
  isHidden: boolean;
}): ReactNode {
  const media = useObservable(mediaOfCalls).get(call.id);
  const isUnderWay = useSyncExternalStore(
    media?.state.subscribe ?? NO_CHANGES,
    () => media?.state.get().isUnderWay,
  );
  const person = personFor(app.contacts, call.peer);
  const { id: callId, phase, failure } = call;
  // The reason for a failure stays until it has been read, and so does the end of a guest's visit.
  const goesByItself = phase.name === 'ended' && !failure && (call.way !== 'knock' || phase.by === 'self');
  const isLive = media !== undefined && isUnderWay === true;
  useEffect(() => {
    if (!goesByItself) return undefined;
    const timer = setTimeout(() => tell('call.dismiss', { callId }), ENDED_SHOWN_MS);
    return () => clearTimeout(timer);
  }, [callId, goesByItself]);

  return (
    <section
      className={`stage ${phase.name}${isLive ? ' live' : ''}`}
      aria-label={text.call.label}
      hidden={isHidden}
    >
      {media && !call.isHeld && <CallSound call={call} media={media} settings={app.settings} />}
      {isLive ? (
        <LiveCall call={call} app={app} media={media} sidebar={sidebar} />
      ) : (
        <>
          <div className="centre">
            {call.room ? <RoomPortrait name={call.room.name} /> : <Portrait person={person} />}
            <p role="status">{statusOf(call)}</p>
            {phase.name === 'ended' && failure && (
              <p className="advice">{describeCallFailure(failure).body}</p>
            )}
            {phase.name === 'calling' && !phase.ringing && call.way !== 'knock' && (
              <Unanswered handle={call.peer} isOnline={app.online.includes(call.peer)} />
            )}
            {phase.name !== 'ended' && (
              <NewcomerNote newcomer={call.newcomers.find(({ handle }) => handle === call.peer)} />
            )}
            {call.others.length > 0 && <small>{text.call.alongWith(call.others)}</small>}
            {phase.name === 'ringing' && (
              <p className="visually-hidden" role="alert">
                {text.call.announce(call.peer, describeShortcut('answer'))}
              </p>
            )}
          </div>
          <div className="controls" onClickCapture={ignoreSecondClick}>
            {media && carriesMedia(phase) ? (
              <FirstControls call={call} media={media} />
            ) : (
              <Buttons call={call} />
            )}
          </div>
        </>
      )}
    </section>
  );
}
