import { useState, type ReactNode } from 'react';
import { foldHandle } from '../../core/protocol/handle.ts';
import { text } from '../../core/text/en.ts';
import { useRequest } from '../use-request.ts';
import { Dialog } from '../widgets/Dialog.tsx';
import { FailureNote } from '../widgets/FailureNote.tsx';
import { Field, Form } from '../widgets/Form.tsx';

export function AddContact({
  ownHandle,
  onClose,
}: {
  ownHandle: string;
  onClose: (added?: string) => void;
}): ReactNode {
  const [handle, setHandle] = useState('');
  const { send, busy, failure } = useRequest();
  const isSelf = foldHandle(handle) === ownHandle;
  const request = async (): Promise<void> => {
    if ((await send('contacts.request', { handle })).ok) onClose(foldHandle(handle));
  };
  return (
    <Dialog title={text.contacts.add} onCancel={() => onClose()}>
      <Form onSubmit={request}>
        <p>{text.contacts.addLead}</p>
        <Field
          label={text.contacts.handle}
          value={handle}
          onChange={setHandle}
          placeholder="@"
          hint={isSelf ? text.addSelf : undefined}
        />
        <FailureNote failure={failure} />
        <div className="actions">
          <button type="button" onClick={() => onClose()}>
            {text.cancel}
          </button>
          <button className="primary" disabled={busy || isSelf}>
            {text.contacts.send}
          </button>
        </div>
      </Form>
    </Dialog>
  );
}
