import { useEffect, useState, type ReactNode } from 'react';
import type { AppState } from '../../core/protocol/app-state.ts';
import type { Answer, Result } from '../../core/protocol/ipc.ts';
import { MAX_PASTED_LENGTH } from '../../core/protocol/pasted-links.ts';
import { text } from '../../core/text/en.ts';
import { bridge } from '../bridge.ts';
import { useRequest } from '../use-request.ts';
import { FailureNote } from '../widgets/FailureNote.tsx';
import { Field, Form } from '../widgets/Form.tsx';
import { isBusy, JoinOptions } from './JoinOptions.tsx';

/** Shows where a guest link leads. Nobody is contacted until the user asks to join. */
export function GuestForm({
  state,
  opened = '',
  onBack,
}: {
  state: AppState;
  opened?: string;
  onBack: () => void;
}): ReactNode {
  const [typed, setTyped] = useState(opened);
  const [name, setName] = useState('');
  const camera = useState(false);
  const [read, setRead] = useState<Result<Answer<'visit.preview'>>>();
  const { send, busy, failure } = useRequest();
  const link = typed.slice(0, MAX_PASTED_LENGTH + 1);
  useEffect(() => void bridge.request('visit.preview', { link }).then(setRead), [link]);
  const target = read?.ok ? read.value : undefined;
  return (
    <Form
      onSubmit={() =>
        send('visit.start', { link, name, microphone: !state.settings.joinMuted, camera: camera[0] })
      }
    >
      <h1>{target ? text.guest.confirmTitle(`\u2068${target.room}\u2069`) : text.guest.title}</h1>
      <p>{target ? text.guest.confirmLead(target.host, target.server) : text.guest.lead}</p>
      {target ? (
        <>
          <Field key="name" label={text.join.displayName} value={name} onChange={setName} autoFocus />
          <JoinOptions settings={state.settings} camera={camera} />
        </>
      ) : (
        <Field
          label={text.guest.link}
          value={typed}
          onChange={setTyped}
          placeholder="pinline://guest?…"
          autoFocus
        />
      )}
      <FailureNote failure={read?.ok === false && link ? read.failure : failure} />
      {isBusy(state) && <small>{text.rooms.busy}</small>}
      <div className="actions">
        <button type="button" onClick={onBack}>
          {text.back}
        </button>
        <button className="primary" disabled={busy || !target || isBusy(state)}>
          {text.guest.knock}
        </button>
      </div>
    </Form>
  );
}
