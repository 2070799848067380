import { execFileSync, spawn } from 'node:child_process';
import { createServer } from 'node:net';
import { chmodSync, chownSync, globSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { parseInvitation } from '../../src/core/protocol/invitation.ts';
import { freeLoopbackPort } from '../../src/node/free-port.ts';
import { stopProcess } from '../../src/node/processes.ts';
import { issueCertificate, type Credential } from '../../src/server/pki/issue.ts';
import { Bot, http } from '../support/bot.ts';
import { LAUNCHER, pinline, pinlineOk } from '../support/cli.ts';
import { listen } from '../support/listen.ts';
import { scratchFolder } from '../support/scratch.ts';
import { TestServer } from '../support/server.ts';
import { wakeApp } from '../support/sleeping-app.ts';
import { startWitness } from '../support/witness.ts';

const opened = new AsyncDisposableStack();
afterAll(() => opened.disposeAsync());

const PATIENTLY = { timeout: 20_000 };
const trustOf = ({ dir }: TestServer) =>
  globSync([`${dir}/{server,secrets}.json`, `${dir}/{profiles,tls}/*`]).map((file) =>
    readFileSync(file, 'utf8'),
  );
const failing = async (server: TestServer) =>
  [...(await server.run('doctor')).stdout.matchAll(/^FAIL {2}(\w+)/gm)].map(([, name]) => name);

test('whatever would lock apps out is refused, and changes nothing', async () => {
  const server = await (await TestServer.createPlain(opened)).start();
  const witness = await startWitness(opened, 'w.test', server.made.logKey);
  const taken = await listen(opened, createServer());
  const lockOut = await server.signUpdate('--remove-pin', server.made.pins[0]!);
  const before = trustOf(server);
  for (const [reason, ...args] of [
    ['untrustedChain', 'publish', lockOut],
    ['quorumUnreachable', 'publish', await server.signUpdate('--witness', witness.key, '--quorum', '1')],
    [
      'quorumUnreachable',
      'add-witness',
      witness.key,
      '--url',
      `http://127.0.0.1:${await freeLoopbackPort()}`,
    ],
    ['portUnavailable', 'move', '--port', String(taken.port)],
    ['wrongSigner', 'change-ca', '--offline', scratchFolder(opened)],
  ]) {
    expect
      .soft(await server.run(...args))
      .toMatchObject({ status: 1, stdout: expect.stringContaining(`refused: ${reason}`) });
  }
  expect(trustOf(server)).toEqual(before);
  expect(await server.runOk('publish', lockOut, '--force')).toContain('Published version 2');
});

test('a witness is added and removed while the server runs, and the doctor tries what it reports', async () => {
  const server = await TestServer.createPlain(opened);
  expect(await failing(server)).toEqual(['pins', 'janus']);
  await server.start();
  const witness = await startWitness(opened, 'w.test', server.made.logKey);
  await server.runOk('add-witness', witness.key, '--url', witness.url);
  expect((await wakeApp(server)).witnesses).toEqual({ keys: [witness.key], quorum: 1 });
  expect(await failing(server)).toEqual([]);

  await witness.kill();
  const turn = { urls: [`turn:localhost:${await freeLoopbackPort()}?transport=tcp`], secret: 'a'.repeat(32) };
  server.editConfig({ turn });
  expect(await failing(server)).toEqual(['turn', 'witnesses']);
  expect(await server.runOk('turn-config', '--external-ip', '203.0.113.5')).toContain(
    'external-ip=203.0.113.5\n',
  );
  await server.runOk('remove-witness', 'w.test');
  expect((await wakeApp(server)).witnesses).toEqual({ keys: [], quorum: 0 });

  process.kill(server.pid, 'SIGHUP');
  server.editConfig({ turn: undefined, host: '127.0.0.1' });
  expect(await failing(server)).toContain('certificate');
  server.editConfig({ host: 'localhost' });
  expect((await http(server, '/healthz')).status).toBe(200);
});

test('the server moves to another host, and an approval works only once', async () => {
  const server = await (await TestServer.createPlain(opened)).start();
  const [request, approval] = ['request', 'approval'].map((name) => join(dirname(server.dir), name));
  const before = trustOf(server);
  await server.runOk('move', '--host', '127.0.0.1', '--request', request);
  expect(
    await pinlineOk('approve', request, '--offline', server.made.offlineDir, '--out', approval),
  ).toContain('+ address https://127.0.0.1');
  expect(trustOf(server)).toEqual(before);
  await server.runOk('apply', approval);
  await expect.poll(() => failing(server), PATIENTLY).toEqual([]);
  expect(await server.runOk('invite')).toContain('127.0.0.1');
  expect((await server.run('apply', approval)).stdout).toMatch(/^refused: notRequested/);
});

test('a request cannot have the offline keys hand over the right to sign', async () => {
  const server = await TestServer.createPlain(opened);
  const [request, approval, stranger] = ['request', 'approval', 'stranger'].map((name) =>
    join(dirname(server.dir), name),
  );
  await server.runOk('rotate-key', 'log', '--request', request);
  const asked = JSON.parse(readFileSync(request, 'utf8'));
  const signingKeys = [(await pinlineOk('profile', 'keygen', '--out', stranger)).trim()];
  writeFileSync(
    request,
    JSON.stringify({ ...asked, draft: JSON.stringify({ ...JSON.parse(asked.draft), signingKeys }) }),
  );
  await pinlineOk('approve', request, '--offline', server.made.offlineDir, '--out', approval);
  await server.runOk('apply', approval);
  expect((await wakeApp(await server.start())).signingKeys).toEqual(server.profile.signingKeys);
});

test('a renewal under an unpinned root is held back until change-ca pins it, and a backup has the certificate', async () => {
  const dir = scratchFolder(opened);
  const [certificate, key, ca] = ['own.crt', 'own.key', 'root.crt'].map((name) => join(dir, name));
  const install = async (root: Credential, leafKey?: string) => {
    const leaf = await issueCertificate({
      key: leafKey,
      name: 'x',
      role: { ca: false, hosts: ['localhost'] },
      days: 6,
      issuer: root,
    });
    writeFileSync(key, leaf.key);
    writeFileSync(certificate, root.certificate + leaf.certificate);
    writeFileSync(ca, root.certificate);
  };
  const newRoot = (name: string) => issueCertificate({ name, role: { ca: true }, days: 900 });
  await install(await newRoot('First'));
  const server = await (await TestServer.createPlain(opened, { certificate, key, ca })).start();
  expect(await failing(server)).toEqual([]);

  await install(await newRoot('Second'));
  await expect
    .poll(() => JSON.stringify(server.logLines), PATIENTLY)
    .toContain('Apps refuse the new certificate');
  expect(await failing(server)).toEqual(['certificate']);
  expect((await wakeApp(server)).serial).toBe(1);

  await server.runOk('change-ca', '--cert', certificate, '--key', key, '--ca', ca);
  await expect.poll(() => failing(server), PATIENTLY).toEqual([]);
  expect((await wakeApp(server)).serial).toBe(2);

  await install(await newRoot('Third'), readFileSync(join(server.made.offlineDir, 'backup.key'), 'utf8'));
  await server.runOk('use-backup', '--cert', certificate, '--key', key, '--ca', ca);
  await expect.poll(() => failing(server), PATIENTLY).toEqual([]);
  expect((await wakeApp(server)).serial).toBe(3);

  await server.runOk('backup', '--out', join(dir, 'backup'));
  await server.stop();
  for (const file of [certificate, key]) writeFileSync(file, '');
  server.dir = join(dir, 'backup');
  expect((await wakeApp(await server.start())).serial).toBe(3);
});

test('a backup never appends until it is restored, which voids invitations and catches up with later profiles', async () => {
  const server = await (await TestServer.createPlain(opened)).start();
  await Bot.enrol(server, 'leaver');
  const { code } = parseInvitation(await server.invite());
  const backup = join(scratchFolder(opened), 'backup');
  await server.runOk('backup', '--out', backup);
  await server.runOk('disable', 'leaver');
  await server.runOk('rotate-key', 'signing');
  await server.runOk('change-ca');
  await server.stop();

  server.dir = backup;
  await expect(Bot.enrol(await server.start(), 'early')).rejects.toMatchObject({ reason: 'logHalted' });
  const restore = ['restore', '--offline', server.made.offlineDir];
  expect((await server.run(...restore)).stderr).toContain('stop the server first');
  await server.stop();
  expect(await server.runOk(...restore)).toMatch(/Published version 4[^]*Enabled now: leaver/);
  const profile = await wakeApp(await server.start());
  expect(profile.serial).toBe(4);
  expect(profile.log.origin).not.toBe(server.profile.log.origin);
  const late = { code, handle: 'late', displayName: 'Late', deviceName: 'Rig' };
  await expect(new Bot(server, 'late').api.enrol(late)).rejects.toMatchObject({
    reason: 'invalidInvitation',
  });
  await Bot.enrol(server, 'late');
});

test('a restore waits until the witness knows the new log, and says how to tell it', async () => {
  const server = await TestServer.createPlain(opened);
  const witness = await startWitness(opened, 'w.test', server.made.logKey);
  await server.runOk('add-witness', witness.key, '--url', witness.url);
  const backup = join(scratchFolder(opened), 'backup');
  await server.runOk('backup', '--out', backup);
  server.dir = backup;
  const restore = ['restore', '--offline', server.made.offlineDir];
  const [, logKey] = /^refused: quorumUnreachable[^]*--log-key (\S+)/.exec(
    (await server.run(...restore)).stdout,
  )!;
  await pinlineOk('witness', 'add-log', '--dir', witness.dir, '--log-key', logKey);
  await server.runOk(...restore);
  await Bot.enrol(await server.start(), 'alice');
  expect(await failing(server)).toEqual([]);
});

test("release 0.1.0's steps for a restore still work", async () => {
  const server = await TestServer.createPlain(opened);
  const backup = join(scratchFolder(opened), 'backup');
  await server.runOk('backup', '--out', backup);
  server.dir = backup;
  await server.publish(...(await server.runOk('new-log')).trim().split(' '));
  await Bot.enrol(await server.start(), 'alice');
  expect((await wakeApp(server)).serial).toBe(2);
});

test('a change that is killed halfway is finished by the next start', async () => {
  const server = await (await TestServer.createPlain(opened)).start();
  const secrets = readFileSync(server.paths.secrets, 'utf8');
  const change = spawn(process.execPath, [LAUNCHER, 'server', 'rotate-key', 'log', '--dir', server.dir]);
  await expect.poll(() => readFileSync(server.paths.secrets, 'utf8'), PATIENTLY).not.toBe(secrets);
  await stopProcess(change, 'SIGKILL');
  await server.stop();
  expect((await wakeApp(await server.start())).serial).toBe(2);
});

test("what root writes belongs to the folder's owner, and the doctor names what that user cannot read", async (context) => {
  context.skip(process.getuid?.() !== 0, 'only root can give files to another user');
  const server = await TestServer.createPlain(opened);
  chmodSync(dirname(server.dir), 0o755);
  execFileSync('chown', ['-R', '12345:12345', server.dir]);
  await server.publish('--name', 'Renamed');
  await server.runOk('use-root', join(server.made.offlineDir, 'backup-root.pem'));
  await server.runOk('rotate-key', 'log');
  await server.runOk('invite');
  expect(globSync(`${server.dir}/**`).filter((file) => statSync(file).uid !== 12345)).toEqual([]);
  chownSync(server.paths.secrets, 0, 0);
  expect((await server.run('doctor')).stdout).toMatch(/FAIL {2}files: .*secrets\.json.*chown/);
});

test('slips in files are named, and ordinary files are read', async () => {
  const server = await TestServer.createPlain(opened);
  const dir = scratchFolder(opened);
  const sh = (command: string) => execFileSync('sh', ['-c', command], { cwd: dir, stdio: 'ignore' });
  const save = (name: string, content: string) => (writeFileSync(join(dir, name), content), join(dir, name));
  const complaintOf = async (...args: string[]) => {
    const { status, stderr } = await pinline(args);
    expect.soft(status, args.join(' ')).toBe(2);
    return stderr;
  };
  const root = await issueCertificate({ name: 'Root', role: { ca: true }, days: 900 });
  const leaf = await issueCertificate({
    name: 'x',
    role: { ca: false, hosts: ['localhost'] },
    days: 90,
    issuer: root,
  });
  const [first, out] = [join(server.paths.profiles, '1.json'), join(dir, 'out')];
  const misspelt = save(
    'draft.json',
    JSON.stringify({ ...server.profile, hosts: [{ ...server.profile.hosts[0], trialpins: {} }] }),
  );
  const signingKey = join(server.made.offlineDir, 'profile-signing-key.json');
  expect(await complaintOf('profile', 'edit', misspelt, '--out', out)).toContain('trialpins');
  expect(
    await complaintOf('profile', 'sign', misspelt, '--previous', first, '--key', signingKey, '--out', out),
  ).toContain('trialpins');
  expect(
    await complaintOf(
      'profile',
      'edit',
      first,
      '--add-anchor',
      save('leaf.crt', leaf.certificate),
      '--out',
      out,
    ),
  ).toContain('leaf.crt');

  const update = readFileSync(await server.signUpdate('--name', 'Padded'), 'utf8');
  await server.runOk('publish', save('padded', update.replaceAll('\n', '  \r\n')));
  expect((await wakeApp(await server.start())).name).toBe('Padded');

  save('root.crt', root.certificate);
  save('leaf.key', leaf.key);
  sh('openssl crl2pkcs7 -nocrl -certfile root.crt -certfile leaf.crt -outform der -out chain.p7b');
  sh(
    'openssl ec -in leaf.key -outform der -out sec1.der && openssl pkey -in leaf.key -aes256 -passout pass:secret -out locked.key',
  );
  const init = [
    'server',
    'init',
    '--dir',
    join(dir, 'own'),
    '--host',
    'localhost',
    '--ca',
    join(dir, 'root.crt'),
    '--cert',
    join(dir, 'chain.p7b'),
  ];
  expect(await complaintOf(...init, '--key', join(dir, 'locked.key'))).toMatch(/locked\.key.*encrypted/);
  await pinlineOk(...init, '--key', join(dir, 'sec1.der'));

  const settings = readFileSync(server.paths.config, 'utf8');
  for (const [extra, complaint] of [
    ['"media": {},\n"media": {},', /server\.json: line 3.*media/],
    ['"media": {}', /server\.json: .*line 3/],
  ] as const) {
    writeFileSync(server.paths.config, settings.replace('{', `{\n${extra}`));
    expect(await complaintOf('server', 'users', '--dir', server.dir)).toMatch(complaint);
  }

  const [own, other] = ['A', 'B'].map((letter) => `${letter.repeat(42)}A=`);
  const site = (name: string, pin: string) =>
    `server {\n  server_name ${name};\n  if ($args ~ debug=true|trace) { return 403; }\n  add_header Public-Key-Pins 'pin-sha256="${pin}"; max-age=60';\n}\n`;
  const nginx = save('nginx.conf', site('www.example.org', other) + site('calls.example.org', own));
  expect(JSON.parse(await pinlineOk('pins', 'import', nginx, '--host', 'calls.example.org'))).toMatchObject([
    { pins: [`sha256/${own}`] },
  ]);
});

test('a second --witness edit keeps the first', async () => {
  const server = await TestServer.createPlain(opened);
  const dir = scratchFolder(opened);
  let draft = join(server.paths.profiles, '1.json');
  for (const name of ['a.test', 'b.test']) {
    const key = await pinlineOk('witness', 'init', '--dir', join(dir, name), '--name', name);
    await pinlineOk(
      'profile',
      'edit',
      draft,
      '--witness',
      key.trim(),
      '--out',
      (draft = join(dir, `${name}.json`)),
    );
  }
  expect(JSON.parse(readFileSync(draft, 'utf8')).witnesses.keys).toHaveLength(2);
});
