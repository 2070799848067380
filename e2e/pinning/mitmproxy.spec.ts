import type { ServiceName } from '../../src/core/protocol/profile.ts';
import type { Phone } from '../../src/demo/phone.ts';
import { startMitmproxy } from '../hostile/mitmproxy.ts';
import { desktopProxy, trustInHome } from '../hostile/system-trust.ts';
import { HOST, SERVICES } from '../support/server.ts';
import { connectCall, expect, expectToReceive, test, warning, type World } from '../support/world.ts';

async function setUp(world: World) {
  const wires = await world.server.splitServices(world.opened);
  const mitm = await startMitmproxy(world.opened, world.server.port);
  // Trusted by the machine and by Node's stack too, so that only the proxy check and the pins stand in its way.
  trustInHome(world.home('alice'), [mitm.ca]);
  world.server.editFirstProfile({ anchors: [...world.server.profile.anchors, mitm.ca] });
  const proxy = desktopProxy(world.home('alice'));
  return { wires, mitm, proxy, ...(await world.pair({ env: proxy.env })) };
}

/** Makes alice use one channel, and expects to be told why it is refused. */
const REFUSALS: Record<ServiceName, (alice: Phone, bob: Phone, message: string) => Promise<void>> = {
  async api(alice, _bob, message) {
    await alice.requestContact('nobody');
    await expect(alice.page.getByRole('dialog').getByRole('alert')).toContainText(message);
    await alice.button('Cancel').click();
  },
  async log(alice, _bob, message) {
    await alice.call('bob');
    await expect(warning(alice)).toContainText(message);
    await alice.button('Close').click();
  },
  async stomp(alice, _bob, message) {
    await expect(alice.page.getByRole('alert')).toContainText(message);
  },
  async janus(alice, bob, message) {
    await alice.call('bob');

    // Where both are refused, the first to find out ends the call for the other.
    const warnings = async () =>
      (await Promise.all([alice, bob].map((phone) => warning(phone).allTextContents()))).join();
    await expect.poll(warnings).toContain(message);
    for (const phone of [alice, bob]) await phone.button('Close').click();
  },
};

/** An ordinary session of the same app, which shows that the interception works where nothing is pinned. */
const unpinnedFetch = (phone: Phone, url: string) =>
  phone.app.evaluate(async ({ session }, target) => {
    const ordinary = session.fromPartition(`ordinary-${Math.random()}`);
    ordinary.setCertificateVerifyProc(null);
    return (await ordinary.fetch(target)).status;
  }, url);

const routeOf = (phone: Phone, host: string) =>
  phone.app.evaluate(({ session }, url) => session.defaultSession.resolveProxy(url), `https://${host}`);

test('mitmproxy posing as the server is refused on every channel, and the app recovers', async ({
  world,
}) => {
  const { wires, mitm, alice, bob } = await setUp(world);
  for (const service of SERVICES) {
    await test.step(service, async () => {
      const connectionsBefore = mitm.seen.length;
      wires[service].leadTo(mitm.posingPort);
      await REFUSALS[service](alice, bob, 'The server’s key is not the pinned one');
      expect(mitm.seen.length).toBeGreaterThan(connectionsBefore);
      if (service === 'stomp') await expect(bob.page.getByRole('alert')).toBeVisible();
      wires[service].leadTo(world.server.port);
      await Promise.all([alice.waitUntilOnline(), bob.waitUntilOnline()]);
    });
  }
  await connectCall(alice, bob, 'bob');
  await expectToReceive(alice, 'bob');
  // The search for a signed update is the one request that needs no pin.
  expect(mitm.requests().filter((request) => request !== 'request /profiles/2.signed')).toEqual([]);

  expect(await unpinnedFetch(alice, `https://${HOST}:${mitm.posingPort}/healthz`)).toBe(200);
  await expect.poll(mitm.requests).toContain('request /healthz');
});

test('mitmproxy set as the proxy while the app runs is refused on every channel, and the app recovers', async ({
  world,
}) => {
  const { mitm, proxy, alice, bob } = await setUp(world);
  for (const service of SERVICES) {
    await test.step(service, async () => {
      const except = SERVICES.filter((other) => other !== service).map((other) => `${other}.${HOST}`);
      proxy.set({ port: mitm.proxyPort, except });
      await expect.poll(() => routeOf(alice, `${service}.${HOST}`)).toContain('PROXY');
      await REFUSALS[service](alice, bob, 'A proxy is in the way');
      proxy.set();
      await expect.poll(() => routeOf(alice, `${service}.${HOST}`)).toBe('DIRECT');
      await alice.waitUntilOnline();
    });
  }
  await connectCall(alice, bob, 'bob');
  await expectToReceive(alice, 'bob');

  await test.step('a proxy from the environment stops even the profile download', async () => {
    const carol = await world.launch('carol', { env: { https_proxy: `http://127.0.0.1:${mitm.proxyPort}` } });
    await carol.submitInvitation(await world.server.invite(), 'carol', 'Carol');
    await expect(carol.page.getByRole('alert')).toContainText('A proxy is in the way');
  });
  expect(mitm.seen).toEqual([]);

  proxy.set({ port: mitm.proxyPort });
  await expect.poll(() => routeOf(alice, HOST)).toContain('PROXY');
  expect(await unpinnedFetch(alice, `https://${HOST}/healthz`)).toBe(200);
  await expect.poll(mitm.requests).toEqual(['request /healthz']);
});
