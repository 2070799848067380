// The system-wide mute shortcut, in Electron's notation.

/** Never a key that types something, so that the shortcut cannot be used to listen to typing. Empty means none. */
export const MUTE_SHORTCUT =
  /^(|(Control\+)?(Alt\+)?(Super\+)?(Shift\+)?F([1-9]|1\d|2[0-4])|(?=Control|Alt|Super)(Control\+)?(Alt\+)?(Super\+)?(Shift\+)?([A-Z0-9]|Space))$/;

interface Press {
  key: string;
  code: string;
  ctrlKey: boolean;
  altKey: boolean;
  metaKey: boolean;
  shiftKey: boolean;
}

/** Undefined for a press that cannot be the shortcut. */
export function acceleratorOf({ key, code, ctrlKey, altKey, metaKey, shiftKey }: Press): string | undefined {
  // Where a modifier or the layout gives no Latin letter, the key's place decides.
  const name = /^[a-z]$/i.test(key) ? key.toUpperCase() : code.replace(/^(Key|Digit)/, '');
  const accelerator = [ctrlKey && 'Control', altKey && 'Alt', metaKey && 'Super', shiftKey && 'Shift', name]
    .filter(Boolean)
    .join('+');
  return name && MUTE_SHORTCUT.test(accelerator) ? accelerator : undefined;
}
