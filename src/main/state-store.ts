import { systemOf } from '../core/desktop/system.ts';
import type { AppState } from '../core/protocol/app-state.ts';
import type { Emit } from '../core/protocol/ipc.ts';
import { DEFAULT_SETTINGS } from './storage/stores.ts';

/** Signing out changes none of it. */
const OF_THE_WINDOW = {
  system: systemOf(process.platform, process.env),
  isFullScreen: false,
  isWindowHidden: false,
  isMuteShortcutRefused: false,
};

const FIRST_STATE: Omit<AppState, 'appVersion' | keyof typeof OF_THE_WINDOW> = {
  update: { stage: 'off' },
  channel: __CHANNEL__,
  screen: { name: 'starting' },
  connection: { status: 'connecting' },
  contacts: [],
  history: [],
  call: null,
  log: {},
  ownDevices: [],
  earlierKeys: [],
  team: { hasDirectory: false, isAdmin: false },
  listing: 'unknown',
  notices: [],
  linking: null,
  settings: DEFAULT_SETTINGS,
  online: [],
  otherCall: null,
  openedLink: null,
  rooms: [],
  roomPeople: [],
  serverOffers: { rooms: false, guests: false },
  rejoin: null,
  visit: null,
};

type Watcher = (state: AppState, change: Partial<AppState>) => void;

export type StateWriter = Pick<StateStore, 'update'>;

/** Holds what the window shows, and sends it each part that changes. */
export class StateStore {
  readonly #emit: Emit;
  readonly #watchers: Watcher[] = [];
  #state: AppState;

  constructor(emit: Emit, appVersion: string) {
    this.#state = { ...FIRST_STATE, ...OF_THE_WINDOW, appVersion };
    this.#emit = emit;
  }

  get current(): AppState {
    return this.#state;
  }

  watch(watcher: Watcher): void {
    this.#watchers.push(watcher);
  }

  reset(): void {
    this.update(FIRST_STATE);
  }

  update(change: Partial<AppState>): void {
    this.#state = { ...this.#state, ...change };
    this.#emit('state', change);
    for (const watcher of this.#watchers) watcher(this.#state, change);
  }
}
