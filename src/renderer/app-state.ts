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
  const first = await demand('app.getState', {});
  appState.set({ ...first, ...early });
}

export function currentSettings(): Settings {
  const state = appState.get();
  if (!state) throw new Error('the first state has not arrived');
  return state.settings;
}
