import { expect, test } from 'vitest';
import { acceleratorOf, MUTE_SHORTCUT } from './accelerator.ts';
import { applicationMenu, contextMenu, type MenuItem } from './menus.ts';
import { callBar, ringingCard, trayStatus } from './signs.ts';
import * as decide from './system.ts';
import { withBadge } from './tray-picture.ts';
import { nextZoom, restoreWindow, smallestAt } from './window-state.ts';

const SYSTEMS = ['macos', 'windows', 'x11', 'wayland'] as const;
const onEach = (decision: (system: decide.System) => unknown) => SYSTEMS.map(decision);

test('the system is told from the platform and the session', () => {
  const wayland = { WAYLAND_DISPLAY: 'wayland-0' };
  const sessions = [
    ['darwin', wayland],
    ['win32', {}],
    ['linux', { ...wayland, XDG_SESSION_TYPE: 'x11' }],
    ['linux', wayland],
  ] as const;
  expect(sessions.map(([platform, env]) => decide.systemOf(platform, env))).toEqual(SYSTEMS);
  expect(decide.systemOf('linux', { XDG_SESSION_TYPE: 'wayland' })).toBe('wayland');
});

test('each system gets its own registration, focus rule, picker and screen sound', () => {
  const desktopFile = { desktopName: 'pinline-qa.desktop' };
  expect(onEach((system) => decide.registrationFor(system, 'qa'))).toEqual([
    {},
    { appUserModelId: 'org.pinline.app.qa' },
    desktopFile,
    desktopFile,
  ]);
  expect(onEach(decide.canShowWithoutFocus)).toEqual([true, true, true, false]);
  expect(onEach(decide.systemPicksScreen)).toEqual([false, false, false, true]);
  expect(onEach(decide.sharesSound)).toEqual([true, true, false, false]);
});

test('closing never ends a call unasked, and never hides a full screen on macOS', () => {
  const closing = (keepsInTray: boolean, isInCall: boolean) =>
    onEach((system) => decide.closingFor(system, { keepsInTray, isInCall, isFullScreen: true }));
  expect(closing(false, true)).toEqual(Array(4).fill('ask'));
  expect(closing(false, false)).toEqual(Array(4).fill('close'));
  expect(closing(true, true)).toEqual(['leaveFullScreenThenHide', 'hide', 'hide', 'hide']);
});

test('a start at login is hidden, but never out of reach or stuck unseen', () => {
  expect(onEach((system) => decide.startsHidden(system, [], () => true))).toEqual([
    true,
    false,
    false,
    false,
  ]);
  expect(onEach((system) => decide.startsHidden(system, ['--hidden'], () => false))).toEqual(
    Array(4).fill(true),
  );
  const states = [
    [true, true],
    [true, false],
    [false, true],
  ] as const;
  expect(
    states.map(([isSignedIn, keepsInTray]) => decide.firstAppearance({ isSignedIn, keepsInTray })),
  ).toEqual(['hidden', 'minimized', 'shown']);
});

test('only Windows tries a rename again, only for a held file, and not for long', () => {
  const pauses = (platform: string, code: string) =>
    Array.from({ length: 20 }, (_, failures) => decide.pauseBeforeRenameRetry(platform, code, failures) ?? 0);
  const total = (platform: string, code: string) =>
    pauses(platform, code).reduce((sum, pause) => sum + pause);
  expect([
    total('win32', 'EPERM'),
    total('win32', 'EBUSY'),
    total('win32', 'ENOSPC'),
    total('linux', 'EPERM'),
    total('darwin', 'EPERM'),
  ]).toEqual([1270, 1270, 0, 0, 0]);
});

test.each(SYSTEMS)('the menu on %s zooms and asks before quitting, and has no reload', (system) => {
  const flat = (items: MenuItem[]): MenuItem[] =>
    items.flatMap((item) => [item, ...flat(item.submenu ?? [])]);
  const items = flat(applicationMenu(system, 'Pinline'));
  expect(items.filter(({ command }) => command === 'zoomIn').map(({ accelerator }) => accelerator)).toEqual([
    'CmdOrCtrl+Plus',
    'CmdOrCtrl+=',
    'CmdOrCtrl+numadd',
  ]);
  expect(items.filter(({ command }) => command === 'quit')).toHaveLength(1);
  expect(JSON.stringify(items)).not.toMatch(/reload|devtools|viewMenu|appMenu/i);
  expect(items.some(({ role }) => role === 'hide')).toBe(system === 'macos');
});

test('a context menu offers only what can be done', () => {
  const editFlags = {
    canUndo: false,
    canRedo: false,
    canCut: false,
    canCopy: false,
    canPaste: true,
    canSelectAll: true,
  };
  const offered = (isEditable: boolean, selectionText: string) =>
    contextMenu({ isEditable, selectionText, editFlags })
      .filter(({ role, enabled }) => role && enabled !== false)
      .map(({ role }) => role);
  expect([offered(true, ''), offered(false, '@bob'), offered(false, '')]).toEqual([
    ['paste', 'selectAll'],
    ['copy'],
    [],
  ]);
});

test('the window comes back on a screen that is there, whatever the file holds', () => {
  const laptop = { x: 0, y: 30, width: 1280, height: 770 };
  const restored = (bounds: unknown) =>
    restoreWindow({ version: 1, bounds, zoom: 1.25, isMaximized: true }, [laptop]);
  const inside = { x: 50, y: 60, width: 800, height: 600 };
  expect(restored(inside)).toEqual({ version: 1, bounds: inside, zoom: 1.25, isMaximized: true });
  expect(restored({ ...inside, x: 2000 }).bounds).toBeUndefined();
  expect(restored({ x: 1000, y: -300, width: 1900, height: 600 }).bounds).toEqual({ ...laptop, height: 600 });
  for (const junk of [
    null,
    'text',
    [],
    { version: 2, zoom: 2 },
    { version: 1, bounds: { ...inside, x: '1' }, zoom: 1e9 },
  ])
    expect(restoreWindow(junk, [laptop])).toEqual({ version: 1, isMaximized: false, zoom: 1 });
  expect([nextZoom(1, 1), nextZoom(2, 1), nextZoom(0.8, -1), nextZoom(2, 0)]).toEqual([1.1, 2, 0.8, 1]);
  expect(smallestAt(2, laptop)).toEqual({ width: 1280, height: 770 });
});

const callIn = (phase: string, more: object = {}): any => ({
  id: 'call',
  peer: 'bob',
  direction: 'incoming',
  video: false,
  newcomers: [],
  phase: { name: phase },
  ...more,
});
const actionsOf = (view: ReturnType<typeof callBar>) => view?.buttons.map(({ action }) => action);

test('a ringing call has a card behind other windows, and no Answer on it if there is a warning to read', () => {
  const state = { call: callIn('ringing'), otherCall: null };
  expect(onEach((system) => actionsOf(ringingCard(system, state, false)))).toEqual([
    ...Array(3).fill(['decline', 'answer']),
    undefined,
  ]);
  expect(ringingCard('x11', state, true)).toBeUndefined();
  for (const call of [
    callIn('keysChanged'),
    callIn('ringing', { newcomers: [{ handle: 'bob', resembles: 'rob' }] }),
  ])
    expect(actionsOf(ringingCard('x11', { call, otherCall: null }, false))).toEqual(['decline', 'open']);
});

test('whatever is live behind a hidden window is named on the bar, and so is a shared screen', () => {
  const withDevices = (microphone: boolean, camera: boolean, screen: boolean) => ({
    call: callIn('connected', { isHeld: true }),
    otherCall: callIn('connected', { devices: { microphone, camera, screen } }),
  });
  expect(callBar(withDevices(true, true, false), true)).toMatchObject({
    detail: 'Microphone on · Camera on',
    isLive: true,
  });
  expect(callBar(withDevices(false, false, false), true)).toMatchObject({ detail: 'Muted', isLive: false });
  expect(callBar(withDevices(true, true, false), false)).toBeUndefined();
  expect(actionsOf(callBar(withDevices(false, false, true), false))).toEqual([
    'unmute',
    'stopSharing',
    'hangUp',
  ]);
});

test('the tray has five looks, and each is a different picture', () => {
  const idle: any = {
    call: null,
    otherCall: null,
    connection: { status: 'online' },
    history: [],
    settings: { historySeenAt: 0 },
  };
  const looks = [
    {},
    { call: callIn('connected') },
    { call: callIn('connected', { devices: { microphone: false } }) },
    { history: [{ outcome: 'missed', startedAt: 1 }] },
    { connection: { status: 'failed' } },
  ].map((change) => trayStatus({ ...idle, ...change }).look);
  expect(looks).toEqual(['idle', 'call', 'muted', 'missed', 'offline']);
  const icon = Uint8Array.from({ length: 32 * 32 * 4 }, (_, at) => [100, 150, 10, 255][at % 4]!);
  expect(new Set(looks.map((look) => withBadge(icon, look).join())).size).toBe(5);
});

test('the mute shortcut is never a key that types', () => {
  const press = (key: string, code: string, held = '') =>
    acceleratorOf({
      key,
      code,
      ctrlKey: held.includes('c'),
      altKey: held.includes('a'),
      metaKey: held.includes('m'),
      shiftKey: held.includes('s'),
    });
  expect([press('ь', 'KeyM', 'ca'), press('!', 'Digit1', 'ms'), press('F9', 'F9')]).toEqual([
    'Control+Alt+M',
    'Super+Shift+1',
    'F9',
  ]);
  expect([
    press('a', 'KeyA'),
    press('A', 'KeyA', 's'),
    press(' ', 'Space'),
    press('Control', 'ControlLeft', 'c'),
    press('', ''),
  ]).toEqual(Array(5).fill(undefined));
  expect(
    ['A', 'Shift+A', 'Control+', 'F25', 'Control+M\n'].filter((each) => MUTE_SHORTCUT.test(each)),
  ).toEqual([]);
});
