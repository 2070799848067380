import { globalShortcut } from 'electron';
import { InvalidInput } from '../../core/parse.ts';
import { text } from '../../core/text/en.ts';

/** The system tells the app of this one combination and of no other key, and only during a call. */
export class MuteShortcut {
  readonly #onPress: () => void;
  #held = '';

  constructor(onPress: () => void) {
    this.#onPress = onPress;
  }

  /** Empty lets go. False when the system refuses, usually because another app has it. */
  hold(accelerator: string): boolean {
    if (accelerator !== this.#held) {
      if (this.#held) globalShortcut.unregister(this.#held);
      this.#held = accelerator;
      if (accelerator) globalShortcut.register(accelerator, this.#onPress);
    }
    return !accelerator || globalShortcut.isRegistered(accelerator);
  }

  /** Throws unless the system would give it to this app now. */
  tryOut(accelerator: string): void {
    const held = this.#held;
    const isFree = this.hold(accelerator);
    this.hold(held);
    if (!isFree) throw new InvalidInput(text.settings.shortcutTaken);
  }
}
