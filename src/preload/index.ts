import { contextBridge, ipcRenderer, type IpcRendererEvent } from 'electron';
import type { Bridge } from '../core/protocol/ipc.ts';

const bridge: Bridge = {
  request: (name, payload) => ipcRenderer.invoke('pinline:request', name, payload),
  on(name, listener) {
    // The event object would hand the page ipcRenderer itself.
    const forward = (_event: IpcRendererEvent, payload: Parameters<typeof listener>[0]): void =>
      listener(payload);
    ipcRenderer.on(`pinline:${name}`, forward);
    return () => void ipcRenderer.off(`pinline:${name}`, forward);
  },
};

contextBridge.exposeInMainWorld('pinline', bridge);
