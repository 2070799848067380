import { useState, type ReactNode } from 'react';
import type { Bridge, Result } from '../../core/protocol/ipc.ts';
import { text } from '../../core/text/en.ts';
import { useRequest } from '../use-request.ts';
import { Dialog } from './Dialog.tsx';
import { FailureNote } from './FailureNote.tsx';
import { Field, Form } from './Form.tsx';

interface RenameProps {
  label: string;
  current: string;
  mayBeEmpty?: boolean;
  save: (request: Bridge['request'], name: string) => Promise<Result<unknown>>;
  onClose: () => void;
}

export function Rename({ label, current, mayBeEmpty, save, onClose }: RenameProps): ReactNode {
  const [name, setName] = useState(current);
  const { send, busy, failure } = useRequest();
  return (
    <Dialog title={text.rename} onCancel={onClose}>
      <Form onSubmit={() => save(send, name).then(({ ok }) => ok && onClose())}>
        <Field label={label} value={name} onChange={setName} required={!mayBeEmpty} />
        <FailureNote failure={failure} />
        <div className="actions">
          <button type="button" onClick={onClose}>
            {text.cancel}
          </button>
          <button className="primary" disabled={busy}>
            {text.save}
          </button>
        </div>
      </Form>
    </Dialog>
  );
}
