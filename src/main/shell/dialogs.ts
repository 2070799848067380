import { writeFile } from 'node:fs/promises';
import { dialog, type BrowserWindow } from 'electron';
import { text } from '../../core/text/en.ts';

/** The system's own dialogs, which the page can neither answer nor fake. */
export interface Dialogs {
  confirmLink(deviceName: string, confirmation: string): Promise<boolean>;
  confirmDeviceTest(): Promise<boolean>;
  confirmQuit(): Promise<boolean>;
  saveFile(suggestedName: string, content: string): Promise<void>;
}

async function ask(window: BrowserWindow, message: string, detail: string, yes: string): Promise<boolean> {
  const options = { type: 'question', message, detail, defaultId: 0, cancelId: 0 } as const;
  return (await dialog.showMessageBox(window, { ...options, buttons: [text.cancel, yes] })).response === 1;
}

export const dialogsOver = (window: BrowserWindow): Dialogs => ({
  confirmLink: (deviceName, code) =>
    ask(window, text.link.question(code), text.link.consequence(deviceName), text.link.matches),
  confirmDeviceTest: () =>
    ask(window, text.settings.testQuestion, text.settings.testDetail, text.settings.startTest),
  confirmQuit: () => ask(window, text.desktop.quitQuestion, text.desktop.quitDetail, text.desktop.endAndQuit),
  async saveFile(suggestedName, content) {
    const { filePath } = await dialog.showSaveDialog(window, { defaultPath: suggestedName });
    if (filePath) await writeFile(filePath, content);
  },
});
