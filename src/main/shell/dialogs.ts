import { writeFile } from 'node:fs/promises';
import { dialog, type BrowserWindow } from 'electron';
import { text } from '../../core/text/en.ts';

/** The system's own dialogs, which the page can neither answer nor fake. */
export interface Dialogs {
  confirmLink(deviceName: string, confirmation: string): Promise<boolean>;
  saveFile(suggestedName: string, content: string): Promise<void>;
}

export const dialogsOver = (window: BrowserWindow): Dialogs => ({
  async confirmLink(deviceName, confirmation) {
    const { response } = await dialog.showMessageBox(window, {
      type: 'question',
      message: text.link.question(confirmation),
      detail: text.link.consequence(deviceName),
      buttons: [text.cancel, text.link.matches],
      defaultId: 0,
      cancelId: 0,
    });
    return response === 1;
  },
  async saveFile(suggestedName, content) {
    const { filePath } = await dialog.showSaveDialog(window, { defaultPath: suggestedName });
    if (filePath) await writeFile(filePath, content);
  },
});
