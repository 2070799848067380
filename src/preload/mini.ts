import { contextBridge, ipcRenderer } from 'electron';
import type { MiniBridge, MiniView } from '../core/desktop/mini-view.ts';

const bridge: MiniBridge = {
  onView: (listener) => void ipcRenderer.on('pinline:view', (_event, view: MiniView) => listener(view)),
  press: (action) => ipcRenderer.send('pinline:press', action),
};

contextBridge.exposeInMainWorld('mini', bridge);
