import { execFileSync, spawnSync } from 'node:child_process';
import { copyFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { sql } from 'kysely';
import { afterAll, expect, test } from 'vitest';
import { destinationOf, queueOf } from '../../src/core/protocol/signaling.ts';
import { randomId } from '../../src/node/random-id.ts';
import { encodeFrame } from '../../src/server/stomp/frame.ts';
import { createInvitation } from '../../src/server/store/invitations.ts';
import { Bot, http, openSocket } from '../support/bot.ts';
import { pinline, pinlineOk } from '../support/cli.ts';
import { scratchFolder } from '../support/scratch.ts';
import { TestServer } from '../support/server.ts';
import { checkpointOf, readLog } from '../support/verify-log.ts';
import { startWitness } from '../support/witness.ts';

const opened = new AsyncDisposableStack();
afterAll(() => opened.disposeAsync());

// Each kill costs a start of the server. KILLS=100 is the full run.
const KILLS = Number(process.env.KILLS ?? 6);

async function quietServer() {
  const server = await TestServer.create(opened);
  server.editConfig({ media: { janus: false } });
  return server;
}

const codesFor = (server: TestServer, count: number) =>
  server.withDatabase((db) => Promise.all(Array.from({ length: count }, () => createInvitation(db))));

let people = 0;
async function enrolWith(server: TestServer, code: string) {
  const bot = new Bot(server, `user${people++}`);
  await bot.api.enrol({ code, handle: bot.handle, displayName: 'X', deviceName: 'X' });
  return bot.key.id;
}

test(
  `over ${KILLS} kills during enrolments, no acknowledged key or served checkpoint is lost`,
  { timeout: 60_000 + KILLS * 10_000 },
  async () => {
    const server = await quietServer();
    const [acknowledged, served] = [[] as string[], new Set<string>()];
    let interrupted = 0;
    for (let round = 0; round < KILLS; round++) {
      const codes = await codesFor(server, 12);
      await server.start();
      const work = codes.map(async (code, position) => {
        await delay(position * 10);
        acknowledged.push(await enrolWith(server, code));
        served.add(await checkpointOf(server));
      });
      const outcomes = Promise.allSettled(work);
      await Promise.any(work);
      await delay((round * 7) % 40);
      await server.stop('SIGKILL');
      if ((await outcomes).some(({ status }) => status === 'rejected')) interrupted++;
    }
    const { keys, contradicted } = await readLog(await server.start(), served);
    console.log(
      `${interrupted} of ${KILLS} kills cut a request short; ${acknowledged.length} keys, ${served.size} checkpoints`,
    );
    expect([acknowledged.filter((key) => !keys.includes(key)), contradicted]).toEqual([[], []]);
    expect(interrupted).toBeGreaterThan(0);
  },
);

const hasLoopDevices =
  process.getuid?.() === 0 &&
  spawnSync('sh', ['-c', 'command -v mkfs.ext4 && test -b "$(losetup --find)" && unshare --mount true'])
    .status === 0;

// A killed server's writes still reach the disk. A copy of the disk's image holds only those that were flushed.
test.skipIf(!hasLoopDevices)(
  'a power cut loses nothing that was acknowledged (needs root and a loop device)',
  async () => {
    const server = await quietServer();
    const codes = await codesFor(server, 3);
    const [disk, afterCut] = ['disk', 'after-cut'].map((name) => join(scratchFolder(opened), name));
    execFileSync('mkfs.ext4', ['-q', '-d', server.dir, disk, '32M']);
    const startOn = (image: string) => {
      const mounted = `mount -o loop,commit=600 "${image}" "$0" && exec "$@"`;
      server.launchThrough = ['unshare', '--mount', 'sh', '-c', mounted, server.dir];
      return server.start();
    };
    await startOn(disk);
    const [alice, bob, eve] = ['alice', 'bob', 'eve'].map((handle) => new Bot(server, handle));
    for (const [at, { api, handle }] of [alice, bob, eve].entries())
      await api.enrol({ code: codes[at], handle, displayName: 'X', deviceName: 'X' });
    await alice.befriend(bob);
    const [line, callIds] = [await alice.stomp(), Array.from({ length: 20 }, randomId)];
    const invite = JSON.stringify(alice.envelope(bob.address, { type: 'invite' } as any));
    line.send('SEND', { destination: destinationOf(bob.address), receipt: 'kept' }, invite);
    const [receipt, note] = await Promise.all([
      line.nextFrame(),
      checkpointOf(server),
      bob.api.changeContact('block', 'eve'),
      ...callIds.map((callId) => alice.api.createCall(callId, 'bob')),
    ]);
    process.kill(server.pid, 'SIGSTOP');
    copyFileSync(disk, afterCut);
    await server.stop('SIGKILL');
    expect(receipt.command).toBe('RECEIPT');

    await startOn(afterCut);
    expect(await readLog(server, [note])).toEqual({
      keys: [alice, bob, eve].map(({ key }) => key.id),
      contradicted: [],
    });
    expect((await bob.api.contacts()).contacts).toMatchObject([
      { status: 'accepted' },
      { status: 'blocked' },
    ]);
    await Promise.all(callIds.map((callId) => bob.api.routeOf(callId)));
    const queue = await openSocket(server, '/stomp', 'v12.stomp', await bob.api.token());
    queue.socket.send(encodeFrame('CONNECT', { 'accept-version': '1.2' }));
    await queue.next();
    queue.socket.send(
      encodeFrame('SUBSCRIBE', { id: '0', destination: queueOf(bob.key.id), receipt: 'ready' }),
    );
    expect(String(await queue.next())).toContain(invite);
  },
);

test('two nodes that enrol at once never sign conflicting checkpoints, and reach each other’s devices', async () => {
  const first = await quietServer();
  await first.useCluster(opened);
  const nodes = [await first.start(), await first.startNode(opened)];
  const served = new Set<string>();
  const enrolled = await Promise.all(
    (await codesFor(first, 30)).map(async (code, position) => {
      const key = await enrolWith(nodes[position % 2], code);
      served.add(await checkpointOf(nodes[position % 2]));
      return key;
    }),
  );
  const { keys, contradicted } = await readLog(first, served);
  expect([keys.toSorted(), contradicted]).toEqual([enrolled.toSorted(), []]);

  const [dotted, bob] = [await Bot.enrol(nodes[0], '..a.'), await Bot.enrol(nodes[1], 'bob')];
  await Promise.all([dotted.api.changeContact('request', 'bob'), bob.api.changeContact('request', '..a.')]);
  const [here, there] = [await dotted.stomp(), await bob.stomp()];
  await expect.poll(async () => (await bob.api.contacts()).online).toEqual(['..a.']);
  const envelope = bob.envelope(dotted.address, { type: 'ringing' });
  there.post(dotted.address, envelope);
  await expect.poll(async () => JSON.parse((await here.nextFrame()).body)).toEqual(envelope);

  // Commits wait for the disk, even in a database whose owner has turned that off.
  await first.withDatabase((db) => sql`alter database postgres set synchronous_commit = off`.execute(db));
  const { rows } = await first.withDatabase((db) => sql`show synchronous_commit`.execute(db));
  expect(rows).toEqual([{ synchronous_commit: 'on' }]);
});

test.skipIf(process.env.PINLINE_NAMESPACE !== 'private')(
  'a full disk gives errors and no damage (needs a mount namespace)',
  async () => {
    const server = await quietServer();
    const [before, during] = await codesFor(server, 2);
    const stash = scratchFolder(opened);
    const onSmallDisk = `cp -a "$0"/. "${stash}" && mount -t tmpfs -o size=2m tmpfs "$0" && cp -a "${stash}"/. "$0" && exec "$@"`;
    server.launchThrough = ['unshare', '--mount', 'sh', '-c', onSmallDisk, server.dir];
    const key = await enrolWith(await server.start(), before);
    const note = await checkpointOf(server);

    const filler = join(`/proc/${server.pid}/root`, server.dir, 'filler');
    expect(() => writeFileSync(filler, Buffer.alloc(4_000_000))).toThrow('ENOSPC');
    await expect(enrolWith(server, during)).rejects.toMatchObject({ reason: 'internal' });
    await expect.poll(() => JSON.stringify(server.logLines)).toContain('disk is full');
    expect(await checkpointOf(server)).toBe(note);
    rmSync(filler);
    const next = await enrolWith(server, during);
    expect(await readLog(server, [note])).toEqual({ keys: [key, next], contradicted: [] });
  },
);

test('a backup of a running PostgreSQL server is a whole server, which a witness stops from forking', async () => {
  const server = await quietServer();
  const witness = await startWitness(opened, 'w.test', server.made.logKey);
  server.editConfig({ witnesses: [{ url: witness.url, key: witness.key }] });
  const alice = await Bot.enrol(await server.start(), 'alice');
  expect(
    (await pinline(['server', 'move-to-postgres', '--dir', server.dir, 'postgres://127.0.0.1:1/x'])).stderr,
  ).toContain('stop the server first');
  await server.stop();
  await server.useCluster(opened);
  await (await Bot.enrol(await server.start(), 'bob')).befriend(alice);
  const backup = join(scratchFolder(opened), 'backup');
  await pinlineOk('server', 'backup', '--dir', server.dir, '--out', backup);
  await Bot.enrol(server, 'carol');
  await server.stop();

  server.dir = backup;
  // As if the folder had been copied some other way.
  await server.runOk('resume-log');
  await server.start();
  expect((await alice.api.contacts()).contacts).toMatchObject([{ handle: 'bob', status: 'accepted' }]);
  await expect(Bot.enrol(server, 'dave')).rejects.toMatchObject({ reason: 'logHalted' });
  expect((await pinline(['server', 'doctor', '--dir', backup, '--connect-to', '127.0.0.1'])).stdout).toMatch(
    /^refused: unhealthy[^]*FAIL {2}log: .*w\.test/,
  );
  expect((await http(server, '/api/seen-checkpoint', { body: { checkpoint: 'forged\n9\n' } })).status).toBe(
    400,
  );
});
