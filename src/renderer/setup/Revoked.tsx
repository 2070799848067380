import { ShieldOff } from 'lucide-react';
import type { ReactNode } from 'react';
import type { OwnDevice } from '../../core/protocol/app-state.ts';
import { text } from '../../core/text/en.ts';
import { shortKey } from '../text/format.ts';
import { useRequest } from '../use-request.ts';
import { FailureNote } from '../widgets/FailureNote.tsx';
import { Form } from '../widgets/Form.tsx';

export function Revoked({ handle, devices }: { handle: string; devices: OwnDevice[] }): ReactNode {
  const strangers = devices.filter(({ standing }) => standing !== 'approved').map(({ id }) => shortKey(id));
  const { send, busy, failure } = useRequest();
  return (
    <main className="setup">
      <Form onSubmit={() => send('account.signOut', {})}>
        <span className="emblem caution">
          <ShieldOff aria-hidden />
        </span>
        <h1>{text.devices.revokedTitle}</h1>
        <p>{text.devices.revokedLead(handle)}</p>
        {strangers.length > 0 && <p className="notice">{text.devices.strangersSince(strangers)}</p>}
        <FailureNote failure={failure} />
        <div className="actions">
          <button className="primary" disabled={busy}>
            {text.devices.startAgain}
          </button>
        </div>
      </Form>
    </main>
  );
}
