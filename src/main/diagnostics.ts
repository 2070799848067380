import { homedir, release } from 'node:os';
import type { AppState } from '../core/protocol/app-state.ts';
import { formatJson } from '../node/files.ts';
import { recentLog } from './log.ts';

const escapeForPattern = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');

/** Nothing private is logged on purpose, but an unexpected error's message could quote anything. */
export function redact(text: string, names: readonly string[]): string {
  const longestFirst = names.filter(Boolean).sort((a, b) => b.length - a.length);
  const patterns = [...longestFirst.map(escapeForPattern), '[\\w+/=-]{32,}'];
  return text.replace(new RegExp(patterns.join('|'), 'gi'), '…');
}

export function diagnosticsOf({
  channel,
  appVersion,
  screen,
  connection,
  contacts,
  history,
  rooms,
  roomPeople,
  settings,
  log,
}: AppState): string {
  const people = [...contacts, ...roomPeople, ...(screen.name === 'home' ? [screen] : [])];
  const names = [
    homedir(),
    ...people.flatMap(({ handle, displayName }) => [handle, displayName]),
    ...history.map(({ peer }) => peer),
    ...rooms.flatMap(({ name, members }) => [name, ...members]),
  ];
  const { electron, chrome, node } = process.versions;
  return formatJson({
    version: 1,
    app: { appVersion, channel, electron, chrome, node },
    system: { platform: process.platform, release: release(), arch: process.arch },
    screen: screen.name,
    connection: connection.status,
    keyLogProblem: log.problem,
    // Device names often hold their owner's.
    settings: Object.fromEntries(Object.entries(settings).filter(([, value]) => typeof value === 'boolean')),
    log: recentLog().map(({ cause, ...entry }) => ({
      ...entry,
      cause: cause && redact(String(cause), names),
    })),
  });
}
