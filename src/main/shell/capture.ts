import { desktopCapturer, type DesktopCapturerSource } from 'electron';
import type { ScreenSource } from '../../core/protocol/ipc.ts';
import { systemPicksScreen } from '../../core/desktop/system.ts';
import { NotAllowed } from '../failures.ts';
import { SYSTEM } from './system.ts';

const TEST_GRANT_MS = 2 * 60 * 1000;

/** When the window may open a microphone, a camera or a screen. */
export class CapturePolicy {
  readonly #isInCall: () => boolean;
  #offered: DesktopCapturerSource[] = [];
  #chosen: DesktopCapturerSource | undefined;
  #testEndsAt = 0;

  constructor(isInCall: () => boolean) {
    this.#isInCall = isInCall;
  }

  get allowsDevices(): boolean {
    return this.#isInCall() || performance.now() < this.#testEndsAt;
  }

  get allowsScreen(): boolean {
    return this.#isInCall() && this.#chosen !== undefined;
  }

  /** The caller has asked the user, outside the window. */
  startTest(): void {
    this.#testEndsAt = performance.now() + TEST_GRANT_MS;
  }

  endTest(): void {
    this.#testEndsAt = 0;
  }

  async listScreens(): Promise<ScreenSource[]> {
    if (!this.#isInCall()) throw new NotAllowed();
    this.#offered = await desktopCapturer.getSources({
      types: ['screen', 'window'],
      // A thumbnail is a capture of its own, for which the portal would ask again.
      thumbnailSize: systemPicksScreen(SYSTEM) ? { width: 0, height: 0 } : { width: 320, height: 180 },
    });
    return this.#offered.map(({ id, name, thumbnail }) => ({ id, name, thumbnail: thumbnail.toDataURL() }));
  }

  chooseScreen(id: string): void {
    this.#chosen = this.#offered.splice(0).find((source) => source.id === id);
    if (!this.allowsScreen) throw new NotAllowed();
  }

  /** One choice is good for one capture. */
  takeScreen(): DesktopCapturerSource | undefined {
    const chosen = this.allowsScreen ? this.#chosen : undefined;
    this.#chosen = undefined;
    return chosen;
  }
}
