// How long a member may go unheard.
import { isAdmitted, type Member } from './member.ts';
import { knowsMeetings } from './message.ts';

/** Two heartbeats may be lost. */
export const SILENCE_MS = 13_000;
/** Two minutes of outage, and time to find the way back. */
export const RECONNECT_TIMEOUT_MS = 150_000;
/** Long enough for someone to read a prompt about changed keys. */
const JOIN_TIMEOUT_MS = 120_000;

export interface Setting {
  now: number;
  /** With one other person and no room, there is nobody for whose sake to change keys. */
  isPair: boolean;
  isDirect: boolean;
}

/** `silent` is only shown. `away` also takes the key from them, and `gone` their place. */
export function standingOf(
  member: Member,
  { now, isPair, isDirect }: Setting,
): 'here' | 'silent' | 'away' | 'gone' {
  const silentMs = now - member.heardAt;
  if (!isAdmitted(member))
    return member.phase.name !== 'invited' && silentMs >= JOIN_TIMEOUT_MS ? 'gone' : 'here';
  // A killed app says no goodbye. Where there are no heartbeats, or nobody else, the missing media tells.
  if ((isPair || !knowsMeetings(member)) && now >= (member.mediaDueAt ?? Infinity)) return 'gone';
  if (!knowsMeetings(member) || silentMs < SILENCE_MS) return 'here';
  if (silentMs >= RECONNECT_TIMEOUT_MS && !(isDirect && member.isConnected)) return 'gone';
  if (!isPair) return 'away';
  return member.isConnected && (isDirect || member.status?.microphone) ? 'here' : 'silent';
}
