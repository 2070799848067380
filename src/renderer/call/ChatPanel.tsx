import { Copy, SendHorizontal } from 'lucide-react';
import { useEffect, useRef, useState, type ReactNode } from 'react';
import { MAX_CHAT_LENGTH } from '../../core/call/chat-limit.ts';
import type { MeetingView } from '../../core/call/meeting.ts';
import type { CallView } from '../../core/protocol/app-state.ts';
import { text } from '../../core/text/en.ts';
import { tell } from '../bridge.ts';
import { useRequest } from '../use-request.ts';
import { FailureNote } from '../widgets/FailureNote.tsx';
import { IconButton } from '../widgets/IconButton.tsx';

const NEAR_THE_END_PIXELS = 40;

/** What others write is only ever drawn as text: no links, no markup. */
export function ChatPanel({
  call,
  meeting: { chat, self },
}: {
  call: CallView;
  meeting: MeetingView;
}): ReactNode {
  const { id: callId } = call;
  const [draft, setDraft] = useState('');
  const { send, failure } = useRequest();
  const list = useRef<HTMLDivElement>(null);
  const isAtTheEnd = useRef(true);
  const newest = chat.at(-1)?.id;
  useEffect(() => {
    if (isAtTheEnd.current) list.current?.scrollTo(0, list.current.scrollHeight);
  }, [newest]);
  const say = async (): Promise<void> => {
    if (!draft.trim()) return;
    isAtTheEnd.current = true;
    setDraft('');
    if (!(await send('meeting.say', { callId, text: draft })).ok) setDraft(draft);
  };
  const outdated = call.members.filter(({ isOutdated }) => isOutdated);
  return (
    <>
      <div
        ref={list}
        className="chat"
        role="log"
        tabIndex={0}
        onScroll={({ currentTarget: { scrollHeight, scrollTop, clientHeight } }) => {
          isAtTheEnd.current = scrollHeight - scrollTop - clientHeight < NEAR_THE_END_PIXELS;
        }}
      >
        {chat.length === 0 && <small>{text.meeting.chatLead}</small>}
        {chat.map(({ id, handle, guestName, text: said }) => (
          <div key={id} className="line">
            <small>
              <bdi>{handle === self ? text.meeting.you : text.meeting.nameOf(handle, guestName)}</bdi>
            </small>
            <IconButton
              icon={Copy}
              label={text.meeting.copyLine}
              onClick={() => tell('meeting.copyChat', { callId, line: id })}
            />
            <p dir="auto">{said}</p>
          </div>
        ))}
      </div>
      {outdated.map(({ handle }) => (
        <small key={handle}>
          @{handle} · {text.meeting.olderApp}
        </small>
      ))}
      {chat.length > 1 && (
        <button onClick={() => tell('meeting.copyChat', { callId })}>{text.meeting.copyAll}</button>
      )}
      {draft.length > MAX_CHAT_LENGTH ? (
        <p className="failure">{text.meeting.tooLong(MAX_CHAT_LENGTH)}</p>
      ) : (
        <FailureNote failure={failure} />
      )}
      <div className="compose">
        <textarea
          aria-label={text.meeting.message}
          placeholder={text.meeting.message}
          rows={2}
          autoFocus
          value={draft}
          onChange={({ target }) => setDraft(target.value)}
          onKeyDown={(event) => {
            if (event.key !== 'Enter' || event.shiftKey || event.nativeEvent.isComposing) return;
            event.preventDefault();
            void say();
          }}
        />
        <IconButton icon={SendHorizontal} label={text.meeting.send} onClick={() => void say()} />
      </div>
    </>
  );
}
