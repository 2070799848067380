import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { toBase64, fromHex } from '../../src/core/bytes.ts';
import { logTrustOf } from '../../src/core/protocol/profile.ts';
import { verifyCheckpoint } from '../../src/core/transparency/checkpoint.ts';
import { cosign } from '../../src/core/transparency/cosignature.ts';
import { parseNote } from '../../src/core/transparency/note.ts';
import type { Phone } from '../../src/demo/phone.ts';
import { readSigningKey } from '../../src/node/signing-key.ts';
import { startLiar, type Lie } from '../hostile/liar.ts';
import { startSecondView } from '../hostile/second-view.ts';
import { Bot } from '../support/bot.ts';
import { pinlineOk } from '../support/cli.ts';
import { fillLog } from '../support/fill-log.ts';
import { startWitness } from '../support/witness.ts';
import {
  banner,
  callStatus,
  DISHONEST,
  expect,
  expectBlocked,
  expectDone,
  stateOf,
  test,
  warning,
  type World,
} from '../support/world.ts';

const LOOKUP = '/api/get-public-keys';

async function aliceAndBot(world: World) {
  const liar = await startLiar(world.opened, world.server);
  await world.server.start();
  const alice = await world.enrol('alice');
  const bob = await world.botContact(alice, 'alice', 'bob');
  await expect(alice.page.getByText('Keys verified for 1 device')).toBeVisible();
  return { liar, alice, bob };
}

async function expectToPass(phone: Phone) {
  await phone.call('bob');
  await expect(callStatus(phone)).toHaveText('Calling…');
  await phone.button('Cancel').click();
}

test(
  'a rollback stops calls while it lasts; a fork stops them for good, with evidence',
  DISHONEST,
  async ({ world }) => {
    const { liar, alice } = await aliceAndBot(world);
    const { copy, lies } = await startSecondView(world.opened, world.server);
    fillLog(world.server.paths.database, 3);
    await expectToPass(alice);

    liar.lies = lies;
    await alice.call('bob');
    await expectBlocked(alice, 'logRolledBack');
    liar.lies = {};
    await expectToPass(alice);

    fillLog(copy.paths.database, 300);
    liar.lies = lies;
    await alice.call('bob');
    await expectBlocked(alice, 'logForked');
    liar.lies = {};
    await alice.app.close();

    const again = await world.launch('alice');
    await expect(banner(again)).toContainText('caught cheating');
    await again.call('bob');
    await expectBlocked(again, 'logForked');
    const filePath = join(world.dir, 'evidence.json');
    await again.app.evaluate(
      ({ dialog }, path) =>
        Object.assign(dialog, { showSaveDialog: async () => ({ filePath: path }) }) && undefined,
      filePath,
    );
    await again.button('Save the evidence…').click();
    await expect(() => {
      const { checkpoints } = JSON.parse(readFileSync(filePath, 'utf8'));
      expect(
        checkpoints.map((note: string) => verifyCheckpoint(note, logTrustOf(world.server.profile)).size),
      ).toEqual([5n, 302n]);
    }).toPass({ timeout: 10_000 });

    await test.step('giving up the record of the log keeps the evidence, and leaves a mark', async () => {
      await again.app.close();
      rmSync(world.accountFile('alice', 'log.vault'));
      const last = await world.launch('alice');
      await last.button('Go on without it').click();
      await expect(banner(last)).toHaveText([/caught cheating/, /record of the key log was lost/]);
      await last.button('Dismiss').click();
      await expect(banner(last)).toHaveText([/caught cheating/]);
      await last.button('Security').click();
      await expect(last.page.getByText('record of the log was given up on')).toBeVisible();
    });
  },
);

test('two people who were shown different logs find out when they call', DISHONEST, async ({ world }) => {
  const honestToAlice = await startLiar(world.opened, world.server);
  const bobsSide = await startLiar(world.opened, world.server, '127.0.0.2');
  await world.server.start();
  const alice = await world.enrol('alice');
  const bob = await world.enrol('bob', { switches: [`--host-resolver-rules=MAP *.test 127.0.0.2`] });
  await alice.requestContact('bob');
  await bob.acceptContact('alice');
  const { copy, lies } = await startSecondView(world.opened, world.server);
  bobsSide.lies = lies;
  fillLog(world.server.paths.database, 1);
  fillLog(copy.paths.database, 2);

  await alice.call('bob');
  await expectBlocked(bob, 'logForked');
  await expect(warning(alice)).toContainText('Someone may be listening');
  expect(honestToAlice.paths.filter((path) => path.startsWith('/janus'))).toEqual([]);
});

test(
  'checkpoints are compared though the server keeps one side on the profile with the old log key',
  DISHONEST,
  async ({ world }) => {
    const { server } = world;
    const bobsSide = await startLiar(world.opened, server, '127.0.0.2');
    const { alice, bob } = await world.pair(undefined, {
      switches: ['--host-resolver-rules=MAP *.test 127.0.0.2'],
    });
    const { copy, lies } = await startSecondView(world.opened, server);
    bobsSide.lies = { ...lies, '/profiles/2': () => 404 };
    await server.publish(
      '--log-key',
      (await pinlineOk('server', 'log-key', 'add', '--dir', server.dir)).trim(),
    );
    await pinlineOk('server', 'log-key', 'retire', '--dir', server.dir);
    await server.stop();
    await server.start();
    await expectDone(alice, 'profile.check', {});
    await Promise.all([alice.waitUntilOnline(), bob.waitUntilOnline()]);

    await alice.call('bob');
    await expect(banner(bob).filter({ hasText: 'newer server profile' })).toBeVisible();
    await bob.button('Decline').click();
    await expect(callStatus(alice)).toHaveText('Call declined');

    fillLog(server.paths.database, 1);
    fillLog(copy.paths.database, 1);
    for (const [caller, callee, handle] of [
      [alice, bob, 'bob'],
      [bob, alice, 'alice'],
    ] as const) {
      await caller.call(handle);
      await expectBlocked(callee, 'shown another history');
      await caller.button('Close').click();
    }
  },
);

test('a lookup that hides a revocation or a device is caught', DISHONEST, async ({ world }) => {
  const { liar, alice, bob } = await aliceAndBot(world);
  const second = await Bot.plant(world.server, 'bob', 'Second');
  const withDevices =
    (edit: (devices: any[], checkpoint: string) => Promise<any[]>): Lie =>
    async (honest) => {
      const answer = honest.json();
      if (answer.results[0].handle === 'bob')
        answer.results[0].devices = await edit(answer.results[0].devices, answer.checkpoint);
      return JSON.stringify(answer);
    };
  liar.lies[LOOKUP] = withDevices(async (devices) =>
    devices.filter(({ publicKey }) => publicKey !== toBase64(fromHex(second.key.id))),
  );
  await alice.call('bob');
  await expectBlocked(alice, 'leaves out a device');

  await second.api.revokeDevice(bob.key.id);
  fillLog(world.server.paths.database, 600);
  liar.lies[LOOKUP] = withDevices(async (devices, note) => {
    const stolen = await world.server.withDatabase((_db, log) =>
      log.prove(1, { size: Number(note.split('\n')[1]), note }),
    );
    return [...devices, { ...stolen, deviceName: 'Stolen' }];
  });
  await alice.call('bob');
  await expectBlocked(alice, 'hides a revocation');
});

test(
  'a planted device raises an alert, even if the server will not talk about it, and can be revoked',
  DISHONEST,
  async ({ world }) => {
    const { liar, alice } = await aliceAndBot(world);
    liar.lies[LOOKUP] = () => 503;
    const planted = await Bot.plant(world.server, 'alice', 'Planted');
    await expect(banner(alice)).toContainText('A new device is on your account');
    liar.lies = {};
    await alice.button('Review').click();
    await expect(banner(alice)).toContainText('Someone added a key to your account');
    await alice.button('Revoke').click();
    await alice.page.getByRole('dialog').getByRole('button', { name: 'Revoke' }).click();
    await expect(banner(alice)).toBeHidden();
    await expect(planted.api.contacts()).rejects.toMatchObject({ reason: 'unauthorized' });

    await test.step('so does one that was planted and revoked while the app was closed', async () => {
      await alice.app.close();
      const brief = await Bot.plant(world.server, 'alice', 'Brief');
      await brief.api.revokeDevice(brief.key.id);
      const again = await world.launch('alice');
      await again.button('Review').click();
      await again.button('Already revoked: dismiss').click();
      await expect(banner(again)).toBeHidden();
    });
  },
);

test(
  'a long read shows progress, refuses an altered tile, resumes, and is not repeated',
  DISHONEST,
  async ({ world }) => {
    const liar = await startLiar(world.opened, world.server);
    await world.server.start();
    const bob = await Bot.enrol(world.server, 'bob');
    fillLog(world.server.paths.database, 256 * 70);
    const { promise: seen, resolve: release } = Promise.withResolvers<void>();
    liar.lies['/kt/tile/entries/066'] = async ({ body }) =>
      seen.then(() => Buffer.from(body).fill('A', 10, 20));
    let alice = await world.enrol('alice');
    await expect(alice.page.getByRole('progressbar')).toHaveAttribute('value', /^0\.91/);
    release();
    await expect(banner(alice)).toContainText('does not add up');
    expect((await stateOf(alice)).log.problem).toBe('invalidTile');
    await alice.app.close();

    liar.lies = {};
    const bundlesFetched = () =>
      liar.paths
        .splice(0)
        .flatMap((path) => /entries\/(\d+)$/.exec(path)?.[1] ?? [])
        .map(Number)
        .sort((a, b) => a - b);
    bundlesFetched();
    alice = await world.launch('alice');
    await bob.api.changeContact('request', 'alice');
    await alice.acceptContact('bob');
    await expect(alice.page.getByText('Keys verified for 1 device')).toBeVisible();
    expect(bundlesFetched()).toEqual([64, 65, 66, 67, 68, 69]);

    await test.step('a lost index is read again, not trusted', async () => {
      await alice.app.close();
      rmSync(world.accountFile('alice', 'log-index.v1'));
      alice = await world.launch('alice');
      await alice.waitUntilOnline();
      await expectToPass(alice);
      expect(bundlesFetched()).toHaveLength(70);
    });
  },
);

test(
  'witnesses: one may be down; a missing quorum, a frozen log and a wrong clock are each named',
  DISHONEST,
  async ({ world }) => {
    const { server } = world;
    const witnesses = await Promise.all(
      ['a', 'b', 'c'].map((name) => startWitness(world.opened, `${name}.test`, server.made.logKey)),
    );
    server.editConfig({ witnesses: witnesses.map(({ url, key }) => ({ url, key })) });
    server.editFirstProfile({ witnesses: { keys: witnesses.map(({ key }) => key), quorum: 2 } });
    await witnesses[2]!.kill();
    const { liar, alice } = await aliceAndBot(world);
    await expectToPass(alice);
    await alice.button('Security').click();
    await expect(alice.page.getByText('at least 2 of these witnesses')).toBeVisible();

    const withCheckpoint =
      (edit: (note: string) => string): Lie =>
      (honest) => {
        const { checkpoint } = honest.json();
        return String(honest.body).replaceAll(
          JSON.stringify(checkpoint).slice(1, -1),
          JSON.stringify(edit(checkpoint)).slice(1, -1),
        );
      };
    liar.lies[LOOKUP] = withCheckpoint((note) =>
      note.replace(/— b\.test .*\n/, /— a\.test .*\n/.exec(note)![0]),
    );
    await alice.call('bob');
    await expectBlocked(alice, 'notWitnessed', 'The key log is not witnessed');

    const signers = await Promise.all(witnesses.map(({ dir }) => readSigningKey(join(dir, 'key.json'))));
    const yesterday = Date.now() - 25 * 3_600_000;
    liar.lies[LOOKUP] = withCheckpoint(
      (note) =>
        note.replace(/— [ab]\.test .*\n/g, '') +
        signers.map((signer) => cosign(parseNote(note).text, signer, yesterday)).join(''),
    );
    await alice.call('bob');
    await expectBlocked(alice, 'staleCheckpoint', 'The key log is out of date');

    liar.lies = {};
    await alice.app.evaluate(() => {
      const { now } = Date;
      Date.now = () => now() + 2 * 86_400_000;
    });
    await alice.call('bob');
    await expectBlocked(alice, 'wrongClock', 'clock seems to be wrong');
  },
);

test('an honest server that is busy, answers out of order, restarts and rotates its key raises no alarm', async ({
  world,
}) => {
  const { liar, alice } = await aliceAndBot(world);
  const problems = await alice.page.evaluateHandle(() => {
    const seen: unknown[] = [];
    (window as any).pinline.on('state', ({ log, ownDevices = [] }: any) => {
      if (log?.problem || ownDevices.some(({ standing }: any) => standing !== 'approved'))
        seen.push(log ?? ownDevices);
    });
    return seen;
  });
  const lookUp = () =>
    alice.page.evaluate(() => (window as any).pinline.request('contacts.safetyNumber', { handle: 'bob' }));

  const { promise: overtaken, resolve: release } = Promise.withResolvers<void>();
  let held = 0;
  liar.lies[LOOKUP] = async ({ body }) => (++held <= 2 ? overtaken.then(() => body) : body);
  const slow = lookUp();
  await expect.poll(() => held).toBe(2);
  for (const entries of [1, 254, 700]) {
    fillLog(world.server.paths.database, entries);
    expect((await lookUp()).ok).toBe(true);
  }
  release();
  expect((await slow).ok).toBe(true);

  const logKey = (await pinlineOk('server', 'log-key', 'add', '--dir', world.server.dir)).trim();
  await world.server.publish('--log-key', logKey);
  await pinlineOk('server', 'log-key', 'retire', '--dir', world.server.dir);
  await world.server.stop('SIGKILL');
  await world.server.start();
  await expect(alice.page.getByText('Connected', { exact: true })).toBeVisible();
  await expectToPass(alice);
  expect(await problems.jsonValue()).toEqual([]);
  await alice.button('Security').click();
  await expect(alice.page.getByText('No independent witness')).toBeVisible();
});
