import { mkdir, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { app } from 'electron';
import { HIDDEN_SWITCH } from '../../core/desktop/system.ts';
import { replaceFile } from '../../node/files.ts';

/** The Desktop Entry format has three layers of escapes: field codes, quoted arguments, and the string itself. */
const quote = (argument: string): string =>
  `"${argument.replace(/["`$\\]/g, '\\$&')}"`
    .replace(/\\/g, '\\\\')
    .replace(/%/g, '%%')
    .replace(/\n/g, '\\n');

export async function setStartAtLogin(openAtLogin: boolean): Promise<void> {
  const script = process.argv.slice(1).find((argument) => argument.endsWith('.cjs'));
  const args = [...(script ? [script] : []), `--user-data-dir=${app.getPath('userData')}`, HIDDEN_SWITCH];
  if (process.platform !== 'linux') return app.setLoginItemSettings({ openAtLogin, args });

  // Electron has no login items on Linux.
  const path = join(
    app.getPath('appData'),
    'autostart',
    `${app.name.toLowerCase().replace(' ', '-')}.desktop`,
  );
  if (!openAtLogin) return rm(path, { force: true });
  const command = [process.env.APPIMAGE ?? process.execPath, ...args].map(quote).join(' ');
  await mkdir(dirname(path), { recursive: true });
  await replaceFile(path, `[Desktop Entry]\nType=Application\nName=${app.name}\nExec=${command}\n`);
}
