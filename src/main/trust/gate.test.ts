import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { loadStores } from '../storage/stores.ts';
import { Gate } from './gate.ts';
import { TrustStore } from './trust-store.ts';

/** Each write to its vault waits until the test settles it. */
async function newGate() {
  const writes: { handles: string[]; resolve: () => void; reject: (error: Error) => void }[] = [];
  const write = (_name: string, content: string) =>
    new Promise<void>((resolve, reject) => {
      writes.push({ handles: JSON.parse(content).records.map(({ handle }: any) => handle), resolve, reject });
    });
  const { trust } = await loadStores({ read: async () => undefined, write } as any);
  const gate = new Gate({} as any, new TrustStore(trust, () => {}), 'alice');
  const results: string[] = [];
  async function meet(handle: string, id = `key of ${handle}`) {
    void gate.compare({ handle, devices: [{ id, name: 'Desk' }], links: [], history: [] } as any).then(
      ({ result }) => results.push(`${handle}: ${result}`),
      ({ message }) => results.push(`${handle}: ${message}`),
    );
    await nextTurn();
  }
  async function finishWrite(error?: Error) {
    if (error) writes.at(-1)!.reject(error);
    else writes.at(-1)!.resolve();
    await nextTurn();
    return results.splice(0);
  }
  return { gate, writes, meet, finishWrite };
}

test('people who are met at once share a write, and none passes before their own keys are on disk', async () => {
  const { writes, meet, finishWrite } = await newGate();
  for (const handle of ['bob', 'carol', 'dave']) await meet(handle);
  expect(await finishWrite()).toEqual(['bob: noCacheFound']);
  expect(await finishWrite()).toEqual(['carol: noCacheFound', 'dave: noCacheFound']);
  expect(writes.map(({ handles }) => handles)).toEqual([['bob'], ['bob', 'carol', 'dave']]);
});

test('a write that fails stops everyone in it, and nobody after it', async () => {
  const { gate, meet, finishWrite } = await newGate();
  for (const handle of ['bob', 'carol', 'dave']) await meet(handle);
  await finishWrite();
  expect(await finishWrite(new Error('disk full'))).toEqual(['carol: disk full', 'dave: disk full']);
  await meet('carol');
  expect(await finishWrite()).toEqual(['carol: noCacheFound']);
  expect(gate.trust.devicesOf('dave')).toBeUndefined();
});

test('of two first contacts with one person, the second is held against the first', async () => {
  const { meet, finishWrite } = await newGate();
  await meet('bob');
  await meet('bob', 'another key');
  expect(await finishWrite()).toEqual(['bob: noCacheFound', 'bob: mismatch']);
});
