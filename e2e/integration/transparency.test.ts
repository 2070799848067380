import { createServer as createHttpServer } from 'node:http';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { logTrustOf } from '../../src/core/protocol/profile.ts';
import { signCheckpoint } from '../../src/core/transparency/checkpoint.ts';
import { witnessKeyOf } from '../../src/core/transparency/cosignature.ts';
import { linkBytes } from '../../src/core/transparency/key-history.ts';
import { LogVerifier } from '../../src/core/transparency/log-verifier.ts';
import { nodeHash } from '../../src/core/transparency/merkle.ts';
import { formatVerifierKey, verifierKeyOf } from '../../src/core/transparency/note.ts';
import { formatWitnessRequest } from '../../src/core/transparency/witness-request.ts';
import { randomId } from '../../src/node/random-id.ts';
import { startLiar } from '../hostile/liar.ts';
import { startSecondView } from '../hostile/second-view.ts';
import { Bot, http } from '../support/bot.ts';
import { pinline, pinlineOk } from '../support/cli.ts';
import { fillLog } from '../support/fill-log.ts';
import { listen } from '../support/listen.ts';
import { TestServer } from '../support/server.ts';
import { startWitness } from '../support/witness.ts';

const opened = new AsyncDisposableStack();
afterAll(() => opened.disposeAsync());

test('the witness answers as c2sp.org/tlog-witness says, and remembers over a kill', async () => {
  const signer = { name: 'log.test', secretKey: new Uint8Array(32).fill(1) };
  const witness = await startWitness(opened, 'w.test', formatVerifierKey(verifierKeyOf(signer)));
  const [a, b, c] = [1, 2, 3].map((fill) => new Uint8Array(32).fill(fill));
  async function add(
    oldSize: bigint,
    size: bigint,
    root: Uint8Array,
    proof: Uint8Array[] = [],
    change: object = {},
  ) {
    const { origin = signer.name, ...key } = { ...signer, ...change } as any;
    const body = formatWitnessRequest({
      oldSize,
      proof,
      checkpoint: signCheckpoint({ origin, size, root }, key),
    });
    const response = await fetch(`${witness.url}/add-checkpoint`, { method: 'POST', body });
    return `${response.status} ${response.headers.get('content-type')} ${await response.text()}`;
  }
  expect(await add(0n, 1n, a, [], { origin: 'other.test' })).toMatch(/^404/);
  expect(await add(0n, 1n, a, [], { secretKey: b })).toMatch(/^403/);
  expect(await add(2n, 1n, a)).toMatch(/^400/);
  expect(await add(0n, 0n, a)).toMatch(/^422/);
  expect(await add(0n, 1n, a, [b])).toMatch(/^422/);
  expect(await add(0n, 1n, a)).toMatch(/^200 .* — w\.test \S+\n$/);
  await witness.kill();
  await witness.start();
  expect(await add(0n, 1n, b)).toBe('409 text/x.tlog.size 1\n');
  expect(await add(1n, 1n, b)).toMatch(/^422/);
  expect(await add(1n, 2n, nodeHash(c, b), [b])).toMatch(/^422/);
  const race = await Promise.all([b, c].map((sibling) => add(1n, 2n, nodeHash(a, sibling), [sibling])));
  expect(race.map((answer) => answer.slice(0, 3)).sort()).toEqual(['200', '409']);
});

test('without a quorum the server keeps its last witnessed tree, over a restart, and then catches up', async () => {
  const server = await TestServer.create(opened);
  const witness = await startWitness(opened, 'w.test', server.made.logKey);
  server.editConfig({ witnesses: [{ url: witness.url, key: witness.key }] });
  server.editFirstProfile({ witnesses: { keys: [witness.key], quorum: 1 } });
  const verifier = new LogVerifier(logTrustOf(server.profile));
  const alice = await Bot.enrol(await server.start(), 'alice');
  const witnessed = async () => {
    const { checkpoint, devices } = verifier.lookup((await alice.api.lookUpKeys('bob')).text, 'bob');
    verifier.requireWitnesses(checkpoint, Date.now());
    return [checkpoint.size, devices.length];
  };
  await witness.kill();
  await Bot.enrol(server, 'bob');
  await server.stop('SIGKILL');
  await server.start();
  expect(await witnessed()).toEqual([1n, 0]);
  await witness.start();
  await expect.poll(witnessed, { timeout: 20_000 }).toEqual([2n, 1]);
});

test('kt audit rebuilds the tree, lists a history, and catches an altered tile, a rollback and a fork', async () => {
  const server = await TestServer.create(opened);
  const liar = await startLiar(opened, server);
  const bob = await Bot.enrol(await server.start(), 'bob');
  const { copy, lies } = await startSecondView(opened, server);
  fillLog(server.paths.database, 600);
  await bob.api.revokeDevice(bob.key.id);
  const labels = join(server.made.offlineDir, 'labels.json');
  writeFileSync(labels, await pinlineOk('server', 'labels', '--dir', server.dir, 'bob'));
  const args = [
    'kt',
    'audit',
    join(server.paths.profiles, '1.json'),
    '--state',
    `${labels}.audit`,
    '--connect-to',
    '127.0.0.1',
  ];
  const audit = async (...more: string[]) => (await pinline([...args, ...more])).stdout;

  const { stdout, stderr } = await pinline([...args, '--handle', 'bob', '--labels', labels]);
  expect(stdout).toMatch(
    new RegExp(
      `^ok\n.*602 entries.*first audit\nentry 0: added ${bob.key.id}\nentry 601: revoked ${bob.key.id}\n$`,
    ),
  );
  expect(stderr).toContain('] 100%');
  expect(await audit()).toContain('extends the last audit, of 602');
  expect(await audit('--handle', 'eve', '--labels', labels)).toMatch(/^refused: identityMismatch/);
  for (const tile of ['entries/001', 'entries/002.p', '0/000', '1/000.p']) {
    liar.lies = { [`/kt/tile/${tile}`]: ({ body }) => Buffer.from(body).fill(0x41, 5, 15) };
    expect(await audit(), tile).toMatch(/^refused: invalidTile/);
  }
  liar.lies = lies;
  expect(await audit()).toMatch(/^refused: logRolledBack/);
  fillLog(copy.paths.database, 700);
  expect(await audit()).toMatch(/^refused: logForked/);
});

test('a link needs both signatures, takes one device, and dies with its maker; a revoked device is cut off', async () => {
  const server = await (await TestServer.create(opened)).start();
  const [bob, eve] = [await Bot.enrol(server, 'bob'), await Bot.enrol(server, 'eve')];
  const [laptop, intruder] = [new Bot(server, 'bob'), new Bot(server, 'bob')];
  const reasonOf = (request: Promise<unknown>) =>
    request.then(
      () => 'ok',
      (error) => error.reason,
    );
  const bytes = linkBytes('bob', bob.key.id, laptop.key.id);
  const offer = { code: await bob.api.createLink(), device: laptop.key.id, deviceName: 'Laptop' };
  const { code } = offer;
  expect(
    (await laptop.api.offerLink({ ...offer, acceptance: laptop.key.sign(bytes) })).linked,
  ).toBeUndefined();
  expect(await reasonOf(laptop.api.contacts())).toBe('unauthorized');
  expect(await reasonOf(intruder.api.offerLink({ ...offer, device: intruder.key.id }))).toBe(
    'invalidInvitation',
  );
  expect(await reasonOf(eve.api.reviewLink({ code, approval: eve.key.sign(bytes) }))).toBe(
    'invalidInvitation',
  );
  expect(await reasonOf(bob.api.reviewLink({ code, approval: eve.key.sign(bytes) }))).toBe('badRequest');
  expect((await bob.api.reviewLink({ code, approval: bob.key.sign(bytes) })).linked).toEqual({
    displayName: 'BOB',
  });

  expect(await reasonOf(eve.api.revokeDevice(laptop.key.id))).toBe('notFound');
  expect(await reasonOf(eve.api.renameDevice(laptop.key.id, 'Mine'))).toBe('notFound');
  await bob.befriend(eve);
  const callId = randomId();
  await laptop.api.createCall(callId, 'eve');
  const [sockets, token, orphan] = [
    [await laptop.stomp(), await laptop.janus(callId)],
    await laptop.api.token(),
    await laptop.api.createLink(),
  ];
  await bob.api.revokeDevice(laptop.key.id);
  await Promise.all(sockets.map(({ closed }) => closed));
  expect((await http(server, '/api/contacts', { token })).status).toBe(401);
  expect(await reasonOf(laptop.api.contacts())).toBe('unauthorized');
  expect(await reasonOf(intruder.api.offerLink({ ...offer, code: orphan, device: intruder.key.id }))).toBe(
    'invalidInvitation',
  );
});

test.each([
  [422, ''],
  [409, '999\n'],
])('an unsigned %i from a witness address does not halt the log', async (status, body) => {
  const server = await TestServer.create(opened);
  const forger = { name: server.made.logOrigin, secretKey: new Uint8Array(32).fill(7) };
  const forged = signCheckpoint({ origin: forger.name, size: 999n, root: new Uint8Array(32) }, forger);
  const poser = createHttpServer(({ method }, response) =>
    method === 'GET' ? response.end(forged) : response.writeHead(status).end(body),
  );
  const url = `http://127.0.0.1:${(await listen(opened, poser)).port}`;
  server.editConfig({
    media: { janus: false },
    witnesses: [{ url, key: formatVerifierKey(witnessKeyOf({ ...forger, name: 'w.test' })) }],
  });
  await server.start();
  for (const handle of ['alice', 'bob']) await Bot.enrol(server, handle);
  expect(await server.withDatabase((_db, log) => log.haltReason())).toBeUndefined();
  expect(server.logLines.map(({ msg }) => msg)).toContain('a witness did not cosign');
});
