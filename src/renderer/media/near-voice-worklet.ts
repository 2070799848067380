import { NearVoice } from '../../core/media/near-voice.ts';

declare const sampleRate: number;
declare const AudioWorkletProcessor: new () => object;
declare function registerProcessor(name: string, processor: new () => object): void;

registerProcessor(
  'near-voice',
  class extends AudioWorkletProcessor {
    readonly #filter = new NearVoice(sampleRate);

    process(inputs: Float32Array[][], outputs: Float32Array[][]): boolean {
      const [input, output] = [inputs[0]?.[0], outputs[0]?.[0]];
      if (input && output) this.#filter.process(input, output);
      return true;
    }
  },
);
