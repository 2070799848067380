import { useEffect, useState, type ReactNode } from 'react';
import { text } from '../../core/text/en.ts';
import { formatDuration } from '../text/format.ts';

export function Timer({ since }: { since: number }): ReactNode {
  const [seconds, setSeconds] = useState(0);
  useEffect(() => {
    const timer = setInterval(() => setSeconds(Math.max(0, Math.round((Date.now() - since) / 1000))), 1000);
    return () => clearInterval(timer);
  }, [since]);
  return (
    <span role="timer" aria-label={text.call.duration}>
      {formatDuration(seconds)}
    </span>
  );
}
