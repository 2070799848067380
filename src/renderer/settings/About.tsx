import type { ReactNode } from 'react';
import type { AppState, UpdateStatus } from '../../core/protocol/app-state.ts';
import { text } from '../../core/text/en.ts';
import { describeFailure } from '../text/describe.ts';
import { useRequest } from '../use-request.ts';
import { FailureNote } from '../widgets/FailureNote.tsx';

function describeUpdate(update: UpdateStatus): string {
  if (update.stage === 'failed') return describeFailure(update.failure);
  return 'appVersion' in update ? text.about[update.stage](update.appVersion) : text.about[update.stage];
}

export function About({ state: { appVersion, update } }: { state: AppState }): ReactNode {
  const { send, busy, failure } = useRequest();
  return (
    <div className="card padded">
      <strong>{text.about.version(appVersion)}</strong>
      <p aria-live="polite">{describeUpdate(update)}</p>
      <FailureNote failure={failure} />
      <div className="actions">
        <button title={text.about.diagnosticsHold} onClick={() => void send('app.exportDiagnostics', {})}>
          {text.about.exportDiagnostics}
        </button>
        {update.stage !== 'off' && (
          <button disabled={busy} onClick={() => void send('update.check', {})}>
            {text.about.check}
          </button>
        )}
      </div>
    </div>
  );
}
