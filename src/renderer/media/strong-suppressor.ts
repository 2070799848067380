// Loaded only when it is switched on. All its files are part of the app, so nothing is downloaded.
import { GtcrnWorkletNode } from '@sapphi-red/web-noise-suppressor';
import wasm from '@sapphi-red/web-noise-suppressor/gtcrn.wasm?url&inline';
import workletUrl from '@sapphi-red/web-noise-suppressor/gtcrnWorklet.js?url';
import nearVoiceUrl from './near-voice-worklet.ts?worker&url';

/** Sound goes in at the first node, which takes out noise, and comes out of the second, which turns down far voices. */
export async function createSuppressor(context: AudioContext): Promise<[AudioWorkletNode, AudioWorkletNode]> {
  // The page may fetch nothing, so the WebAssembly comes inside this module.
  const wasmBinary = Uint8Array.from(atob(wasm.slice(wasm.indexOf(',') + 1)), (letter) =>
    letter.charCodeAt(0),
  ).buffer;
  await Promise.all([workletUrl, nearVoiceUrl].map((url) => context.audioWorklet.addModule(url)));
  const mono = { channelCount: 1, channelCountMode: 'explicit' } as const;
  const denoiser = Object.assign(new GtcrnWorkletNode(context, { maxChannels: 1, wasmBinary }), mono);
  return [denoiser, denoiser.connect(new AudioWorkletNode(context, 'near-voice', mono)) as AudioWorkletNode];
}
