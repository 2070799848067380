import { writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { PIN_FORMATS } from '../src/core/pinning/pin.ts';
import { issueCertificate } from '../src/server/pki/issue.ts';
import { makeChainTable, pinFor } from './hostile/chains.ts';
import { trustInHome } from './hostile/system-trust.ts';
import { startTlsServer } from './hostile/tls-server.ts';
import { launchAdapters } from './support/adapters.ts';
import { pinline } from './support/cli.ts';
import { listen } from './support/listen.ts';
import { HOST } from './support/server.ts';
import { expect, test } from './support/world.ts';

const { cases, roots, pins } = await makeChainTable(HOST);
const trust = { anchors: roots, hosts: [{ host: HOST, pins }] };
const chainNamed = (name: string) => cases.find(([each]) => each === name)![2];

for (const rootsAre of ['private anchors', 'installed on the machine']) {
  test(`the chain table holds for both adapters, twice each, with roots that are ${rootsAre}`, async ({
    world,
  }) => {
    if (rootsAre !== 'private anchors') trustInHome(world.home('harness'), roots);
    const attempt = await launchAdapters(world, 'harness');
    for (const [name, expected, chain] of cases) {
      for (const adapter of ['chromium', 'node'] as const) {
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
  expect(await attempt('chromium', origin, trust)).toBe('ok');
});

test('a refusal that Chromium has cached does not outlast its cause', async ({ world }) => {
  const genuine = await startTlsServer(world.opened, chainNamed('the pinned chain'));
  let connections = 0;
  const flaky = createServer((client) => {
    // The second connection is the validating handshake.
    if (++connections === 2) return void client.destroy();
    client.pipe(connect(genuine.port, '127.0.0.1').on('error', () => {})).pipe(client);
  });
  const origin = `https://${HOST}:${(await listen(world.opened, flaky)).port}`;
  const attempt = await launchAdapters(world, 'harness');
  expect(await attempt('chromium', origin, trust)).toMatch(/^failed/);
  expect(await attempt('chromium', origin, trust)).toBe('ok');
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
  expect(await attempt('chromium', `https://${HOST}:${redirecting.port}`, trust)).toMatch(
    /^failed.*redirect/i,
  );
  expect(target.applicationBytes()).toBe(0);
  expect(await attempt('chromium', `https://${HOST}:${endless.port}`, trust)).toBe(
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
  for (const adapter of ['chromium', 'node'] as const) {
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
