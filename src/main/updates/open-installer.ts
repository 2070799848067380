import { shell } from 'electron';

/** An AppImage installs nothing: its owner puts it in place of the old one. So does anyone with no installer program. */
export async function openInstaller(path: string): Promise<void> {
  if (path.endsWith('.AppImage') || (await shell.openPath(path)) !== '') shell.showItemInFolder(path);
}
