import { FileWarning, LockKeyhole } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import type { Screen } from '../../core/protocol/app-state.ts';
import { describeStorage } from '../text/describe.ts';
import { text } from '../../core/text/en.ts';
import { useRequest } from '../use-request.ts';
import { Details } from '../widgets/Details.tsx';
import { Confirm } from '../widgets/Dialog.tsx';
import { FailureNote } from '../widgets/FailureNote.tsx';
import { Form } from '../widgets/Form.tsx';

export function StorageTrouble({
  screen,
}: {
  screen: Extract<Screen, { name: 'storageProblem' }>;
}): ReactNode {
  const { problem, canRebuild, dataFolder } = screen;
  const { title, body } = describeStorage(problem);
  const { send, busy, failure } = useRequest();
  const [isAsking, setIsAsking] = useState(false);
  const lost = canRebuild && 'file' in problem ? problem.file : undefined;
  const signOut = (isConfirmed: boolean): void => {
    setIsAsking(false);
    if (isConfirmed) void send('account.signOut', {});
  };
  const Icon = problem.cause === 'keychainUnavailable' ? LockKeyhole : FileWarning;
  return (
    <main className="setup">
      <Form onSubmit={() => send('storage.retry', {})}>
        <span className="emblem caution">
          <Icon aria-hidden />
        </span>
        <h1>{title}</h1>
        <p>{body}</p>
        {lost === 'trust' && <p>{text.storage.rebuildTrust}</p>}
        {lost === 'log' && <p>{text.storage.rebuildLog}</p>}
        <Details>{text.storage.folder(dataFolder)}</Details>
        <FailureNote failure={failure} />
        <div className="actions">
          <button type="button" className="quiet" disabled={busy} onClick={() => setIsAsking(true)}>
            {text.devices.signOut}
          </button>
          {canRebuild && (
            <button type="button" disabled={busy} onClick={() => void send('storage.rebuild', {})}>
              {text.storage.rebuild}
            </button>
          )}
          <button className="primary" disabled={busy}>
            {text.retry}
          </button>
        </div>
      </Form>
      {isAsking && (
        <Confirm notice={text.devices.confirmSignOut} action={text.devices.signOut} onAnswer={signOut} />
      )}
    </main>
  );
}
