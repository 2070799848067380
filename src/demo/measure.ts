import type { Page } from 'playwright';
import type { TestSignal } from './synthetic-devices.ts';

export interface Measurement {
  /** The loudest frequency that played, and its level. Absent for silence. */
  sound?: { hertz: number; decibels: number };
  /** The picture's mean colour, and how many different frames were seen. Absent when none was decoded. */
  picture?: { colour: number[]; frames: number };
}

const PLAYERS = { audio: 'audio[aria-label="Their sound"]', video: 'video[aria-label="Their picture"]' };
export const playersOf = (handle: string): typeof PLAYERS => ({
  audio: `[data-handle="${handle}"] ${PLAYERS.audio}`,
  video: `[aria-label="@${handle}"] ${PLAYERS.video}`,
});

const SILENCE_DECIBELS = -80;
const LOUD_DECIBELS = -40;
const MOVING_FRAMES = 3;

/**
 * Watches and listens to what a window plays, for a second and a half, the way its user would. With `enough`, it
 * stops as soon as there has been a loud sound, or that and a moving picture.
 */
export function measurePlayback(
  page: Page,
  players: typeof PLAYERS = PLAYERS,
  enough?: 'sound' | 'both',
): Promise<Measurement> {
  return page.evaluate(
    async ([selectors, silence, loud, framesNeeded]): Promise<Measurement> => {
      const audio = document.querySelector<HTMLAudioElement>(selectors.audio);
      const video = document.querySelector<HTMLVideoElement>(selectors.video);
      const context = new AudioContext();
      const analyser = new AnalyserNode(context, { fftSize: 4096, smoothingTimeConstant: 0 });
      if (audio?.srcObject && !audio.paused && !audio.muted) {
        context.createMediaStreamSource(audio.srcObject as MediaStream).connect(analyser);
      }
      const spectrum = new Float32Array(analyser.frequencyBinCount);
      const canvas = new OffscreenCanvas(32, 1).getContext('2d', { willReadFrequently: true });
      const frames = new Set<string>();
      const result: Measurement = {};
      const isEnough = (): boolean =>
        (result.sound?.decibels ?? silence) > loud && frames.size >= framesNeeded;

      for (let sample = 0; sample < 30 && !isEnough(); sample++) {
        await new Promise((resolve) => setTimeout(resolve, 50));
        analyser.getFloatFrequencyData(spectrum);
        const decibels = Math.max(...spectrum);
        if (decibels > (result.sound?.decibels ?? silence)) {
          const hertz = (spectrum.indexOf(decibels) * context.sampleRate) / analyser.fftSize;
          result.sound = { hertz: Math.round(hertz), decibels: Math.round(decibels) };
        }
        if (!canvas || !video?.videoWidth) continue;
        canvas.drawImage(video, 0, 0, 32, 1);
        const { data } = canvas.getImageData(0, 0, 32, 1);
        frames.add(data.join());
        const meanOf = (channel: number): number =>
          Math.round(data.reduce((sum, value, index) => (index % 4 === channel ? sum + value : sum), 0) / 32);
        result.picture = { colour: [0, 1, 2].map(meanOf), frames: frames.size };
      }
      await context.close();
      return result;
    },
    [
      players,
      SILENCE_DECIBELS,
      LOUD_DECIBELS,
      enough ? { sound: 0, both: MOVING_FRAMES }[enough] : Infinity,
    ] as const,
  );
}

export const hears = ({ sound }: Measurement, signal: TestSignal): boolean =>
  sound !== undefined && Math.abs(sound.hertz - signal.hertz) < 30 && sound.decibels > -55;

export const sees = ({ picture }: Measurement, signal: TestSignal): boolean =>
  picture !== undefined &&
  picture.frames >= MOVING_FRAMES &&
  signal.colour.every((value, channel) => Math.abs(value - (picture.colour[channel] ?? 0)) < 30);
