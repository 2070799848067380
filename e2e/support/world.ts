import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { test as base, expect } from '@playwright/test';
import { startVirtualDisplay } from '../../src/demo/display.ts';
import { PrivateKeyring } from '../../src/demo/keyring.ts';
import { hears, measurePlayback, playersOf, sees } from '../../src/demo/measure.ts';
import { Phone, type LaunchOptions } from '../../src/demo/phone.ts';
import { ensureRuntime } from '../../src/demo/runtime.ts';
import {
  syntheticDevices,
  TEST_SIGNALS,
  type Camera,
  type TestSignal,
} from '../../src/demo/synthetic-devices.ts';
import { Bot } from './bot.ts';
import { NO_PROXY_ENV } from './cli.ts';
import { lockMachine } from './machine-lock.ts';
import { scratchFolder } from './scratch.ts';
import { TestServer } from './server.ts';

export { expect };
export * from './watchers.ts';

export const SIGNALS: Record<string, TestSignal> = {
  ...TEST_SIGNALS,
  dave: { hertz: 1700, colour: [150, 60, 170] },
  carol: { hertz: 860, colour: [60, 180, 80] },
};
const NAMES: Record<string, string> = { alice: 'Alice', bob: 'Bob', carol: 'Carol', dave: 'Dave' };

// A quarter of the pixels to draw without a GPU, and fewer wake-ups of the sound threads.
const FRUGAL_SWITCHES = ['--force-device-scale-factor=0.5', '--audio-buffer-size=1920'];

type Extra = Partial<Pick<LaunchOptions, 'env' | 'switches' | 'channel' | 'script'>> & {
  camera?: Partial<Camera>;
  /** With the sound server that `env` names, in place of synthetic devices. */
  hasRealSound?: boolean;
};

/** One test's server, keychain and apps. Everything in it is real, and is gone when the test ends. */
export class World {
  readonly opened = new AsyncDisposableStack();
  readonly dir = scratchFolder(this.opened);
  /** What every app has written to its log. */
  appOutput = '';
  /** Off for pictures and benchmarks. */
  isFrugal = true;
  server!: TestServer;
  serverAddress = '127.0.0.1';
  keyring!: PrivateKeyring;
  displayEnv!: NodeJS.ProcessEnv;

  home(name: string) {
    const home = join(this.dir, name);
    mkdirSync(home, { recursive: true });
    return home;
  }

  accountFile(name: string, file: string) {
    return join(this.home(name), 'data', 'account', file);
  }

  async launchOptions(
    name: string,
    { env, switches = [], channel, script, camera, hasRealSound }: Extra = {},
  ): Promise<LaunchOptions> {
    const home = this.home(name);
    return {
      runtime: await ensureRuntime(),
      dataFolder: join(home, 'data'),
      channel,
      script,
      env: {
        ...NO_PROXY_ENV,
        ...this.displayEnv,
        ...this.keyring.env,
        HOME: home,
        XDG_CONFIG_HOME: undefined,
        XDG_CURRENT_DESKTOP: undefined,
        ...env,
      },
      switches: [
        ...(await syntheticDevices(home, SIGNALS[name] ?? TEST_SIGNALS.bob, {
          framesPerSecond: 6,
          ...camera,
        })),
        `--host-resolver-rules=MAP *.test ${this.serverAddress}, MAP *.test. ${this.serverAddress}`,
        '--disable-gpu',
        '--mute-audio',
        '--force-prefers-reduced-motion',
        ...(this.isFrugal ? FRUGAL_SWITCHES : []),
        ...switches,
      ].filter((each) => !hasRealSound || !/fake|mute-audio/.test(each)),
    };
  }

  /** Launching a name again reopens its data folder. */
  async launch(name: string, extra?: Extra) {
    const phone = this.opened.use(await Phone.launch(await this.launchOptions(name, extra)));
    phone.app.process().stderr?.on('data', (chunk) => (this.appOutput += chunk));
    return phone;
  }

  async enrol(handle: string, extra?: Extra) {
    const phone = await this.launch(handle, extra);
    await this.#join(phone, handle);
    return phone;
  }

  /** Through the bridge, which is much quicker than the forms. Those have tests of their own. */
  async #join(phone: Phone, handle: string) {
    const [link] = await Promise.all([this.server.invite(), phone.page.waitForSelector('input, textarea')]);
    await expectDone(phone, 'invitation.accept', { link, handle, displayName: NAMES[handle] ?? handle });
    await phone.waitUntilOnline();
  }

  /** Starts the server, and makes alice and bob contacts who have stored each other's keys. */
  async pair(forAlice?: Extra, forBob?: Extra) {
    const [alice, bob] = await Promise.all([
      this.launch('alice', forAlice),
      this.launch('bob', forBob),
      this.server.start(),
    ]);
    await Promise.all([this.#join(alice, 'alice'), this.#join(bob, 'bob')]);
    await expectDone(alice, 'contacts.request', { handle: 'bob' });
    await expectDone(bob, 'contacts.accept', { handle: 'alice' });
    await Promise.all([alice.choose('bob'), bob.choose('alice')]);
    for (const phone of [alice, bob])
      await expect(phone.page.getByText('Keys verified for 1 device')).toBeVisible();
    return { alice, bob };
  }

  /** A contact of `handle` that has no app. */
  async botContact(phone: Phone, handle: string, botHandle: string) {
    const bot = await Bot.enrol(this.server, botHandle, NAMES[botHandle]);
    await bot.api.changeContact('request', handle);
    await phone.acceptContact(botHandle);
    await expect(phone.button('Video call')).toBeVisible();
    return bot;
  }
}

export const test = base.extend<
  { world: World; alone: boolean; turn: void },
  { displayEnv: NodeJS.ProcessEnv }
>({
  alone: [false, { option: true }],
  turn: [
    async ({ alone }, use) => {
      const lock = await lockMachine(alone);
      await use();
      await lock[Symbol.asyncDispose]();
    },
    { auto: true, timeout: 600_000 },
  ],
  displayEnv: [
    // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern
    async ({}, use) => {
      await using display = await startVirtualDisplay();
      await use(display.env);
    },
    { scope: 'worker' },
  ],
  async world({ displayEnv }, use, testInfo) {
    const world = new World();
    await using opened = world.opened;
    world.displayEnv = displayEnv;
    world.keyring = opened.use(await PrivateKeyring.start(join(world.dir, 'keyring')));
    world.server = await TestServer.create(opened);
    await use(world);
    if (testInfo.status === testInfo.expectedStatus) return;
    const serverErrors = world.server.logLines
      .filter(({ level }) => level > 30)
      .map((line) => JSON.stringify(line));
    console.log([...(world.appOutput.match(/^\{.*/gm) ?? []), ...serverErrors].join('\n'));
  },
});

export async function expectToReceive(phone: Phone, from: string, wanted = { sound: true, picture: true }) {
  await expect(async () => {
    const measured = await measurePlayback(
      phone.page,
      undefined,
      wanted.sound && wanted.picture ? 'both' : undefined,
    );
    const received = { sound: hears(measured, SIGNALS[from]!), picture: sees(measured, SIGNALS[from]!) };
    expect(received, JSON.stringify(measured)).toEqual(wanted);
  }).toPass({ timeout: 25_000, intervals: [0] });
}

export async function connectCall(
  caller: Phone,
  callee: Phone,
  calleeHandle: string,
  kind?: 'Voice' | 'Video',
) {
  await caller.call(calleeHandle, kind);
  await callee.button('Answer').click();
  await Promise.all([caller.waitUntilInCall(), callee.waitUntilInCall()]);
}

export const callStatus = (phone: Phone) =>
  phone.page.getByRole('region', { name: 'Call' }).getByRole('status');
export const warning = (phone: Phone) => phone.page.getByRole('alertdialog');

/** The call was stopped with this error, and the only way on is Close. */
export async function expectBlocked(phone: Phone, error: string, title = 'Someone may be listening') {
  await expect(warning(phone)).toContainText(title);
  await warning(phone).getByText('Details').click();
  await expect(warning(phone).getByText(error)).toBeVisible();
  await expect(warning(phone).getByRole('button')).toHaveText(['Close']);
  await warning(phone).getByRole('button').click();
}

/** Calls the bridge as any script in the page could. */
export const viaBridge = (phone: Phone, name: string, payload: unknown = {}): Promise<any> =>
  phone.page.evaluate(([name, payload]) => (window as any).pinline.request(name, payload), [name, payload]);

export const expectDone = async (phone: Phone, name: string, payload: unknown) =>
  expect(await viaBridge(phone, name, payload), name).toEqual({ ok: true });

export const stateOf = async (phone: Phone) => (await viaBridge(phone, 'app.getState')).value;

export async function deviceOf(phone: Phone): Promise<string> {
  await expect.poll(async () => (await stateOf(phone)).listing).toBe('listed');
  return (await stateOf(phone)).ownDevices.find(({ isThis }: any) => isThis).id;
}

export const banner = (phone: Phone) => phone.page.getByRole('main').getByRole('alert');

export const DISHONEST = { tag: '@dishonest-server' };

export const EVERYDAY = { tag: '@everyday' };

export async function expectToHear(phone: Phone, from: string, { attempts = 15 } = {}) {
  let measured;
  for (let attempt = 0; attempt < attempts; attempt++) {
    measured = await measurePlayback(phone.page, playersOf(from), 'sound');
    if (hears(measured, SIGNALS[from]!)) return;
  }
  throw new Error(`${from} was not heard: ${JSON.stringify(measured)}`);
}

/** Stands in for the user at the system's dialog, which Playwright cannot reach. `asked` gives its message. */
export async function answerSystemDialog(phone: Phone, response: number) {
  const pending = await phone.app.evaluateHandle(({ dialog }, answer) => {
    const asked = new Promise<string>((resolve) => {
      const showMessageBox = async (_window: unknown, { message }: { message: string }) => {
        resolve(message);
        return { response: answer };
      };
      Object.assign(dialog, { showMessageBox });
    });
    return { asked };
  }, response);
  return { asked: pending.evaluate(({ asked }) => asked) };
}

/** Links `fresh` to the account of `existing`, through the bridge. Resolves once it is signed in. */
export async function linkComputer(existing: Phone, fresh: Phone) {
  const { asked } = await answerSystemDialog(existing, 1);
  await expectDone(existing, 'devices.startLink', {});
  await fresh.page.waitForSelector('input');
  expect((await viaBridge(fresh, 'link.offer', { link: (await stateOf(existing)).linking.link })).ok).toBe(
    true,
  );
  await Promise.all([asked, expectDone(fresh, 'link.confirm', {})]);
  await fresh.waitUntilOnline();
}

export const TUNNEL = 'Through the server’s TLS port';

/** What the connection panel names as the route. */
export const expectRoute = (phone: Phone, route: string) =>
  expect(phone.page.locator('.quality dd').last()).toHaveText(route);

export const expectBothToHear = (alice: Phone, bob: Phone) =>
  Promise.all([expectToHear(alice, 'bob'), expectToHear(bob, 'alice')]);

/** From now on the main process's clock is wrong by so much. */
export const setClockOff = (phone: Phone, byMs: number) =>
  phone.app.evaluate((_electron, offset) => {
    const real = ((globalThis as any).realNow ??= Date.now);
    Date.now = () => real() + offset;
  }, byMs);
