import { useEffect, useState, type ReactNode } from 'react';
import { encode } from 'uqr';
import type { ContactView } from '../../core/protocol/app-state.ts';
import type { Result } from '../../core/protocol/ipc.ts';
import { text } from '../../core/text/en.ts';
import { bridge } from '../bridge.ts';
import { useRequest } from '../use-request.ts';
import { Dialog } from '../widgets/Dialog.tsx';
import { FailureNote } from '../widgets/FailureNote.tsx';

function QrCode({ content }: { content: string }): ReactNode {
  const { data, size } = encode(content, { ecc: 'M', border: 4 });
  const path = data
    .flatMap((row, y) => row.map((isDark, x) => (isDark ? `M${x} ${y}h1v1h-1z` : '')))
    .join('');
  return (
    <svg
      className="qr"
      role="img"
      aria-label={text.safety.qr}
      viewBox={`0 0 ${size} ${size}`}
      shapeRendering="crispEdges"
    >
      <path d={path} />
    </svg>
  );
}

export function SafetyNumber({
  contact: { handle, isVerified },
  onClose,
}: {
  contact: ContactView;
  onClose: () => void;
}): ReactNode {
  const [result, setResult] = useState<Result<string>>();
  const { send, busy, failure } = useRequest();
  useEffect(() => void bridge.request('contacts.safetyNumber', { handle }).then(setResult), [handle]);
  const number = result?.ok ? result.value : undefined;
  const toggle = (shown: string): Promise<Result<void>> =>
    isVerified
      ? send('contacts.clearMark', { handle })
      : send('contacts.markVerified', { handle, number: shown });
  return (
    <Dialog title={text.safety.title} onCancel={onClose}>
      <p>{result ? text.safety.lead(handle) : text.call.verifying}</p>
      {number && (
        <div className="safety">
          <QrCode content={number.replaceAll(' ', '')} />
          <p className="digits">{number}</p>
        </div>
      )}
      <FailureNote failure={result?.ok === false ? result.failure : failure} />
      <div className="actions">
        <button onClick={onClose}>{text.close}</button>
        {number && (
          <button
            className={isVerified ? undefined : 'primary'}
            disabled={busy}
            onClick={() => void toggle(number).then(({ ok }) => ok && onClose())}
          >
            {isVerified ? text.safety.unmark : text.safety.mark}
          </button>
        )}
      </div>
    </Dialog>
  );
}
