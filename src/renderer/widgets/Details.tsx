import type { ReactNode } from 'react';
import { text } from '../../core/text/en.ts';

export function Details({ children }: { children: ReactNode }): ReactNode {
  return (
    <details>
      <summary>{text.details}</summary>
      <div className="technical">{children}</div>
    </details>
  );
}
