import { writeFileSync } from 'node:fs';
import { createServer as createHttpServer } from 'node:http';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { DAY_MS } from '../../src/core/durations.ts';
import { PIN_FORMATS } from '../../src/core/pinning/pin.ts';
import { issueCertificate } from '../../src/server/pki/issue.ts';
import { makeChainTable, pinFor } from '../hostile/chains.ts';
import { startLiar } from '../hostile/liar.ts';
import { trustInHome } from '../hostile/system-trust.ts';
import { startTlsServer } from '../hostile/tls-server.ts';
import { startWire } from '../hostile/wire.ts';
import { launchAdapters } from '../support/adapters.ts';
import { pinline } from '../support/cli.ts';
import { listen } from '../support/listen.ts';
import { HOST } from '../support/server.ts';
import { expect, test } from '../support/world.ts';

const { cases, roots, pins } = await makeChainTable(HOST);
const trust = { anchors: roots, hosts: [{ host: HOST, pins }] };
const ADAPTERS = ['chromium', 'rest', 'socket'] as const;
const chainNamed = (name: string) => cases.find(([each]) => each === name)![2];

for (const rootsAre of ['private anchors', 'installed on the machine']) {
  test(`the chain table holds for both adapters, twice each, with roots that are ${rootsAre}`, async ({
    world,
  }) => {
    if (rootsAre !== 'private anchors') trustInHome(world.home('harness'), roots);
    const attempt = await launchAdapters(world, 'harness');
    for (const [name, expected, chain] of cases) {
      for (const adapter of ADAPTERS) {
        const server = await startTlsServer(world.opened, chain);
        const origin = `https://${expected === 'unknownHost' ? 'unknown.test' : HOST}:${server.port}`;
        // Without anchors, a pass can only come from Chromium's own validation.
        const anchors = adapter === 'chromium' && rootsAre !== 'private anchors' ? [] : roots;
        const results = [
          await attempt(adapter, origin, { ...trust, anchors }),
          await attempt(adapter, origin, { ...trust, anchors }),
        ];
        expect.soft(results, `${name}, ${adapter}`).toEqual([expected, expected]);
        expect.soft(server.applicationBytes() > 0, `${name}, ${adapter}: bytes sent`).toBe(expected === 'ok');
      }
    }
  });
}

test('the chain table holds for connections that overlap, are staggered, or are cancelled', async ({
  world,
}) => {
  trustInHome(world.home('harness'), roots);
  const { atOnce } = await launchAdapters(world, 'harness');
  for (const [name, expected, chain] of cases) {
    const server = await startTlsServer(world.opened, chain);
    const wire = await startWire(world.opened, server.port);
    const origin = `https://${expected === 'unknownHost' ? 'unknown.test' : HOST}:${wire.port}`;
    for (const stepMs of [0, 1, 3, 6]) {
      wire.stagger(stepMs);
      const [, ...results] = await atOnce(
        ['cancelled', 'rest', 'rest', 'socket', 'rest', 'rest'],
        origin,
        trust,
      );
      expect.soft(results, `${name}, ${stepMs} ms apart`).toEqual(Array(5).fill(expected));
    }
    expect.soft(server.applicationBytes() > 0, `${name}: bytes sent`).toBe(expected === 'ok');
  }
});

test('the app sends nothing to a server under an installed root, however its requests overlap', async ({
  world,
}) => {
  const root = await issueCertificate({ name: 'Installed', role: { ca: true }, days: 9 });
  trustInHome(world.home('alice'), [root.certificate]);
  await world.server.start();
  const alice = await world.enrol('alice');
  await world.botContact(alice, 'alice', 'bob');
  const lookUpFourTimes = () =>
    alice.page.evaluate(async () => {
      const lookUp = () => (window as any).pinline.request('contacts.safetyNumber', { handle: 'bob' });
      return (await Promise.all([lookUp(), lookUp()])).map(({ ok, failure }) => ok || failure.kind);
    });
  const { wire } = world.server;
  const stolen: string[] = [];
  for (let round = 0; round < 18; round++) {
    wire.stagger(1 + (round % 6));
    const leaf = await issueCertificate({
      name: HOST,
      role: { ca: false, hosts: [HOST] },
      days: 9,
      issuer: root,
    });
    const poser = await startTlsServer(world.opened, [leaf], ({ url }, response) => {
      // The search for a signed update is the one request that needs no pin.
      if (url !== '/profiles/2.signed') stolen.push(url!);
      response.writeHead(404).end();
    });
    wire.leadTo(poser.port);
    const refused = await lookUpFourTimes();
    expect(stolen).toEqual([]);
    expect(refused).toEqual(['refused', 'refused']);
    wire.leadTo(world.server.port);
    expect(await lookUpFourTimes()).toEqual([true, true]);
  }
});

test('a connection is kept for the next request, and one that the server has dropped is replaced', async ({
  world,
}) => {
  let dropsNext = false;
  const server = await startTlsServer(world.opened, chainNamed('the pinned chain'), (request, response) => {
    if (dropsNext) request.socket.destroy();
    else response.end();
    dropsNext = false;
  });
  const attempt = await launchAdapters(world, 'harness');
  const request = async () => [
    await attempt('rest', `https://${HOST}:${server.port}`, trust),
    server.handshakes(),
  ];
  expect([await request(), await request(), await request()]).toEqual(Array(3).fill(['ok', 1]));
  dropsNext = true;
  expect(await request()).toEqual(['ok', 2]);
});

test('the verify proc refuses a host that a proxy applies to', async ({ world }) => {
  const server = await startTlsServer(world.opened, chainNamed('the pinned chain'));
  const proxy = createHttpServer().on('connect', (_request, client) => {
    client.write('HTTP/1.1 200 OK\r\n\r\n');
    client.pipe(connect(server.port, '127.0.0.1').on('error', () => {})).pipe(client);
  });
  const attempt = await launchAdapters(world, 'harness', {
    https_proxy: `http://127.0.0.1:${(await listen(world.opened, proxy)).port}`,
  });
  expect(await attempt('chromium', `https://${HOST}:${server.port}`, trust)).toBe('proxyDetected');
  expect(server.applicationBytes()).toBe(0);
});

test('an expired root does not hide its renewed twin', async ({ world }) => {
  const request = { name: 'Twin', role: { ca: true }, days: 9 } as const;
  const expired = await issueCertificate({ ...request, notBefore: new Date(Date.now() - 30 * DAY_MS) });
  const renewed = await issueCertificate({ ...request, key: expired.key });
  const leaf = await issueCertificate({
    name: HOST,
    role: { ca: false, hosts: [HOST] },
    days: 5,
    issuer: renewed,
  });
  const origin = `https://${HOST}:${(await startTlsServer(world.opened, [leaf])).port}`;
  const attempt = await launchAdapters(world, 'harness');
  const verdict = (...anchors: (typeof leaf)[]) =>
    attempt('rest', origin, {
      anchors: anchors.map(({ certificate }) => certificate),
      hosts: [{ host: HOST, pins: { ca: [pinFor(renewed)], leaf: [] } }],
    });
  expect([await verdict(expired, renewed), await verdict(renewed, expired), await verdict(expired)]).toEqual([
    'ok',
    'ok',
    'untrustedChain',
  ]);
});

test('whatever a captive portal answers, a request ends and nothing is thrown', async ({ world }) => {
  const attempt = await launchAdapters(world, 'harness');
  for (const [head, outcome] of [
    ['HTTP/1.1 200 OK\r\nX-Portal: Привет\r\nContent-Length: 0', /^ok/],
    ['HTTP/1.1 999 Log in\r\nContent-Length: 0', /^ok/],
    ['HTTP/1.1 101 Switching\r\nConnection: upgrade\r\nUpgrade: x', /^failed: the connection closed/],
    ['Welcome', /^failed: Parse Error/],
  ] as const) {
    const { port } = await startTlsServer(world.opened, chainNamed('the pinned chain'), ({ socket }) =>
      socket.end(`${head}\r\n\r\n`),
    );
    for (const adapter of ['rest', 'profile'] as const)
      expect.soft(await attempt(adapter, `https://${HOST}:${port}`, trust), head).toMatch(outcome);
  }
});

test('the app goes on when its standard error has been closed', async ({ world }) => {
  const liar = await startLiar(world.opened, world.server);
  await world.server.start();
  const alice = await world.enrol('alice');
  const uncaught = await alice.app.evaluateHandle(() => {
    const errors: string[] = [];
    process.on('uncaughtException', ({ message }) => errors.push(message));
    return errors;
  });
  alice.app.process().stderr!.destroy();
  // The app logs that it dropped this.
  liar.announce({ v: 1, kind: 'call', payload: '', signature: Buffer.alloc(64).toString('base64') });
  await world.botContact(alice, 'alice', 'bob');
  expect(await uncaught.jsonValue()).toEqual([]);
});

test('pinline probe gives the same verdicts, and sends no request', async ({ world }) => {
  const ca = join(world.dir, 'roots.pem');
  writeFileSync(ca, roots.join(''));
  for (const [name, expected, chain] of cases) {
    const server = await startTlsServer(world.opened, chain);
    const pinArgs =
      expected === 'unknownHost' ? [] : [...pins.ca, ...pins.leaf].flatMap((pin) => ['--pin', pin]);
    const { status, stdout } = await pinline([
      'probe',
      `https://${HOST}:${server.port}`,
      '--ca',
      ca,
      '--connect-to',
      '127.0.0.1',
      ...pinArgs,
    ]);
    expect
      .soft([status, stdout.split('\n')[0]], name)
      .toEqual(expected === 'ok' ? [0, 'ok'] : [1, `refused: ${expected}`]);
    expect.soft(server.applicationBytes(), name).toBe(0);
  }
});

test('a server that shows Chromium one certificate and the validating handshake another is refused', async ({
  world,
}) => {
  const forged = await startTlsServer(world.opened, chainNamed('self-signed, pinned certificates appended'));
  const genuine = await startTlsServer(world.opened, chainNamed('the pinned chain'));
  let connections = 0;
  const twoFaced = createServer((client) => {
    const upstream = connect(connections++ === 0 ? forged.port : genuine.port, '127.0.0.1').on(
      'error',
      () => {},
    );
    client.pipe(upstream).pipe(client);
  });
  const origin = `https://${HOST}:${(await listen(world.opened, twoFaced)).port}`;
  const attempt = await launchAdapters(world, 'harness');
  expect(await attempt('chromium', origin, trust)).toBe('untrustedChain');
  expect(forged.applicationBytes()).toBe(0);
});

test('redirects are not followed, and an endless answer is cut off', async ({ world }) => {
  const chain = chainNamed('the pinned chain');
  const target = await startTlsServer(world.opened, chain);
  const redirecting = await startTlsServer(world.opened, chain, (_request, response) =>
    response.writeHead(307, { location: `https://${HOST}:${target.port}/` }).end(),
  );
  const endless = await startTlsServer(world.opened, chain, (_request, response) =>
    response.write(Buffer.alloc(100_000)),
  );
  const attempt = await launchAdapters(world, 'harness');
  expect(await attempt('rest', `https://${HOST}:${redirecting.port}`, trust)).toMatch(/^failed.*redirect/i);
  expect(target.applicationBytes()).toBe(0);
  expect(await attempt('rest', `https://${HOST}:${endless.port}`, trust)).toBe(
    'failed: the answer is over 1000 bytes',
  );
});

test('pins in all three formats are enforced, and hosts match in any spelling', async ({ world }) => {
  const root = await issueCertificate({ name: 'Root', role: { ca: true }, days: 9 });
  const names = [HOST, 'xn--bcher-kva.test', '127.0.0.1'];
  const leaf = await issueCertificate({
    name: HOST,
    role: { ca: false, hosts: names },
    days: 9,
    issuer: root,
  });
  const { port } = await startTlsServer(world.opened, [leaf]);
  const attempt = await launchAdapters(world, 'harness');
  const spellings = ['PINLINE.test', 'pinline.test.', 'BÜCHER.test', '127.0.0.1'];
  for (const adapter of ADAPTERS) {
    for (const [index, host] of spellings.entries()) {
      const format = PIN_FORMATS[index % PIN_FORMATS.length];
      const results = [];
      for (const pinned of [leaf, chainNamed('renewal')[0]!]) {
        const hosts = names.map((name) => ({ host: name, pins: { ca: [], leaf: [pinFor(pinned, format)] } }));
        results.push(
          await attempt(adapter, `https://${host}:${port}`, { anchors: [root.certificate], hosts }),
        );
      }
      expect.soft(results, `${adapter} ${host} ${format}`).toEqual(['ok', 'pinMismatch']);
    }
  }
});

test('a pinned root matches when the validator stops at an intermediate, if it really signed it', async ({
  world,
}) => {
  const chain = chainNamed('intermediate rotation');
  const other = chainNamed('change of provider');
  trustInHome(world.home('harness'), [chain[1]!.certificate, other[1]!.certificate]);
  const attempt = await launchAdapters(world, 'harness');
  const verdict = async (served: typeof chain, pinnedIssuers: string[]) => {
    const { port } = await startTlsServer(world.opened, served);
    return attempt('chromium', `https://${HOST}:${port}`, { ...trust, anchors: [], pinnedIssuers });
  };
  expect([
    await verdict(chain, []),
    await verdict(chain, [roots[0]!]),
    await verdict(other, [roots[0]!]),
  ]).toEqual(['pinMismatch', 'ok', 'pinMismatch']);
});
