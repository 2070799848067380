import { Laptop } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { text } from '../../core/text/en.ts';
import { tell } from '../bridge.ts';
import { useRequest } from '../use-request.ts';
import { FailureNote } from '../widgets/FailureNote.tsx';
import { Form } from '../widgets/Form.tsx';

export function LinkThisDevice({
  link,
  server,
  handle,
  awaitsWitnesses,
  onBack,
}: {
  awaitsWitnesses: boolean;
  link: string;
  server: string;
  handle: string;
  onBack: () => void;
}): ReactNode {
  const [confirmation, setConfirmation] = useState<string>();
  const { send, busy, failure } = useRequest();
  const offer = async (): Promise<void> => {
    const result = await send('link.offer', { link });
    if (result.ok) setConfirmation(result.value);
  };
  const giveUp = (): void => {
    tell('link.abandon', {});
    onBack();
  };
  return (
    <Form onSubmit={confirmation ? () => send('link.confirm', {}) : offer}>
      <span className="emblem neutral">
        <Laptop aria-hidden />
      </span>
      <h1>{text.link.joinTitle(handle, server)}</h1>
      <p>{confirmation ? text.link.compare : text.join.confirmLead}</p>
      {confirmation && <p className="digits">{confirmation}</p>}
      {awaitsWitnesses && (
        <p className="notice" role="status">
          {text.link.awaitingWitnesses}
        </p>
      )}
      <FailureNote failure={failure} />
      <div className="actions">
        <button type="button" onClick={giveUp}>
          {text.cancel}
        </button>
        <button className="primary" disabled={busy}>
          {!confirmation ? text.join.next : busy ? text.link.waiting : text.link.matches}
        </button>
      </div>
    </Form>
  );
}
