import { useEffect, useState, type ReactNode } from 'react';
import { text } from '../../core/text/en.ts';

const PATIENCE_MS = 5000;

/** Why a call that was placed does not ring. The server takes a while to notice a device that has vanished. */
export function Unanswered({ handle, isOnline }: { handle: string; isOnline: boolean }): ReactNode {
  const [hasWaited, setHasWaited] = useState(false);
  useEffect(() => {
    const timer = setTimeout(() => setHasWaited(true), PATIENCE_MS);
    return () => clearTimeout(timer);
  }, []);
  if (isOnline && !hasWaited) return null;
  return (
    <p className="advice" aria-live="polite">
      {isOnline ? text.call.notRinging(handle) : text.call.offline(handle)}
    </p>
  );
}
