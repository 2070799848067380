import type { LucideIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { describeShortcut, useShortcut, type ShortcutName } from '../shortcuts.ts';

interface RoundButtonProps {
  icon: LucideIcon;
  label: string;
  look?: 'plain' | 'lit' | 'go' | 'stop';
  shortcut?: ShortcutName;
  onClick: () => void;
}

export function RoundButton({
  icon: Icon,
  label,
  look = 'plain',
  shortcut,
  onClick,
}: RoundButtonProps): ReactNode {
  useShortcut(shortcut, onClick);
  return (
    <button className={`round ${look}`} title={shortcut && describeShortcut(shortcut)} onClick={onClick}>
      <span>
        <Icon aria-hidden />
      </span>
      {label}
    </button>
  );
}
