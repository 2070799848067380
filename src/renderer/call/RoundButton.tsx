import type { LucideIcon } from 'lucide-react';
import type { ReactNode } from 'react';

interface RoundButtonProps {
  icon: LucideIcon;
  label: string;
  look?: 'plain' | 'lit' | 'go' | 'stop';
  onClick: () => void;
}

export function RoundButton({ icon: Icon, label, look = 'plain', onClick }: RoundButtonProps): ReactNode {
  return (
    <button className={`round ${look}`} onClick={onClick}>
      <span>
        <Icon aria-hidden />
      </span>
      {label}
    </button>
  );
}
