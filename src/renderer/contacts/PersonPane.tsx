import { BadgeCheck, Phone, ShieldCheck, UserPlus, Video } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import type { CallView, ContactView, HistoryEntry } from '../../core/protocol/app-state.ts';
import { text } from '../../core/text/en.ts';
import { CallLog } from '../history/CallLog.tsx';
import { useRequest } from '../use-request.ts';
import { Portrait } from '../widgets/Avatar.tsx';
import { Confirm } from '../widgets/Dialog.tsx';
import { FailureNote } from '../widgets/FailureNote.tsx';
import { Rename } from '../widgets/Rename.tsx';
import { NewcomerNote } from './NewcomerNote.tsx';
import { personFor } from './person.ts';
import { SafetyNumber } from './SafetyNumber.tsx';

interface PersonPaneProps {
  handle: string;
  contacts: ContactView[];
  history: HistoryEntry[];
  hasDirectory: boolean;
  /** One that is under way. */
  call: CallView | undefined;
  onAdded: () => void;
  onGone: () => void;
}

type Question = 'safetyNumber' | 'rename' | 'block' | 'remove';

const QUESTIONS: Record<Question, string> = {
  safetyNumber: text.safety.title,
  rename: text.rename,
  block: text.contacts.block,
  remove: text.contacts.remove,
};

function Assurance({ contact: { isVerified, trustedDevices } }: { contact: ContactView }): ReactNode {
  if (trustedDevices === 0) return <p className="assurance">{text.contacts.keysPending}</p>;
  return (
    <p className="assurance">
      {isVerified ? <BadgeCheck aria-hidden /> : <ShieldCheck aria-hidden />}
      {isVerified ? text.safety.marked : text.contacts.keysStored(trustedDevices)}
    </p>
  );
}

function DuringCall({
  call,
  handle,
  onAdd,
}: {
  call: CallView;
  handle: string;
  onAdd: () => void;
}): ReactNode {
  if (call.members.some((member) => member.handle === handle)) return <p>{text.desktop.inTheCall}</p>;
  if (!call.meeting || call.via !== 'janus' || call.room) return <p>{text.desktop.endCallFirst}</p>;
  return (
    <button className="primary" onClick={onAdd}>
      <UserPlus aria-hidden /> {text.desktop.addToCall}
    </button>
  );
}

export function PersonPane({
  handle,
  contacts,
  history,
  hasDirectory,
  call: underWay,
  onAdded,
  onGone,
}: PersonPaneProps): ReactNode {
  const contact = contacts.find((each) => each.handle === handle);
  const status = contact?.status ?? (hasDirectory ? 'listed' : 'none');
  // A request from before the directory needs no answer any more.
  const isCallable = status === 'accepted' || (hasDirectory && status !== 'blocked');
  const isFavourite = contact?.isFavourite ?? false;
  const [asking, setAsking] = useState<Question>();
  const { send, failure } = useRequest();
  const close = (): void => setAsking(undefined);
  const call = (video: boolean): void => void send('call.start', { handle, video });
  const drop = (how: 'contacts.decline' | 'contacts.remove' | 'contacts.block'): void =>
    void send(how, { handle }).then(({ ok }) => ok && onGone());
  const all = (Object.keys(QUESTIONS) as Question[]).filter(
    (question) => !hasDirectory || question !== 'remove',
  );
  const questions =
    status === 'accepted' ? all : status === 'incoming' || status === 'listed' ? (['block'] as const) : [];

  return (
    <section className="person">
      <Portrait person={personFor(contacts, handle)} />
      {(isCallable || status === 'incoming') && <NewcomerNote newcomer={contact?.newcomer} />}
      {!isCallable && status !== 'listed' && <p>{text.contacts.lead[status]}</p>}
      <div className="actions">
        {isCallable && underWay && (
          <DuringCall
            call={underWay}
            handle={handle}
            onAdd={() =>
              void send('call.addPerson', { callId: underWay.id, handle }).then(({ ok }) => ok && onAdded())
            }
          />
        )}
        {isCallable && !underWay && (
          <>
            <button className="primary" onClick={() => call(false)}>
              <Phone aria-hidden /> {text.call.voice}
            </button>
            <button className="primary" onClick={() => call(true)}>
              <Video aria-hidden /> {text.call.video}
            </button>
          </>
        )}
        {status === 'incoming' && !isCallable && (
          <>
            <button onClick={() => drop('contacts.decline')}>{text.contacts.decline}</button>
            <button className="primary" onClick={() => void send('contacts.accept', { handle })}>
              {text.contacts.accept}
            </button>
          </>
        )}
        {status === 'outgoing' && !isCallable && (
          <button onClick={() => drop('contacts.remove')}>{text.contacts.withdraw}</button>
        )}
        {status === 'blocked' && (
          <button onClick={() => void send('contacts.remove', { handle })}>{text.contacts.unblock}</button>
        )}
        {status === 'none' && (
          <button onClick={() => void send('contacts.request', { handle })}>{text.contacts.send}</button>
        )}
      </div>
      {contact && isCallable && <Assurance contact={contact} />}
      <FailureNote failure={failure} />
      <CallLog calls={history.filter(({ peer }) => peer === handle)} />
      <div className="links">
        {isCallable && (
          <button
            className="quiet"
            onClick={() => void send('contacts.setFavourite', { handle, isFavourite: !isFavourite })}
          >
            {isFavourite ? text.contacts.unfavour : text.contacts.favour}
          </button>
        )}
        {questions.map((question) => (
          <button key={question} className="quiet" onClick={() => setAsking(question)}>
            {QUESTIONS[question]}
          </button>
        ))}
      </div>
      {asking === 'safetyNumber' && contact && <SafetyNumber contact={contact} onClose={close} />}
      {asking === 'rename' && contact && (
        <Rename
          mayBeEmpty
          label={text.contacts.nickname}
          current={contact.displayName}
          save={(request, nickname) => request('contacts.setNickname', { handle, nickname: nickname.trim() })}
          onClose={close}
        />
      )}
      {(asking === 'remove' || asking === 'block') && (
        <Confirm
          notice={text.contacts.confirm[asking](handle)}
          action={QUESTIONS[asking]}
          onAnswer={(isConfirmed) => {
            close();
            if (isConfirmed) drop(`contacts.${asking}`);
          }}
        />
      )}
    </section>
  );
}
