import { BadgeCheck, Phone, ShieldCheck, Video } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import type { ContactView, HistoryEntry } from '../../core/protocol/app-state.ts';
import { CallLog } from '../history/CallLog.tsx';
import { text } from '../../core/text/en.ts';
import { useRequest } from '../use-request.ts';
import { Portrait } from '../widgets/Avatar.tsx';
import { Confirm } from '../widgets/Dialog.tsx';
import { FailureNote } from '../widgets/FailureNote.tsx';
import { personFor } from './person.ts';
import { SafetyNumber } from './SafetyNumber.tsx';

interface PersonPaneProps {
  handle: string;
  contacts: ContactView[];
  history: HistoryEntry[];
  onGone: () => void;
}

function Assurance({ contact: { isVerified, trustedDevices } }: { contact: ContactView }): ReactNode {
  if (trustedDevices === 0) return <p className="assurance">{text.contacts.keysPending}</p>;
  return (
    <p className="assurance">
      {isVerified ? <BadgeCheck aria-hidden /> : <ShieldCheck aria-hidden />}
      {isVerified ? text.safety.marked : text.contacts.keysStored(trustedDevices)}
    </p>
  );
}

export function PersonPane({ handle, contacts, history, onGone }: PersonPaneProps): ReactNode {
  const contact = contacts.find((each) => each.handle === handle);
  const [asking, setAsking] = useState<'remove' | 'safetyNumber'>();
  const { send, failure } = useRequest();
  const call = (video: boolean): void => void send('call.start', { handle, video });
  const drop = (how: 'contacts.decline' | 'contacts.remove'): void => {
    void send(how, { handle }).then(({ ok }) => ok && onGone());
  };

  return (
    <section className="person">
      <Portrait person={personFor(contacts, handle)} />
      {contact?.status === 'accepted' && (
        <>
          <div className="actions">
            <button className="primary" onClick={() => call(false)}>
              <Phone aria-hidden /> {text.call.voice}
            </button>
            <button className="primary" onClick={() => call(true)}>
              <Video aria-hidden /> {text.call.video}
            </button>
          </div>
          <Assurance contact={contact} />
        </>
      )}
      {contact?.status === 'incoming' && (
        <>
          <p>{text.contacts.incomingLead}</p>
          <div className="actions">
            <button onClick={() => drop('contacts.decline')}>{text.contacts.decline}</button>
            <button className="primary" onClick={() => void send('contacts.accept', { handle })}>
              {text.contacts.accept}
            </button>
          </div>
        </>
      )}
      {contact?.status === 'outgoing' && (
        <>
          <p>{text.contacts.outgoingLead}</p>
          <button onClick={() => drop('contacts.remove')}>{text.contacts.withdraw}</button>
        </>
      )}
      {!contact && (
        <>
          <p>{text.contacts.notAContact}</p>
          <button onClick={() => void send('contacts.request', { handle })}>{text.contacts.send}</button>
        </>
      )}
      <FailureNote failure={failure} />
      <CallLog calls={history.filter(({ peer }) => peer === handle)} />
      {contact?.status === 'accepted' && (
        <div className="links">
          <button className="quiet" onClick={() => setAsking('safetyNumber')}>
            {text.safety.title}
          </button>
          <button className="quiet" onClick={() => setAsking('remove')}>
            {text.contacts.remove}
          </button>
        </div>
      )}
      {asking === 'safetyNumber' && contact && (
        <SafetyNumber contact={contact} onClose={() => setAsking(undefined)} />
      )}
      {asking === 'remove' && (
        <Confirm
          notice={text.contacts.confirmRemove(handle)}
          action={text.contacts.remove}
          onAnswer={(remove) => {
            setAsking(undefined);
            if (remove) drop('contacts.remove');
          }}
        />
      )}
    </section>
  );
}
