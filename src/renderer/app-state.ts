import type { AppState } from '../core/protocol/app-state.ts';
import type { Settings } from '../core/protocol/settings.ts';
import { bridge, demand } from './bridge.ts';
import { Observable } from './observable.ts';

export const appState = new Observable<AppState | undefined>(undefined);

export async function followMainProcess(): Promise<void> {
  let early: Partial<AppState> = {};
  bridge.on('state', (change) => {
    const state = appState.get();
    if (state) appState.set({ ...state, ...change });
    else early = { ...early, ...change };
  });
  // A main process that has yet to load its handlers is heard from as soon as it has.
  const heard = new Promise((resolve) => bridge.on('state', resolve));
  const ask = (): Promise<AppState> => demand('app.getState', {});
  const first = await ask().catch(() => heard.then(ask));
  appState.set({ ...first, ...early });
}

export function currentSettings(): Settings {
  const state = appState.get();
  if (!state) throw new Error('the first state has not arrived');
  return state.settings;
}
