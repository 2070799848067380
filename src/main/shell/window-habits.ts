import { app, Menu, screen, type BrowserWindow, type MenuItemConstructorOptions } from 'electron';
import { applicationMenu, contextMenu, type MenuCommand, type MenuItem } from '../../core/desktop/menus.ts';
import { isFrame, nextZoom, smallestAt, type WindowState } from '../../core/desktop/window-state.ts';
import { SerialQueue } from '../../core/serial-queue.ts';
import { formatJson, replaceFile } from '../../node/files.ts';
import { inBackground } from '../failures.ts';
import { SYSTEM } from './system.ts';
import { windowStatePath } from './window.ts';

const SAVE_AFTER_MS = 500;
const PLACED_WITHIN_MS = 400;
// The contact list comes first.
const MENU_AFTER_MS = 200;

function menuOf(items: MenuItem[], commands?: Record<MenuCommand, () => void>): MenuItemConstructorOptions[] {
  return items.map(({ command, submenu, ...item }) => ({
    ...item,
    ...(command && { click: commands?.[command] }),
    ...(submenu && { submenu: menuOf(submenu, commands) }),
  }));
}

/** Menus, zoom, and remembering both the zoom and the window's place. Returns a function that waits for the last write. */
export function giveHabits(
  window: BrowserWindow,
  remembered: WindowState,
  commands: Record<'settings' | 'quit', () => void>,
): () => Promise<unknown> {
  const [page, writes] = [window.webContents, new SerialQueue()];
  let state = remembered;
  let timer: NodeJS.Timeout | undefined;
  const save = (): Promise<void> => {
    clearTimeout(timer);
    timer = undefined;
    return writes.run(() => replaceFile(windowStatePath(), formatJson(state)));
  };
  function note(change: Partial<WindowState>): void {
    state = { ...state, ...change };
    clearTimeout(timer);
    timer = setTimeout(() => inBackground('remembering the window', save()), SAVE_AFTER_MS);
  }
  function notePlace(): void {
    if (window.isVisible() && !window.isMinimized() && !window.isFullScreen())
      note({ isMaximized: window.isMaximized(), bounds: window.getNormalBounds() });
  }
  /** Without this, the window would creep by its title bar at each start. */
  function learnFrame(): void {
    const { bounds, frame = { x: 0, y: 0 } } = remembered;
    if (!bounds || window.isDestroyed() || window.isMaximized()) return;
    const { x, y } = window.getBounds();
    const real = { x: frame.x + x - bounds.x, y: frame.y + y - bounds.y };
    if ((x === bounds.x && y === bounds.y) || !isFrame(real)) return;
    note({ frame: real });
    window.setPosition(bounds.x - real.x, bounds.y - real.y);
  }
  function fitZoom(): void {
    const { width, height } = smallestAt(state.zoom, screen.getDisplayMatching(window.getBounds()).workArea);
    const now = window.getBounds();
    window.setMinimumSize(width, height);
    if (now.width < width || now.height < height)
      window.setSize(Math.max(width, now.width), Math.max(height, now.height));
  }
  const zoom = (step: -1 | 0 | 1) => (): void => {
    note({ zoom: nextZoom(state.zoom, step) });
    page.setZoomFactor(state.zoom);
    fitZoom();
  };

  window.on('resize', notePlace).on('move', notePlace).on('maximize', notePlace).on('unmaximize', notePlace);
  page.on('zoom-changed', (_event, direction) => zoom(direction === 'in' ? 1 : -1)());
  page.on('context-menu', (_event, clicked) => {
    const items = contextMenu(clicked);
    if (items.length > 0) Menu.buildFromTemplate(menuOf(items)).popup({ window });
  });
  const soon = (): unknown => SYSTEM === 'x11' && setTimeout(learnFrame, PLACED_WITHIN_MS);
  if (window.isVisible()) soon();
  else window.once('show', soon);
  if (state.zoom !== 1) fitZoom();
  const all = menuOf(applicationMenu(SYSTEM, app.name), {
    ...commands,
    zoomIn: zoom(1),
    zoomOut: zoom(-1),
    actualSize: zoom(0),
  });
  const forDevelopers: MenuItemConstructorOptions = {
    label: 'Develop',
    submenu: [{ role: 'reload' }, { role: 'toggleDevTools' }],
  };
  const template = __CHANNEL__ === 'development' ? [...all, forDevelopers] : all;
  setTimeout(() => Menu.setApplicationMenu(Menu.buildFromTemplate(template)), MENU_AFTER_MS);
  return () => (timer ? save() : writes.run(() => undefined)).catch(() => undefined);
}
