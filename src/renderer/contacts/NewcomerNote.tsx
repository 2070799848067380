import type { ReactNode } from 'react';
import type { Newcomer } from '../../core/protocol/app-state.ts';
import { text } from '../../core/text/en.ts';

/** Anyone can choose any name, and the server can list anyone, so it shows when the user has never spoken to someone. */
export function NewcomerNote({ newcomer }: { newcomer: Newcomer | undefined }): ReactNode {
  if (!newcomer) return null;
  const { handle, resembles } = newcomer;
  return resembles ? (
    <p className="notice look-alike">{text.contacts.resembles(handle, resembles)}</p>
  ) : (
    <small className="never-spoken">{text.contacts.neverSpoken}</small>
  );
}

export function NewcomerBadge({ newcomer }: { newcomer: Newcomer | undefined }): ReactNode {
  if (!newcomer) return null;
  const { handle, resembles } = newcomer;
  return resembles ? (
    <span className="badge added" title={text.contacts.resembles(handle, resembles)}>
      {text.contacts.lookAlike}
    </span>
  ) : (
    <span className="badge removed" title={text.contacts.neverSpoken}>
      {text.contacts.newcomer}
    </span>
  );
}
