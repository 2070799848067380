// Loaded only when it is switched on. Both files are part of the app, so nothing is downloaded.
import { GtcrnWorkletNode } from '@sapphi-red/web-noise-suppressor';
import wasm from '@sapphi-red/web-noise-suppressor/gtcrn.wasm?url&inline';
import workletUrl from '@sapphi-red/web-noise-suppressor/gtcrnWorklet.js?url';

export async function createSuppressor(context: AudioContext): Promise<AudioWorkletNode> {
  // The page may fetch nothing, so the WebAssembly comes inside this module.
  const wasmBinary = Uint8Array.from(atob(wasm.slice(wasm.indexOf(',') + 1)), (letter) =>
    letter.charCodeAt(0),
  ).buffer;
  await context.audioWorklet.addModule(workletUrl);
  const node = new GtcrnWorkletNode(context, { maxChannels: 1, wasmBinary });
  return Object.assign(node, { channelCount: 1, channelCountMode: 'explicit' });
}
