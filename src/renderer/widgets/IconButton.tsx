import type { LucideIcon } from 'lucide-react';
import type { ReactNode } from 'react';

interface IconButtonProps {
  icon: LucideIcon;
  label: string;
  className?: string;
  isPressed?: boolean;
  disabled?: boolean;
  onClick: () => void;
  children?: ReactNode;
}

export function IconButton({
  icon: Icon,
  label,
  className = 'icon',
  isPressed,
  children,
  ...button
}: IconButtonProps): ReactNode {
  return (
    <button
      type="button"
      className={className}
      aria-label={label}
      aria-pressed={isPressed}
      title={label}
      {...button}
    >
      <Icon aria-hidden />
      {children}
    </button>
  );
}
