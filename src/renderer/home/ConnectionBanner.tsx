import { ShieldAlert, WifiOff } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Connection } from '../../core/protocol/app-state.ts';
import { describeFailure } from '../text/describe.ts';
import { text } from '../text/en.ts';

export function ConnectionBanner({ connection }: { connection: Connection }): ReactNode {
  if (connection.status !== 'failed') return null;
  const { failure } = connection;
  if (failure.kind !== 'refused') {
    return (
      <div className="banner" role="status">
        <WifiOff aria-hidden />
        <p>
          {describeFailure(failure)} {text.retrying}
        </p>
      </div>
    );
  }
  const { title, body } = text.refusal[failure.reason];
  return (
    <div className="banner danger" role="alert">
      <ShieldAlert aria-hidden />
      <p>
        <strong>{title}</strong>
        {body} {text.retrying}
      </p>
    </div>
  );
}
