import type { LucideIcon } from 'lucide-react';
import { useEffect, useId, useRef, type ReactNode } from 'react';
import { text } from '../../core/text/en.ts';
import type { Notice } from '../../core/text/notice.ts';

interface DialogProps {
  title: string;
  icon?: LucideIcon;
  tone?: 'neutral' | 'caution' | 'danger';
  /** What Escape does. */
  onCancel: () => void;
  children: ReactNode;
}

export function Dialog({ title, icon: Icon, tone = 'neutral', onCancel, children }: DialogProps): ReactNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const titleId = useId();
  useEffect(() => {
    const element = dialog.current;
    element?.showModal();
    element?.querySelector<HTMLElement>('input, .actions button')?.focus();
    return () => element?.close();
  }, []);
  return (
    <dialog
      ref={dialog}
      role={Icon ? 'alertdialog' : undefined}
      aria-labelledby={titleId}
      onCancel={onCancel}
    >
      {Icon && (
        <span className={`emblem ${tone}`}>
          <Icon aria-hidden />
        </span>
      )}
      <h2 id={titleId}>{title}</h2>
      {children}
    </dialog>
  );
}

/** Asks before something that cannot be undone. */
export function Confirm({
  notice,
  action,
  onAnswer,
  children,
}: {
  children?: ReactNode;
  notice: Notice;
  action: string;
  onAnswer: (confirmed: boolean) => void;
}): ReactNode {
  return (
    <Dialog title={notice.title} onCancel={() => onAnswer(false)}>
      <p>{notice.body}</p>
      {children}
      <div className="actions">
        <button onClick={() => onAnswer(false)}>{text.cancel}</button>
        <button className="destructive" onClick={() => onAnswer(true)}>
          {action}
        </button>
      </div>
    </Dialog>
  );
}
