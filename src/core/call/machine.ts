// The life of one call. The caller of `advance` has checked that each event belongs to this call.
import type { RefusalName } from '../pinning/verdict.ts';
import type { ProofErrorName } from '../transparency/errors.ts';
import type { KeyChange } from './gate.ts';
import type { EndReason } from './message.ts';

export type Direction = 'incoming' | 'outgoing';

/** Why this side would not, or could not, hold the call. */
export type CallProblem =
  | { kind: 'logUnreachable' | 'notListed' | 'awaitingWitnesses' }
  | { kind: 'proofFailed'; error: ProofErrorName | 'unlistedDevice'; detail: string }
  | { kind: 'connectionRefused'; reason: RefusalName; isAboutTime?: true }
  | {
      kind:
        | 'noDevices'
        | 'storageFailed'
        | 'serverUnreachable'
        | 'mediaUnavailable'
        | 'notAContact'
        | 'noRelay'
        | 'outdated'
        | 'unvouched'
        | 'guestGone';
    };

export type CallPhase =
  | { name: 'verifying' }
  | { name: 'keysChanged'; change: KeyChange }
  | { name: 'calling'; ringing: boolean }
  | { name: 'ringing' }
  | { name: 'connecting' }
  | { name: 'connected'; since: number }
  | { name: 'blocked'; problem: CallProblem }
  | { name: 'ended'; reason: EndReason; by: 'self' | 'peer' };

export type CallEvent =
  | { type: 'gatePassed' }
  /** For a room or a return, where nobody is rung. */
  | { type: 'enter' }
  | { type: 'keysChanged'; change: KeyChange }
  | { type: 'blocked'; problem: CallProblem }
  | { type: 'acceptKeys' }
  | { type: 'retry' }
  | { type: 'answer' }
  | { type: 'hangUp' }
  | { type: 'ringTimeout' }
  | { type: 'peerRinging' }
  | { type: 'peerAccepted' }
  | { type: 'peerEnded'; reason: EndReason }
  | { type: 'mediaConnected'; now: number }
  | { type: 'mediaFailed' };

export type CallEffect =
  | {
      type:
        | 'runGate'
        | 'trustShownKeys'
        | 'sendInvite'
        | 'sendRinging'
        | 'sendPending'
        | 'sendAccept'
        | 'startMedia';
    }
  | { type: 'sendEnd'; reason: EndReason };

export interface Step {
  phase: CallPhase;
  effects: CallEffect[];
}

const to = (phase: CallPhase, ...effects: CallEffect[]): Step => ({ phase, effects });

export const FIRST_STEP: Step = to({ name: 'verifying' }, { type: 'runGate' });

export const isOver = (phase: CallPhase): boolean => phase.name === 'ended' || phase.name === 'blocked';

/** Capture and media keys are allowed in these phases only. */
export const carriesMedia = (phase: CallPhase): boolean =>
  phase.name === 'connecting' || phase.name === 'connected';

/** Janus is open in these phases only: the gate has been passed, and it rings or was answered. */
export const preparesMedia = (phase: CallPhase): boolean =>
  phase.name === 'ringing' || (phase.name === 'calling' && phase.ringing) || carriesMedia(phase);

/** An incoming call for which the log gave no answer yet: the caller is still there, so a retry can save it. */
export const awaitsRetry = (direction: Direction, phase: CallPhase): boolean =>
  direction === 'incoming' &&
  phase.name === 'blocked' &&
  ['logUnreachable', 'notListed', 'awaitingWitnesses'].includes(phase.problem.kind);

/** Undefined when the event means nothing in this phase. */
export function advance(direction: Direction, phase: CallPhase, event: CallEvent): Step | undefined {
  const waiting = awaitsRetry(direction, phase);
  if (isOver(phase) && !waiting) return undefined;

  const outgoing = direction === 'outgoing';
  const atGate = phase.name === 'verifying' || phase.name === 'keysChanged' || waiting;
  const peerKnows = !outgoing || !atGate;
  const tellPeer = (reason: EndReason): CallEffect[] => (peerKnows ? [{ type: 'sendEnd', reason }] : []);
  const end = (reason: EndReason): Step => to({ name: 'ended', reason, by: 'self' }, ...tellPeer(reason));

  switch (event.type) {
    case 'gatePassed':
      if (phase.name !== 'verifying') return undefined;
      return outgoing
        ? to({ name: 'calling', ringing: false }, { type: 'sendInvite' })
        : to({ name: 'ringing' }, { type: 'sendRinging' });
    case 'enter':
      return phase.name === 'verifying' ? to({ name: 'connecting' }, { type: 'startMedia' }) : undefined;
    case 'keysChanged':
      if (phase.name !== 'verifying') return undefined;
      return to(
        { name: 'keysChanged', change: event.change },
        ...(outgoing ? [] : [{ type: 'sendPending' } as const]),
      );
    case 'blocked': {
      const blocked: CallPhase = { name: 'blocked', problem: event.problem };
      return awaitsRetry(direction, blocked)
        ? to(blocked, { type: 'sendPending' })
        : to(blocked, ...tellPeer(atGate ? 'unverified' : 'failed'));
    }
    case 'acceptKeys':
      return phase.name === 'keysChanged' ? to({ name: 'verifying' }, { type: 'trustShownKeys' }) : undefined;
    case 'retry':
      return waiting ? FIRST_STEP : undefined;
    case 'answer':
      return phase.name === 'ringing'
        ? to({ name: 'connecting' }, { type: 'sendAccept' }, { type: 'startMedia' })
        : undefined;
    case 'hangUp':
      if (carriesMedia(phase)) return end('hungUp');
      return end(outgoing ? 'cancelled' : 'declined');
    case 'ringTimeout':
      return peerKnows && !carriesMedia(phase) ? end('noAnswer') : undefined;

    case 'peerRinging':
      return phase.name === 'calling' ? to({ name: 'calling', ringing: true }) : undefined;
    case 'peerAccepted':
      return phase.name === 'calling' ? to({ name: 'connecting' }, { type: 'startMedia' }) : undefined;
    case 'peerEnded':
      return peerKnows ? to({ name: 'ended', reason: event.reason, by: 'peer' }) : undefined;
    case 'mediaConnected':
      return phase.name === 'connecting' ? to({ name: 'connected', since: event.now }) : undefined;

    case 'mediaFailed':
      return carriesMedia(phase) ? end('failed') : undefined;
  }
}
