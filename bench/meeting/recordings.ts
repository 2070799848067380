import OpusScript from 'opusscript';
import { levelOfSamples } from '../../src/core/media/voice-frame.ts';

export const SAMPLE_RATE = 48_000;
const [SET_VBR, SET_INBAND_FEC, SET_SIGNAL, VOICE] = [4006, 4012, 4024, 3001];

/** Three seconds of the synthetic microphone's pulsing tone, to be looped, encoded as Chromium would. 0 Hz is a muted track. */
export function record(hertz: number, rate: 'constant' | 'variable', packetMs: number) {
  const [length, count] = [(SAMPLE_RATE * packetMs) / 1000, 3000 / packetMs];
  const encoder = new OpusScript(SAMPLE_RATE, 1, OpusScript.Application.VOIP);
  encoder.setBitrate(32_000);
  encoder.encoderCTL(SET_VBR, Number(rate === 'variable'));
  encoder.encoderCTL(SET_INBAND_FEC, 1);
  encoder.encoderCTL(SET_SIGNAL, VOICE);
  const frames = Array.from({ length: 2 * count }, (_, frame) => {
    const samples = Float32Array.from({ length: length }, (_, at) => {
      const turns = (2 * Math.PI * (frame * length + at)) / SAMPLE_RATE;
      return 0.35 * Math.max(0.02, Math.sin(2 * turns)) * Math.sin(hertz * turns);
    });
    const pcm = Buffer.from(Int16Array.from(samples, (sample) => sample * 0x7fff).buffer);
    return { packet: Uint8Array.from(encoder.encode(pcm, length)), level: levelOfSamples(samples) };
  });
  encoder.delete();
  // The second pass starts in the state in which it ends.
  return frames.slice(count);
}
