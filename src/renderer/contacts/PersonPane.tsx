import { Phone, ShieldCheck, Video } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import type { ContactView, HistoryEntry } from '../../core/protocol/app-state.ts';
import { CallLog } from '../history/CallLog.tsx';
import { text } from '../text/en.ts';
import { useRequest } from '../use-request.ts';
import { Portrait } from '../widgets/Avatar.tsx';
import { Dialog } from '../widgets/Dialog.tsx';
import { FailureNote } from '../widgets/FailureNote.tsx';
import { personFor } from './person.ts';

interface PersonPaneProps {
  handle: string;
  contacts: ContactView[];
  history: HistoryEntry[];
  onGone: () => void;
}

function ConfirmRemoval({
  handle,
  onAnswer,
}: {
  handle: string;
  onAnswer: (remove: boolean) => void;
}): ReactNode {
  return (
    <Dialog title={text.contacts.removeTitle(handle)} onCancel={() => onAnswer(false)}>
      <p>{text.contacts.removeLead}</p>
      <div className="actions">
        <button onClick={() => onAnswer(false)}>{text.cancel}</button>
        <button className="destructive" onClick={() => onAnswer(true)}>
          {text.contacts.remove}
        </button>
      </div>
    </Dialog>
  );
}

export function PersonPane({ handle, contacts, history, onGone }: PersonPaneProps): ReactNode {
  const contact = contacts.find((each) => each.handle === handle);
  const [removing, setRemoving] = useState(false);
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
          <p className="assurance">
            {contact.trustedDevices > 0 && <ShieldCheck aria-hidden />}
            {contact.trustedDevices > 0
              ? text.contacts.keysStored(contact.trustedDevices)
              : text.contacts.keysPending}
          </p>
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
        <button className="quiet" onClick={() => setRemoving(true)}>
          {text.contacts.remove}
        </button>
      )}
      {removing && (
        <ConfirmRemoval
          handle={handle}
          onAnswer={(remove) => {
            setRemoving(false);
            if (remove) drop('contacts.remove');
          }}
        />
      )}
    </section>
  );
}
