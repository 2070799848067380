import { useState, type KeyboardEvent, type ReactNode } from 'react';
import { acceleratorOf } from '../../core/desktop/accelerator.ts';
import type { System } from '../../core/desktop/system.ts';
import { text } from '../../core/text/en.ts';
import { useRequest } from '../use-request.ts';
import { FailureNote } from '../widgets/FailureNote.tsx';

const SYSTEM_KEY: Record<System, string> = { macos: '⌘', windows: 'Win', x11: 'Super', wayland: 'Super' };

export function MuteShortcut({ chosen, system }: { chosen: string; system: System }): ReactNode {
  const [isListening, setIsListening] = useState(false);
  const { send, failure } = useRequest();
  const { title, body } = text.settings.muteShortcut;
  const hear = (event: KeyboardEvent): void => {
    if (!isListening || event.key === 'Tab') return;
    event.preventDefault();
    event.stopPropagation();
    const muteShortcut = acceleratorOf(event);
    if (muteShortcut ?? event.key === 'Escape') setIsListening(false);
    if (muteShortcut) void send('settings.change', { muteShortcut });
  };
  return (
    <li>
      <div className="setting">
        <span>
          {title}
          <small>{isListening ? text.settings.shortcutRule : body}</small>
        </span>
        {chosen && <kbd>{chosen.replace('Control', 'Ctrl').replace('Super', SYSTEM_KEY[system])}</kbd>}
        {chosen ? (
          <button onClick={() => void send('settings.change', { muteShortcut: '' })}>
            {text.settings.clearShortcut}
          </button>
        ) : (
          <button onClick={() => setIsListening(true)} onBlur={() => setIsListening(false)} onKeyDown={hear}>
            {isListening ? text.settings.pressShortcut : text.settings.chooseShortcut}
          </button>
        )}
      </div>
      <FailureNote failure={failure} />
    </li>
  );
}
