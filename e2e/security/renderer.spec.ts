import { createServer } from 'node:http';
import { join } from 'node:path';
import { appScript } from '../../src/demo/project.ts';
import { listen } from '../support/listen.ts';
import { expect, stateOf, test, viaBridge } from '../support/world.ts';

test('the page is sandboxed, and has no network, navigation, windows or permissions', async ({ world }) => {
  await world.server.start();
  const { page, app } = await world.enrol('alice');
  let connections = 0;
  const outside = createServer((_request, response) => response.end()).on('connection', () => connections++);
  const url = `http://127.0.0.1:${(await listen(world.opened, outside)).port}/`;

  expect(page.url()).toBe('app://pinline/index.html');
  const preferences = await app.evaluate(({ webContents }) =>
    (webContents.getAllWebContents()[0] as any).getLastWebPreferences(),
  );
  expect(preferences).toMatchObject({ sandbox: true, contextIsolation: true, nodeIntegration: false });

  const attempts = (target: string) => {
    const outcome = (attempt: Promise<unknown>) =>
      attempt.then(
        () => 'allowed',
        () => 'refused',
      );
    const event = (source: any, success: string) =>
      outcome(
        new Promise((resolve, reject) => Object.assign(source, { [success]: resolve, onerror: reject })),
      );
    return Promise.all([
      outcome(fetch(target, { mode: 'no-cors' })),
      outcome(fetch('file:///etc/hostname')),
      outcome(
        (async () => new WebSocket(target.replace('http', 'ws')))().then(async (socket) => {
          if ((await event(socket, 'onopen')) === 'refused') throw new Error();
        }),
      ),
      event(Object.assign(new Image(), { src: target }), 'onload'),
      outcome(navigator.mediaDevices.getUserMedia({ video: true })),
      outcome(navigator.clipboard.readText()),
      Notification.requestPermission().then((answer) => (answer === 'granted' ? 'allowed' : 'refused')),
      window.open(target) ? 'allowed' : 'refused',
      'require' in window || 'process' in window ? 'allowed' : 'refused',
    ]);
  };
  expect(await page.evaluate(attempts, url)).toEqual(Array(9).fill('refused'));

  const inlineScriptRan = await page.evaluate(() => {
    document.head.append(
      Object.assign(document.createElement('script'), { textContent: 'window.ran = true' }),
    );
    return 'ran' in window;
  });
  expect(inlineScriptRan).toBe(false);

  await test.step('the session refuses the network even where no CSP applies', async () => {
    const loaded = await app.evaluate(async ({ BrowserWindow }, target) => {
      const { session } = BrowserWindow.getAllWindows()[0]!.webContents;
      const bare = new BrowserWindow({ show: false, webPreferences: { session } });
      return bare
        .loadURL(target)
        .then(
          () => 'loaded',
          (error) => error.code,
        )
        .finally(() => bare.destroy());
    }, url);
    expect(loaded).toBe('ERR_BLOCKED_BY_CLIENT');
  });

  const prevented = app.evaluate(
    ({ BrowserWindow }) =>
      new Promise((resolve) => {
        const contents = BrowserWindow.getAllWindows()[0]!.webContents;
        contents.on('will-navigate', (event) => resolve(event.defaultPrevented));
        void contents.executeJavaScript('location.href = "app://pinline/elsewhere.html"');
      }),
  );
  expect(await prevented).toBe(true);
  expect(connections).toBe(0);
});

test('the bridge parses every payload, serves only the app’s own page, and shows no secret', async ({
  world,
}) => {
  await world.server.start();
  const alice = await world.enrol('alice');
  const kindOf = async (name: string, payload: unknown) =>
    (await viaBridge(alice, name, payload)).failure?.kind;
  expect(await kindOf('constructor', {})).toBe('notAllowed');
  expect(await kindOf('contacts.request', { handle: 7 })).toBe('invalidInput');
  expect(await kindOf('call.start', { handle: 'bob', video: true, skipGate: true })).toBe('invalidInput');
  expect(await kindOf('call.start', { handle: 'stranger', video: true })).toBe('notAllowed');
  expect(await kindOf('storage.rebuild', {})).toBe('notAllowed');
  expect(
    await kindOf('invitation.accept', {
      link: await world.server.invite(),
      handle: 'other',
      displayName: 'Other',
    }),
  ).toBe('notAllowed');
  const publicKey = await world.server.withDatabase((db) =>
    db.selectFrom('devices').select('id').where('handle', '=', 'alice').executeTakeFirstOrThrow(),
  );
  // The device appears in the state once the log has been read.
  await expect
    .poll(async () => JSON.stringify(await stateOf(alice)).match(/[\w+/-]{40,}/g))
    .toEqual([publicKey.id]);

  const fromAnotherWindow = await alice.app.evaluate(
    async ({ BrowserWindow }, preload) => {
      const { session } = BrowserWindow.getAllWindows()[0]!.webContents;
      const other = new BrowserWindow({ show: false, webPreferences: { session, preload } });
      await other.loadURL('app://pinline/index.html');
      return other.webContents
        .executeJavaScript('pinline.request("app.getState", {})')
        .finally(() => other.destroy());
    },
    join(appScript(), '../../preload/index.cjs'),
  );
  expect(fromAnotherWindow).toEqual({ ok: false, failure: { kind: 'notAllowed' } });
});
