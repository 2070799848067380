// Users' Electron is far newer than the fallback runtime, so the window's code also runs in the system's Chromium.
import { join } from 'node:path';
import { chromium } from 'playwright';
import { Phone } from '../../src/demo/phone.ts';
import { appScript } from '../../src/demo/project.ts';
import { findProgram } from '../../src/node/processes.ts';
import { connectCall, expect, expectToReceive, test, viaBridge, type World } from '../support/world.ts';

/** Gives an app's main process a window in Chromium, in place of its own. */
async function moveWindowToChromium(world: World, phone: Phone, name: string) {
  const { switches = [] } = await world.launchOptions(name);
  const browser = await chromium.launch({
    executablePath: findProgram('chromium'),
    args: [...switches, '--use-fake-ui-for-media-stream', '--autoplay-policy=no-user-gesture-required'],
  });
  world.opened.defer(() => browser.close());
  const page = await browser.newPage();
  await page.route('**', (route) =>
    route.fulfill({ path: join(appScript(), '../../renderer', new URL(route.request().url()).pathname) }),
  );
  await page.exposeFunction('relayRequest', (request: string, payload: unknown) =>
    viaBridge(phone, request, payload),
  );
  await page.addInitScript(() => {
    const on = (event: string, listener: (payload: unknown) => void) => {
      const forward = ({ detail }: any) => listener(detail);
      addEventListener(`pinline:${event}`, forward);
      return () => removeEventListener(`pinline:${event}`, forward);
    };
    Object.assign(window, { pinline: { on, request: (window as any).relayRequest } });
  });
  await phone.page.exposeFunction('relayEvent', (type: string, detail: any) =>
    page
      .evaluate(
        ([type, detail]) => {
          if (detail.key) detail.key.secret = Uint8Array.from(Object.values(detail.key.secret));
          dispatchEvent(new CustomEvent(type, { detail }));
        },
        [type, detail],
      )
      .catch(() => {}),
  );
  await phone.page.evaluate(() =>
    (window as any).pinline.on('relayed', (event: unknown[]) => (window as any).relayEvent(...event)),
  );
  await phone.app.evaluate(({ webContents }) => {
    const contents = webContents.getAllWebContents()[0]!;
    const send = contents.send.bind(contents);
    contents.send = (...event) => send('pinline:relayed', event);
  });
  await page.goto('https://window.test/index.html');
  return { moved: new Phone(phone.app, page), version: Number.parseInt(browser.version()) };
}

for (const janus of [true, false]) {
  test(`current Chromium holds a call ${janus ? 'through Janus' : 'directly'}, with either transform API`, async ({
    world,
  }) => {
    world.server.editConfig({ media: { janus } });
    const { alice, bob } = await world.pair();
    const { moved, version } = await moveWindowToChromium(world, bob, 'bob');
    expect(version).toBeGreaterThan(140);
    await connectCall(alice, moved, 'bob');
    await Promise.all([expectToReceive(alice, 'bob'), expectToReceive(moved, 'alice')]);
    await alice.button('Hang up').click();

    await moved.page.evaluate(() =>
      [RTCRtpSender, RTCRtpReceiver].forEach(
        ({ prototype }) => delete (prototype as any).createEncodedStreams,
      ),
    );
    await connectCall(moved, alice, 'alice');
    await Promise.all([expectToReceive(alice, 'bob'), expectToReceive(moved, 'alice')]);
  });
}
