import { text } from '../text/en.ts';
import type { System } from './system.ts';

export type MenuCommand = 'settings' | 'quit' | 'zoomIn' | 'zoomOut' | 'actualSize';

type Role =
  | 'about'
  | 'services'
  | 'hide'
  | 'hideOthers'
  | 'unhide'
  | 'close'
  | 'editMenu'
  | 'windowMenu'
  | 'togglefullscreen'
  | 'undo'
  | 'redo'
  | 'cut'
  | 'copy'
  | 'paste'
  | 'selectAll';

export interface MenuItem {
  label?: string;
  role?: Role;
  type?: 'separator';
  command?: MenuCommand;
  accelerator?: string;
  /** The page has this shortcut itself, so the menu only names it. */
  registerAccelerator?: false;
  enabled?: boolean;
  visible?: false;
  submenu?: MenuItem[];
}

const LINE: MenuItem = { type: 'separator' };

const item = (command: MenuCommand, key: string): MenuItem => ({
  label: text.desktop.menu[command],
  command,
  accelerator: `CmdOrCtrl+${key}`,
});

/** There is no Reload and there are no developer tools. Quit is the app's own, because it asks during a call. */
export function applicationMenu(system: System, appName: string): MenuItem[] {
  const [settings, quit] = [
    { ...item('settings', ','), registerAccelerator: false as const },
    item('quit', 'Q'),
  ];
  const otherKeys = [
    item('zoomIn', '='),
    item('zoomIn', 'numadd'),
    item('zoomOut', 'numsub'),
    item('actualSize', 'num0'),
  ];
  const view: MenuItem = {
    label: text.desktop.menu.view,
    submenu: [
      ...[item('actualSize', '0'), item('zoomIn', 'Plus'), item('zoomOut', '-')],
      ...otherKeys.map((each): MenuItem => ({ ...each, visible: false })),
      ...[LINE, { role: 'togglefullscreen' } as const],
    ],
  };
  const file = (...items: MenuItem[]): MenuItem => ({ label: text.desktop.menu.file, submenu: items });
  if (system !== 'macos') return [file(settings, LINE, { role: 'close' }, quit), { role: 'editMenu' }, view];
  const own: MenuItem[] = [
    { role: 'about' },
    LINE,
    settings,
    LINE,
    { role: 'services' },
    LINE,
    { role: 'hide' },
    { role: 'hideOthers' },
    { role: 'unhide' },
    LINE,
    quit,
  ];
  return [
    { label: appName, submenu: own },
    file({ role: 'close' }),
    { role: 'editMenu' },
    view,
    { role: 'windowMenu' },
  ];
}

export interface Clicked {
  isEditable: boolean;
  selectionText: string;
  editFlags: Record<'canUndo' | 'canRedo' | 'canCut' | 'canCopy' | 'canPaste' | 'canSelectAll', boolean>;
}

export function contextMenu({ isEditable, selectionText, editFlags: can }: Clicked): MenuItem[] {
  if (!isEditable) return selectionText.trim() ? [{ role: 'copy' }] : [];
  return [
    { role: 'undo', enabled: can.canUndo },
    { role: 'redo', enabled: can.canRedo },
    LINE,
    { role: 'cut', enabled: can.canCut },
    { role: 'copy', enabled: can.canCopy },
    { role: 'paste', enabled: can.canPaste },
    LINE,
    { role: 'selectAll', enabled: can.canSelectAll },
  ];
}
