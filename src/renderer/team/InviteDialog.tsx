import { useState, type ReactNode } from 'react';
import { text } from '../../core/text/en.ts';
import { useRequest } from '../use-request.ts';
import { Dialog } from '../widgets/Dialog.tsx';
import { FailureNote } from '../widgets/FailureNote.tsx';
import { Field, Form } from '../widgets/Form.tsx';

export function InviteDialog({ onClose }: { onClose: () => void }): ReactNode {
  const [name, setName] = useState('');
  const [handle, setHandle] = useState('');
  const [message, setMessage] = useState<string>();
  const [isCopied, setIsCopied] = useState(false);
  const { send, busy, failure } = useRequest();
  const invite = async (): Promise<void> => {
    const result = await send('team.invite', { name, handle: handle.trim() || undefined });
    if (result.ok) setMessage(result.value);
  };
  const copy = async (): Promise<void> => setIsCopied((await send('team.copyInvitation', {})).ok);
  return (
    <Dialog title={text.team.invite} onCancel={onClose}>
      <Form onSubmit={message ? copy : invite}>
        {message ? (
          <>
            <p>{text.team.sendLead}</p>
            <textarea aria-label={text.team.messageLabel} readOnly rows={9} value={message} />
          </>
        ) : (
          <>
            <Field label={text.team.name} value={name} onChange={setName} />
            <Field
              label={text.team.handle}
              value={handle}
              onChange={setHandle}
              required={false}
              hint={text.team.handleHint}
            />
          </>
        )}
        <FailureNote failure={failure} />
        <div className="actions">
          <button type="button" onClick={onClose}>
            {message ? text.close : text.cancel}
          </button>
          <button className="primary" disabled={busy}>
            {!message ? text.team.create : isCopied ? text.team.copied : text.team.copy}
          </button>
        </div>
      </Form>
    </Dialog>
  );
}
