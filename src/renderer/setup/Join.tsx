import { PhoneCall, Server } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import type { AppState, Leftover } from '../../core/protocol/app-state.ts';
import { handleFor } from '../../core/protocol/handle.ts';
import type { InvitationPreview } from '../../core/protocol/ipc.ts';
import { holdsOnlyGuestLinks, MAX_PASTED_LENGTH } from '../../core/protocol/pasted-links.ts';
import { text } from '../../core/text/en.ts';
import { GuestForm } from '../rooms/GuestForm.tsx';
import { useRequest } from '../use-request.ts';
import { FailureNote } from '../widgets/FailureNote.tsx';
import { Field, Form } from '../widgets/Form.tsx';
import { LinkThisDevice } from './LinkThisDevice.tsx';

type Invitation = InvitationPreview;

function ChooseInvitation({
  choices,
  onChoose,
}: {
  choices: Invitation[];
  onChoose: (choice?: Invitation) => void;
}): ReactNode {
  return (
    <Form onSubmit={() => Promise.resolve(onChoose())}>
      <h1>{text.join.choose}</h1>
      <p>{text.join.chooseLead}</p>
      {choices.map((choice, position) => (
        <button key={choice.link} type="button" onClick={() => onChoose({ ...choice, others: undefined })}>
          {text.join.choice(
            position + 1,
            choice.server,
            choice.name ?? (choice.handle && `@${choice.handle}`),
          )}
        </button>
      ))}
      <div className="actions">
        <button>{text.back}</button>
      </div>
    </Form>
  );
}

function PasteInvitation({
  opened = '',
  leftovers,
  onRead,
  onGuestLink,
}: {
  onGuestLink: (link: string) => void;
  leftovers: Leftover[];
  opened?: string;
  onRead: (invitation: Invitation) => void;
}): ReactNode {
  const [link, setLink] = useState(opened);
  const { send, failure } = useRequest();
  const read = async (): Promise<void> => {
    if (holdsOnlyGuestLinks(link)) return onGuestLink(link);
    const result = await send('invitation.preview', { link: link.slice(0, MAX_PASTED_LENGTH + 1) });
    if (result.ok) onRead(result.value);
  };
  return (
    <Form onSubmit={read}>
      <span className="emblem brand">
        <PhoneCall aria-hidden />
      </span>
      <h1>{text.join.title}</h1>
      <p>{text.join.lead}</p>
      {leftovers.map((name) => (
        <p key={name} className="notice" role="status">
          <strong>{text.join.leftover[name].title}.</strong> {text.join.leftover[name].body}
        </p>
      ))}
      <Field
        label={text.join.link}
        value={link}
        onChange={setLink}
        placeholder="pinline://join?…"
        autoFocus
      />
      <FailureNote failure={failure} />
      <div className="actions">
        <button className="primary">{text.join.next}</button>
      </div>
    </Form>
  );
}

function ConfirmServer({ invitation, onBack }: { invitation: Invitation; onBack: () => void }): ReactNode {
  const [displayName, setDisplayName] = useState(invitation.name ?? '');
  const [handle, setHandle] = useState(invitation.handle ?? handleFor(invitation.name ?? ''));
  const { send, busy, failure } = useRequest();
  return (
    <Form onSubmit={() => send('invitation.accept', { link: invitation.link, handle, displayName })}>
      <span className="emblem neutral">
        <Server aria-hidden />
      </span>
      <h1>{text.join.confirmTitle(invitation.server)}</h1>
      <p>{text.join.confirmLead}</p>
      <Field label={text.join.displayName} value={displayName} onChange={setDisplayName} autoFocus />
      <Field
        label={text.join.handle}
        value={handle}
        onChange={setHandle}
        readOnly={invitation.handle !== undefined && !invitation.isHandleInDoubt}
        hint={text.join.handleHint}
      />
      <FailureNote failure={failure} />
      <div className="actions">
        <button type="button" onClick={onBack} disabled={busy}>
          {text.back}
        </button>
        <button className="primary" disabled={busy}>
          {busy ? text.join.busy : text.join.submit}
        </button>
      </div>
    </Form>
  );
}

export function Join({ state, leftovers }: { state: AppState; leftovers: Leftover[] }): ReactNode {
  const { openedLink, linking } = state;
  const [guestLink, setGuestLink] = useState(openedLink?.guestLink);
  const [invitation, setInvitation] = useState<Invitation>();
  const back = (): void => setInvitation(undefined);
  if (guestLink !== undefined) {
    return (
      <main className="setup">
        <GuestForm state={state} opened={guestLink} onBack={() => setGuestLink(undefined)} />
      </main>
    );
  }
  if (invitation?.others) {
    return (
      <main className="setup">
        <ChooseInvitation choices={[invitation, ...invitation.others]} onChoose={setInvitation} />
      </main>
    );
  }
  return (
    <main className="setup">
      {!invitation && (
        <PasteInvitation
          opened={openedLink?.invitation}
          leftovers={leftovers}
          onRead={setInvitation}
          onGuestLink={setGuestLink}
        />
      )}
      {invitation?.isForDevice === false && <ConfirmServer invitation={invitation} onBack={back} />}
      {invitation?.isForDevice && (
        <LinkThisDevice
          {...invitation}
          awaitsWitnesses={linking?.stage === 'awaitingWitnesses'}
          handle={invitation.handle ?? ''}
          onBack={back}
        />
      )}
    </main>
  );
}
