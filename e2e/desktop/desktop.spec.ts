import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import axe from 'axe-core';
import type { Phone } from '../../src/demo/phone.ts';
import { appScript } from '../../src/demo/project.ts';
import { Bot } from '../support/bot.ts';
import { answerSystemDialog, expect, test, viaBridge, warning, type World } from '../support/world.ts';

async function expectAccessible({ page }: Phone, screen: string) {
  await page.evaluate(axe.source);
  for (const colorScheme of ['light', 'dark'] as const) {
    await page.emulateMedia({ colorScheme });
    const { violations, passes } = await page.evaluate(
      () => (window as any).axe.run() as Promise<axe.AxeResults>,
    );
    const serious = violations.filter(({ impact }) => impact === 'serious' || impact === 'critical');
    expect
      .soft(
        serious.map(({ id, nodes }) => `${id}: ${nodes.map(({ html }) => html).join()}`),
        `${screen}, ${colorScheme}`,
      )
      .toEqual([]);
    expect(passes.length).toBeGreaterThan(5);
  }
}

/** What the system does when a link is opened, or the icon clicked again. */
async function startAgain(world: World, name: string, ...args: string[]) {
  const { runtime, dataFolder, env } = await world.launchOptions(name);
  const sandbox = process.getuid?.() === 0 ? ['--no-sandbox'] : [];
  const second = spawn(
    runtime.executable,
    [appScript(), `--user-data-dir=${dataFolder}`, ...sandbox, ...args],
    { env: { ...process.env, ...env }, stdio: 'ignore' },
  );
  expect(await once(second, 'exit')).toEqual([0, null]);
}

test('every screen passes axe in light and dark, and a call needs only the keyboard', async ({ world }) => {
  await world.server.start();
  const [alice, bob] = await Promise.all([world.launch('alice'), world.enrol('bob')]);
  const { keyboard } = alice.page;
  await expectAccessible(alice, 'join');
  await alice.join(await world.server.invite(), 'alice', 'Alice');
  await keyboard.press('Control+n');
  await expectAccessible(alice, 'add contact');
  await keyboard.type('bob\n');
  await bob.acceptContact('alice');
  await expect(alice.button('Safety number')).toBeVisible();
  await expectAccessible(alice, 'contact');
  await alice.button('Safety number').press('Enter');
  await expect(alice.button('Mark as verified')).toBeVisible();
  await expectAccessible(alice, 'safety number');
  await keyboard.press('Escape');
  await keyboard.press('Control+,');
  await expectAccessible(alice, 'settings');
  await alice.button('Security').press('Enter');
  await expect(alice.page.getByText('No independent witness')).toBeVisible();
  await expectAccessible(alice, 'security');

  await Bot.plant(world.server, 'bob', 'Tablet');
  await bob.call('alice', 'Voice');
  await expect(warning(alice)).toBeVisible();
  await expectAccessible(alice, 'keys changed');
  await expect(alice.button('End call')).toBeFocused();
  await keyboard.press('Tab');
  await keyboard.press('Enter');
  await expect(alice.page.getByRole('alert')).toContainText('@bob is calling');
  await expectAccessible(alice, 'ringing');
  await keyboard.press('Control+Shift+A');
  await alice.waitUntilInCall();
  await keyboard.press('Control+Shift+M');
  await expect(bob.page.getByText('Muted')).toBeVisible();
  await expectAccessible(alice, 'call');
  await keyboard.press('Control+Shift+E');
  await expect(bob.page.getByText('Call ended')).toBeVisible();
});

test('links, one instance, staying awake and start at login', async ({ world }) => {
  await world.server.start();
  const [alice, bob] = await Promise.all([world.launch('alice'), world.enrol('bob')]);
  const link = await world.server.invite();
  await startAgain(world, 'alice', link);
  await expect(alice.page.getByLabel('Invitation link')).toHaveValue(link);
  await alice.join(link, 'alice', 'Alice');
  await startAgain(world, 'alice', 'pinline://call/bob');
  await alice.button('Send request').click();
  await bob.acceptContact('alice');

  const autostart = join(world.home('alice'), '.config', 'autostart', 'pinline.desktop');
  await viaBridge(alice, 'settings.change', { keepInTray: true, startAtLogin: true });
  expect(readFileSync(autostart, 'utf8')).toContain(`"${appScript()}"`);
  await viaBridge(alice, 'settings.change', { startAtLogin: false });
  expect(existsSync(autostart)).toBe(false);

  const isAwake = () =>
    alice.app.evaluate(({ powerSaveBlocker }) => [0, 1, 2].some((id) => powerSaveBlocker.isStarted(id)));
  await bob.call('alice', 'Voice');
  await expect(alice.button('Answer')).toBeVisible();
  expect(await isAwake()).toBe(false);
  await alice.button('Answer').click();
  await expect.poll(isAwake).toBe(true);
  await alice.button('Hang up').click();
  await expect.poll(isAwake).toBe(false);
});

test('the device test asks outside the window, shows a level, and lets go', async ({ world }) => {
  await world.server.start();
  const alice = await world.enrol('alice');
  await alice.button('Settings').click();
  const capture = () =>
    alice.page.evaluate(() =>
      navigator.mediaDevices.getUserMedia({ audio: true }).catch((error) => error.name),
    );
  for (const response of [0, 1]) {
    expect(await capture()).toBe('NotAllowedError');
    const { asked } = await answerSystemDialog(alice, response);
    await alice.button('Test microphone and camera').click();
    await asked;
  }
  await expect
    .poll(() => alice.page.getByRole('meter').evaluate((meter: HTMLMeterElement) => meter.value), {
      intervals: [70],
    })
    .toBeGreaterThan(0.2);
  await expect(alice.page.getByLabel('Your picture')).toBeVisible();
  await alice.button('Stop the test').click();
  await expect.poll(capture).toBe('NotAllowedError');
});

test('with 2,000 contacts, few rows are drawn, all are found, and calls keep their share of lookups', async ({
  world,
}) => {
  await world.server.start();
  const alice = await world.enrol('alice');
  const handles = Array.from({ length: 2000 }, (_, index) => `user${String(index).padStart(4, '0')}`);
  await world.server.withDatabase(async (db) => {
    const template = await db.selectFrom('accounts').selectAll().executeTakeFirstOrThrow();
    await db
      .insertInto('accounts')
      .values(handles.map((handle) => ({ ...template, handle, display_name: handle })))
      .execute();
    await db
      .insertInto('contacts')
      .values(handles.map((peer) => ({ owner: 'alice', peer, status: 'accepted' as const })))
      .execute();
  });
  await world.botContact(alice, 'alice', 'bob');
  const rows = alice.page.getByRole('navigation').getByRole('button');
  await expect(rows).toHaveCount(60);
  await rows.first().focus();
  for (let step = 0; step < 3; step++) await alice.page.keyboard.press('ArrowDown');
  await expect(rows.nth(3)).toBeFocused();
  await rows.last().scrollIntoViewIfNeeded();
  await expect(rows).toHaveCount(120);
  await alice.page.keyboard.press('Control+f');
  await alice.page.keyboard.type('1999');
  await expect(rows).toHaveText([/@user1999/]);
  await alice.button('Voice call').click();
  await expect(alice.page.getByText('Calling…')).toBeVisible();
});
