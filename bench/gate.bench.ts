// The processor time of the gate, for a contact with three devices: npm run bench:gate
import { join } from 'node:path';
import { Bot } from '../e2e/support/bot.ts';
import { fillLog } from '../e2e/support/fill-log.ts';
import { expect, test } from '../e2e/support/world.ts';
import { screen } from '../src/main/calls/screening.ts';
import { loadStores } from '../src/main/storage/stores.ts';
import { Vault } from '../src/main/storage/vault.ts';
import { Gate } from '../src/main/trust/gate.ts';
import { LogIndex } from '../src/main/trust/log-index.ts';
import { Transparency } from '../src/main/trust/transparency.ts';
import { TrustStore } from '../src/main/trust/trust-store.ts';
import { median, rangeOf, rounded } from './statistics.ts';

const CONTACTS = Array.from({ length: 9 }, (_, index) => `contact${index}`);

// The smaller log is the baseline.
for (const entries of [1000, 1_000_000]) {
  test(`${entries} entries`, async ({ world: { server, dir } }) => {
    test.setTimeout(600_000);
    await server.start();
    for (const handle of CONTACTS) {
      const first = await Bot.enrol(server, handle);
      for (const name of ['Laptop', 'Desk']) await first.link(name);
    }
    fillLog(server.paths.database, entries);
    const { api } = await Bot.enrol(server, 'alice');
    // Fetched beforehand, so that TLS is not counted.
    const answers = new Map<string, Awaited<ReturnType<typeof api.lookUpKeys>>>();
    for (const handle of ['alice', ...CONTACTS]) answers.set(handle, await api.lookUpKeys(handle));
    api.lookUpKeys = async (handle) => answers.get(handle)!;

    const secrets = new Map<string, string>();
    const vault = await Vault.create(join(dir, 'account'), {
      read: async (name) => secrets.get(name)!,
      write: async (name, value) => void secrets.set(name, value),
      remove: async (name) => secrets.delete(name),
    });
    /** As the app starts: it reads the log, and looks up its owner. */
    async function start() {
      const stores = await loadStores(vault);
      const keeper = { profile: server.profile, check: async () => {} };
      const log = new Transparency({
        api,
        keeper,
        file: stores.log,
        index: new LogIndex(join(dir, 'index')),
        onStatus() {},
      });
      await log.prove('alice');
      return new Gate(log, new TrustStore(stores.trust, () => {}), 'alice');
    }
    async function time(gate: Gate, expected: string) {
      const times = [];
      for (const handle of CONTACTS) {
        const before = process.cpuUsage();
        const screening = await screen(gate, handle);
        const { user, system } = process.cpuUsage(before);
        expect(screening).toMatchObject({ result: expected, peer: { devices: { length: 3 } } });
        times.push((user + system) / 1000);
      }
      return `${rounded(median(times))} ms (${rangeOf(times).join(' to ')})`;
    }

    const gate = await start();
    console.log({
      entries,
      newContact: await time(gate, 'noCacheFound'),
      knownContact: await time(gate, 'match'),
      afterARestart: await time(await gate.log.saveLabels().then(start), 'match'),
    });
  });
}
