import type { ReactNode } from 'react';
import type { Failure } from '../../core/protocol/app-state.ts';
import { describeFailure } from '../text/describe.ts';

export function FailureNote({ failure }: { failure: Failure | undefined }): ReactNode {
  return (
    failure && (
      <p className="failure" role="alert">
        {describeFailure(failure)}
      </p>
    )
  );
}
