import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { parseInvitation } from '../../src/core/protocol/invitation.ts';
import { profileHash } from '../../src/core/protocol/profile.ts';
import { freeLoopbackPort } from '../../src/node/free-port.ts';
import { Bot, http } from '../support/bot.ts';
import { LAUNCHER, pinline, pinlineOk } from '../support/cli.ts';
import { scratchFolder } from '../support/scratch.ts';
import { HOST, TestServer } from '../support/server.ts';

const opened = new AsyncDisposableStack();
const dir = scratchFolder(opened);
const entryFile = join(dir, 'entry.json');
let server: TestServer;

beforeAll(async () => {
  server = await (await TestServer.create(opened)).start();
  const bob = await Bot.enrol(server, 'bob');
  writeFileSync(
    entryFile,
    JSON.stringify(JSON.parse((await bob.api.lookUpKeys('bob')).text).results[0].devices[0]),
  );
});
afterAll(() => opened.disposeAsync());

async function verdict(args: string[], env?: NodeJS.ProcessEnv) {
  const { status, stdout } = await pinline(args, env);
  return `${status} ${stdout.split('\n')[0]}`;
}

test('a localhost server listens on loopback only, keeps its keys private, and is never overwritten', async () => {
  const [serverDir, port] = [join(dir, 'local'), await freeLoopbackPort()];
  const init = [
    'server',
    'init',
    '--dir',
    serverDir,
    '--host',
    'localhost',
    '--port',
    String(port),
    '--json',
  ];
  const made = JSON.parse(await pinlineOk(...init));
  expect(made.logKey).toMatch(/^localhost\S*\+[0-9a-f]{8}\+/);
  expect(statSync(join(serverDir, 'secrets.json')).mode & 0o077).toBe(0);
  const anchor = readFileSync(join(serverDir, 'ca.pem'));
  expect(await pinline(init)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('never overwrites'),
  });
  expect(readFileSync(join(serverDir, 'ca.pem'))).toEqual(anchor);

  const child = spawn(process.execPath, [LAUNCHER, 'server', 'start', '--dir', serverDir]);
  opened.defer(() => void child.kill());
  const probe = ['probe', made.url, '--ca', made.ca, '--pin', made.pins[0]];
  await expect.poll(() => verdict(probe), { timeout: 30_000 }).toBe('0 ok');
  const listeners = execFileSync('ss', ['-Hltn', `sport = :${port}`], { encoding: 'utf8' });
  expect(
    listeners
      .trim()
      .split('\n')
      .map((line) => line.split(/\s+/)[3]),
  ).toEqual([`127.0.0.1:${port}`]);
  child.kill();
  expect(await once(child, 'exit')).toEqual([0, null]);
  expect(await verdict(probe)).toBe('1 refused: unreachable');

  rmSync(join(serverDir, 'pinline.sqlite'));
  expect(await pinline(['server', 'start', '--dir', serverDir])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('database is missing'),
  });
});

test('an invitation names the profile that the server serves', async () => {
  const { profile, sha256 } = parseInvitation(await pinlineOk('server', 'invite', '--dir', server.dir));
  expect(profileHash(String((await http(server, new URL(profile).pathname)).body))).toBe(sha256);
  expect((await http(server, '/profiles/..%2Fsecrets.json')).status).toBe(404);
});

test('probe reads the proxy from the environment, in either case', async () => {
  const probe = [
    'probe',
    server.made.url,
    '--connect-to',
    '127.0.0.1',
    '--ca',
    server.made.ca,
    '--pin',
    server.made.pins[0],
  ];
  const proxy = 'http://127.0.0.1:9';
  for (const name of ['https_proxy', 'HTTPS_PROXY', 'all_proxy', 'ALL_PROXY']) {
    expect(await verdict(probe, { [name]: proxy }), name).toBe('1 refused: proxyDetected');
  }
  expect(await verdict(probe, { https_proxy: proxy, NO_PROXY: `other.test, ${HOST}` })).toBe('0 ok');
  expect(await verdict(probe, { https_proxy: proxy, no_proxy: 'other.test' })).toBe(
    '1 refused: proxyDetected',
  );
  const keyLog = join(dir, 'keys.log');
  expect(await verdict(probe, { NODE_OPTIONS: `--tls-keylog=${keyLog}` })).toBe('0 ok');
  expect(existsSync(keyLog)).toBe(false);
  const loosened = { NODE_TLS_REJECT_UNAUTHORIZED: '0', NODE_EXTRA_CA_CERTS: server.made.ca };
  expect(await verdict(probe.toSpliced(4, 2), loosened)).toBe('1 refused: untrustedChain');
});

test('kt verify takes both forms of key, and checks the handle when given one', async () => {
  const { logKey, logOrigin, vrfKey } = server.made;
  const raw = Buffer.from(logKey.split('+').slice(2).join('+'), 'base64').subarray(1).toString('base64');
  const verify = (...args: string[]) => verdict(['kt', 'verify', ...args, entryFile]);
  expect(await verify('--log-key', logKey)).toBe('0 ok');
  expect(await verify('--log-key', raw, '--origin', logOrigin)).toBe('0 ok');
  expect(await verify('--log-key', raw, '--origin', 'other.test')).toBe('1 refused: unknownOrigin');
  expect(await verify('--log-key', vrfKey, '--origin', logOrigin)).toBe(
    '1 refused: signatureVerificationFailed',
  );
  expect(await verify('--log-key', logKey, '--handle', '@Bob', '--vrf-key', vrfKey)).toBe('0 ok');
  expect(await verify('--log-key', logKey, '--handle', 'eve', '--vrf-key', vrfKey)).toBe(
    '1 refused: identityMismatch',
  );
});

test('wrong use and unreadable input exit with 2, name the cause, and show no stack', async () => {
  const verify = ['kt', 'verify', '--log-key', server.made.logKey];
  const cases: [string[], RegExp][] = [
    [['nonsense'], /unknown command/],
    [[...verify, join(dir, 'absent.json')], /absent\.json: no such file/],
    [[...verify, server.made.ca], /ca\.pem: not valid JSON/],
    [[...verify, '/dev/zero'], /larger than 4 MiB/],
    [[...verify, '--handle', 'bob', entryFile], /needs --vrf-key/],
    [['probe', 'http://localhost', '--pin', server.made.pins[0]], /not an https/],
    [['probe', 'https://localhost', '--pin', 'abc'], /--pin abc: a pin is/],
    [['probe', 'https://localhost', '--ca', entryFile], /entry\.json: neither PEM/],
    [['server', 'init', '--dir', join(dir, 'x'), '--host', 'a/b'], /--host: not a host/],
    [['server', 'init', '--dir', join(dir, 'x'), '--host', 'a', '--port', '70000'], /--port/],
    [['server', 'invite', '--dir', dir], /server\.json: no such file/],
    [['server', 'start', '--dir', server.dir], /already/],
  ];
  for (const [args, message] of cases) {
    const { status, stderr } = await pinline(args);
    expect([status, stderr], args.join(' ')).toEqual([2, expect.stringMatching(message)]);
    expect(stderr).not.toMatch(/\n\s+at /);
  }
});
