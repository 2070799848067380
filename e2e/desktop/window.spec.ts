// The app among other windows, under a real window manager and notification daemon.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Page } from '@playwright/test';
import type { Phone } from '../../src/demo/phone.ts';
import { appScript } from '../../src/demo/project.ts';
import { startDesktop } from '../support/real-desktop.ts';
import {
  answerSystemDialog,
  callStatus,
  expect,
  expectDone,
  expectToHear,
  stateOf,
  test,
  viaBridge,
  watchCapture,
} from '../support/world.ts';

const DESKTOP = { tag: '@desktop' };

const mainWindow = (phone: Phone) => phone.app.browserWindow(phone.page);
const isHidden = async (phone: Phone) => (await stateOf(phone)).isWindowHidden;
const button = (page: Page, name: string) => page.getByRole('button', { name, exact: true });

async function smallWindow(phone: Phone, words: string) {
  await expect.poll(() => phone.app.windows().length).toBe(2);
  const page = phone.app.windows().find((each) => each !== phone.page)!;
  await expect(page.getByRole('main')).toContainText(words);
  return page;
}

test(
  'the window zooms, has menus, remembers its place, and starts hidden at login',
  DESKTOP,
  async ({ world }) => {
    const [desktop] = await Promise.all([startDesktop(world), world.server.start()]);
    let alice = await world.enrol('alice', desktop.app);
    const zoom = () => alice.page.evaluate(() => devicePixelRatio);
    await desktop.focus('alice');

    await test.step('a text field has a context menu', async () => {
      await alice.app.evaluate(({ clipboard }) => clipboard.writeText('pasted'));
      const opened = await alice.app.evaluateHandle(({ Menu }) => {
        const [seen, { popup }] = [[] as string[], Menu.prototype];
        Menu.prototype.popup = function (options) {
          seen.push(...this.items.filter(({ role, enabled }) => role && enabled).map(({ role }) => role!));
          popup.call(this, options);
        };
        return seen;
      });
      await desktop.click(alice.page, alice.page.getByRole('searchbox'), 3);
      await expect.poll(() => opened.jsonValue()).toContain('paste');
      await desktop.xdotool('key', 'Down', 'Return');
      await expect(alice.page.getByRole('searchbox')).toHaveValue('pasted');
    });

    await desktop.xdotool('key', 'ctrl+plus', 'ctrl+equal');
    await expect.poll(zoom).toBe(1.25);
    await desktop.xdotool(
      'getactivewindow',
      'windowsize',
      '--sync',
      1100,
      800,
      'windowmove',
      '--sync',
      300,
      100,
    );
    const bounds = async () => (await mainWindow(alice)).evaluate((window) => window.getBounds());
    await expect.poll(bounds).toMatchObject({ width: 1100, height: 800 });
    await expectDone(alice, 'settings.change', { keepInTray: true, startAtLogin: true });
    const autostart = readFileSync(
      join(world.home('alice'), '.config', 'autostart', 'pinline.desktop'),
      'utf8',
    );
    expect(autostart).toContain(`"${appScript()}"`);
    const [before, quit] = [await bounds(), alice.app.waitForEvent('close')];
    await desktop.xdotool('key', 'ctrl+q');
    await quit;

    alice = await world.launch('alice', {
      ...desktop.app,
      switches: [...desktop.app.switches, /"(--hidden)"/.exec(autostart)![1]!],
    });
    await alice.waitUntilOnline();
    await expect(desktop.xdotool('search', '--onlyvisible', '--name', 'Pinline')).rejects.toThrow();
    await (await mainWindow(alice)).evaluate((window) => window.show());
    await desktop.focus('alice');
    await expect.poll(async () => [await zoom(), await bounds()]).toEqual([1.25, before]);
    await desktop.xdotool('key', 'ctrl+0');
    await expect.poll(zoom).toBe(1);

    await test.step('hiding the window ends a device test', async () => {
      const captured = await watchCapture(alice);
      await answerSystemDialog(alice, 1);
      await alice.button('Settings').click();
      await alice.button('Test microphone and camera').click();
      await expect.poll(captured).toEqual(['audio live', 'video live']);
      await desktop.xdotool('key', 'alt+F4');
      await expect.poll(captured).toEqual(['audio ended', 'video ended']);
    });
  },
);

test('a call rings, goes on and is missed behind other windows', DESKTOP, async ({ world }) => {
  const desktop = await startDesktop(world);
  const { alice, bob } = await world.pair(
    { ...desktop.app, switches: [...desktop.app.switches, '--js-flags=--expose-gc'] },
    desktop.app,
  );
  const muted = bob.page.getByText('Muted', { exact: true });
  await desktop.focus('alice');
  await alice.button('Settings').click();
  await alice.page.getByLabel('Push to talk').click();
  await alice.button('Choose keys').click();
  await desktop.xdotool('key', 'ctrl+alt+m');
  await expect(alice.page.getByText('Ctrl+Alt+M')).toBeVisible();
  expect((await viaBridge(alice, 'settings.change', { muteShortcut: 'A' })).ok).toBe(false);

  await test.step('the card is on top, takes no focus, and can do no more than it shows', async () => {
    await desktop.focus('bob');
    await bob.call('alice', 'Voice');
    const card = await smallWindow(alice, '@bob');
    await expect(button(card, 'Answer')).toBeEnabled();
    await desktop.xdotool('key', 'Return', 'space');
    expect([await desktop.focused(), await desktop.run('dunstctl', 'count', 'displayed')]).toEqual([
      'Pinline · @bob',
      '1',
    ]);
    const powers = await card.evaluate(async () => {
      (window as any).mini.press('hangUp');
      return [
        'pinline' in window,
        await navigator.mediaDevices.getUserMedia({ audio: true }).catch(({ name }) => name),
      ];
    });
    expect(powers).toEqual([false, 'NotAllowedError']);
    await desktop.click(card, button(card, 'Answer'));
    await expectToHear(bob, 'alice');
  });

  await test.step('the rest of the app stays usable, and closing it asks first', async () => {
    await desktop.focus('alice');
    await alice.button('Show sidebar').click();
    await alice.choose('bob');
    await expect(alice.button('Safety number')).toBeVisible();
    const { asked } = await answerSystemDialog(alice, 0);
    await desktop.xdotool('key', 'alt+F4');
    expect(await asked).toBe('End the call and quit Pinline?');
    await alice.button('Back to the call').click();
  });

  await test.step('push to talk, which losing the focus ends', async () => {
    // Playwright makes a page believe that it always has the focus.
    await (
      await alice.app.context().newCDPSession(alice.page)
    ).send('Emulation.setFocusEmulationEnabled', { enabled: false });
    await alice.button('Mute').click();
    await expect(alice.page.getByText('You are muted, so nobody hears you.')).toBeVisible();
    for (const letGo of [() => desktop.xdotool('keyup', 'space'), () => desktop.focus('bob')]) {
      await desktop.xdotool('keydown', 'space');
      await expect(muted).toBeHidden();
      await letGo();
      await expect(muted).toBeVisible();
    }
    await desktop.xdotool('keyup', 'space');
  });

  await test.step('hidden, the call has a bar, the tray and the system-wide shortcut', async () => {
    const tips = await alice.app.evaluateHandle(({ Tray }) => {
      const seen: string[] = [];
      Tray.prototype.setToolTip = (tip) => void seen.push(tip);
      return seen;
    });
    const latestTip = () => tips.evaluate((seen) => seen.at(-1));
    await expectDone(alice, 'settings.change', { keepInTray: true });
    await expect.poll(latestTip).toBe('Pinline: In a call: @bob (muted)');
    await desktop.focus('alice');
    await desktop.xdotool('key', 'alt+F4');
    const bar = await smallWindow(alice, 'Muted');
    await desktop.focus('bob');
    await desktop.xdotool('key', 'ctrl+alt+m');
    await expect(bar.getByRole('main')).toContainText('Microphone on');
    await expect(muted).toBeHidden();
    await expect.poll(latestTip).toBe('Pinline: In a call: @bob');
    await desktop.click(bar, button(bar, 'Mute'));
    await expect(muted).toBeVisible();
    await desktop.click(bar, button(bar, 'Hang up'));
    await expect(callStatus(bob)).toHaveText('Call ended');
    await expect.poll(latestTip).toBe('Pinline: Connected');
    expect(
      await alice.app.evaluate(({ globalShortcut }) => globalShortcut.isRegistered('Control+Alt+M')),
    ).toBe(false);
  });

  await test.step("a missed call's notification still opens the history after a collection", async () => {
    await bob.call('alice', 'Voice');
    await smallWindow(alice, 'Incoming voice call');
    await bob.button('Cancel').click();
    await expect.poll(async () => (await stateOf(alice)).history[0].outcome).toBe('missed');
    await alice.app.evaluate(() => (globalThis as any).gc());
    await expect.poll(() => desktop.run('dunstctl', 'count', 'displayed')).toBe('1');
    expect(await isHidden(alice)).toBe(true);
    await desktop.run('dunstctl', 'action');
    await expect(alice.page.getByRole('navigation', { name: 'Recent' })).toContainText('Missed');
    await expect.poll(() => isHidden(alice)).toBe(false);
  });
});

test('quitting at the moment that a small window opens still ends the app', DESKTOP, async ({ world }) => {
  const { alice, bob } = await world.pair();
  const process = alice.app.process();
  await alice.app.evaluate(({ app, BrowserWindow, screen }) => {
    BrowserWindow.getAllWindows()[0]!.isFocused = () => false;
    screen.getCursorScreenPoint = () => (app.quit(), { x: 0, y: 0 });
  });
  await bob.call('alice', 'Voice');
  try {
    await expect.poll(() => process.exitCode).toBe(0);
  } finally {
    process.kill('SIGKILL');
  }
});
