import { useEffect, useEffectEvent } from 'react';
import type { Command } from '../core/protocol/ipc.ts';
import { bridge } from './bridge.ts';

/** Each is pressed with Ctrl, or with Command on a Mac. */
export const SHORTCUTS = {
  answer: 'Shift+A',
  hangUp: 'Shift+E',
  mute: 'Shift+M',
  camera: 'Shift+K',
  share: 'Shift+S',
  hold: 'Shift+H',
  search: 'F',
  addContact: 'N',
  settings: ',',
};
export type ShortcutName = keyof typeof SHORTCUTS;

const isMac = navigator.userAgent.includes('Macintosh');

export const describeShortcut = (name: ShortcutName): string => `${isMac ? '⌘' : 'Ctrl'}+${SHORTCUTS[name]}`;

function pressed({ key, code, shiftKey }: KeyboardEvent): string {
  // On a layout without Latin letters, the key's place decides.
  const name = /^[ -~]$/.test(key) ? key.toUpperCase() : code.replace('Key', '');
  return `${shiftKey ? 'Shift+' : ''}${name}`;
}

export function useShortcut(name: ShortcutName | undefined, action: () => void): void {
  const act = useEffectEvent(action);
  useEffect(() => {
    if (!name) return undefined;
    const listen = (event: KeyboardEvent): void => {
      if (
        !(isMac ? event.metaKey : event.ctrlKey) ||
        event.altKey ||
        event.repeat ||
        pressed(event) !== SHORTCUTS[name]
      )
        return;
      event.preventDefault();
      act();
    };
    addEventListener('keydown', listen);
    return () => removeEventListener('keydown', listen);
  }, [name]);
}

/** For what the app's menu or a notification asks for. */
export function useCommand(name: Command, action: () => void): void {
  const act = useEffectEvent(action);
  useEffect(() => bridge.on('command', (command) => command === name && act()), [name]);
}
