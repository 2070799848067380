import type { z } from 'zod';
import type { VaultFileName } from '../../core/protocol/app-state.ts';
import { SerialQueue } from '../../core/serial-queue.ts';
import { parseStored } from './sealed-file.ts';
import type { Vault } from './vault.ts';

/** The parsed content of one vault file. The value changes only once the change is durable. */
export class Stored<T> {
  readonly #save: (content: string) => Promise<void>;
  readonly #updates = new SerialQueue();
  #value: T;

  private constructor(value: T, save: (content: string) => Promise<void>) {
    this.#value = value;
    this.#save = save;
  }

  static async load<T>(
    vault: Vault,
    name: VaultFileName,
    schema: z.ZodType<T>,
    initial: T,
  ): Promise<Stored<T>> {
    const content = await vault.read(name);
    const value = content === undefined ? initial : parseStored(schema, content, name);
    return new Stored(value, (next) => vault.write(name, next));
  }

  get value(): T {
    return this.#value;
  }

  update(change: (value: T) => T): Promise<void> {
    return this.#updates.run(async () => {
      const next = change(this.#value);
      const content = JSON.stringify(next);
      if (content !== JSON.stringify(this.#value)) await this.#save(content);
      this.#value = next;
    });
  }
}
