import { SpeechGate } from '../../core/media/speech-gate.ts';
import { durationMsOf, PAUSE_LEVEL, pauseFrame, withLevel } from '../../core/media/voice-frame.ts';
import type { EncodedFrame, VoiceMode } from './frame-protocol.ts';
import { OpusMeter } from './opus-meter.ts';

/** Which frames of the microphone are sent. None is while muted, even before the encoder has stopped. */
export class OutgoingVoice {
  #mode: VoiceMode = 'muted';
  #changes = 0;

  setMode(mode: VoiceMode): void {
    this.#mode = mode;
    this.#changes++;
  }

  /** One for each sender, since a frame can leave only through the sender that made it. */
  chooser(): (frame: EncodedFrame) => Promise<EncodedFrame[]> {
    const meter = new OpusMeter();
    let gate = new SpeechGate<EncodedFrame>();
    let changes = this.#changes;
    return async (newest) => {
      const measured = this.#mode === 'gated' ? meter.measure(newest.data) : undefined;
      // Speech does not wait for the meter, and goes with the level of the frame before.
      if (measured && !gate.isOpen) await measured;
      // What was held back before muting must not go out after it.
      if (changes !== this.#changes) [gate, changes] = [new SpeechGate(), this.#changes];
      if (this.#mode === 'muted') return [];
      if (this.#mode === 'constant') return [newest];
      return gate
        .pass(newest, meter.latest, durationMsOf(new Uint8Array(newest.data)))
        .map(({ frame, level }) => {
          const packet = level === PAUSE_LEVEL ? pauseFrame() : withLevel(new Uint8Array(frame.data), level);
          frame.data = packet.buffer as ArrayBuffer;
          return frame;
        });
    };
  }
}
