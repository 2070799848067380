import { useState, type ReactNode } from 'react';
import type { AppState, CallView } from '../../core/protocol/app-state.ts';
import { TRACK_KINDS } from '../../core/sframe/media-frame.ts';
import { text } from '../../core/text/en.ts';
import type { MediaState } from '../media/call-media.ts';
import { useRequest } from '../use-request.ts';
import { nameOf } from './member-names.ts';

function Notice({ children }: { children: ReactNode }): ReactNode {
  return (
    <p className="chip warning" role="alert">
      {children}
    </p>
  );
}

// A guest's own choice of name must not turn the sentence around it.
const isolated = (name: string): string => `\u2068${name}\u2069`;

/** What the user has to know, or to decide, while the call goes on. */
export function CallNotices({
  call,
  app,
  media,
}: {
  call: CallView;
  app: AppState;
  media: MediaState;
}): ReactNode {
  const { local, hint, hasFallenBack } = media;
  const { id: callId, members, meeting, isHeld } = call;
  const [noted, setNoted] = useState<string[]>([]);
  const [unmutedAfter, setUnmutedAfter] = useState(0);
  const { send, failure } = useRequest();
  const { mutedBy, knocks: [knock, ...moreKnocks] = [], differing = [] } = meeting ?? {};
  if (mutedBy && local.audio.wanted && unmutedAfter !== mutedBy.count) setUnmutedAfter(mutedBy.count);
  const newGuest = members.find(
    ({ guest, handle }) => guest && guest.admittedBy !== meeting?.self && !noted.includes(handle),
  );
  const names = members
    .filter(({ handle }) => differing.includes(handle))
    .map((member) => isolated(nameOf(member)));
  const warnings = [
    ...TRACK_KINDS.flatMap((kind) =>
      local[kind].problem ? [text.call.deviceProblem[kind][local[kind].problem]] : [],
    ),
    ...(isHeld ? [text.call.held] : []),
    ...(mutedBy && mutedBy.count > unmutedAfter ? [text.meeting.mutedBy(mutedBy.handle)] : []),
    ...(names.length > 0 ? [text.meeting.differing(names)] : []),
  ];
  const once = [
    hasFallenBack && text.sound.fellBack,
    app.isMuteShortcutRefused && text.sound.shortcutRefused,
    local.screen.sound === 'unavailable' && text.sound.noScreenSound,
    hint === 'silence' && text.sound.hint.silence,
  ].filter((notice): notice is string => typeof notice === 'string' && !noted.includes(notice));
  return (
    <>
      {hint === 'talkingMuted' && (
        <p className="chip hovering" role="status">
          {text.sound.hint.talkingMuted}
        </p>
      )}
      {once.map((notice) => (
        <Notice key={notice}>
          {notice}
          <button onClick={() => setNoted([...noted, notice])}>{text.dismiss}</button>
        </Notice>
      ))}
      {warnings.map((warning) => (
        <Notice key={warning}>{warning}</Notice>
      ))}
      {newGuest?.guest && (
        <Notice>
          {text.meeting.guestCame(isolated(newGuest.guest.name), newGuest.guest.admittedBy)}
          <button onClick={() => setNoted([...noted, newGuest.handle])}>{text.dismiss}</button>
        </Notice>
      )}
      {knock && (
        <Notice key={knock.handle}>
          {text.meeting.knocks(isolated(knock.name))}{' '}
          {moreKnocks.length > 0 && `(${text.meeting.moreKnocks(moreKnocks.length)})`}{' '}
          {failure && `${text.call.failure.full.title}.`}
          {[false, true].map((isWelcome) => (
            <button
              key={String(isWelcome)}
              onClick={() => void send('meeting.answerKnock', { callId, handle: knock.handle, isWelcome })}
            >
              {isWelcome ? text.meeting.admit : text.meeting.turnAway}
            </button>
          ))}
        </Notice>
      )}
    </>
  );
}
