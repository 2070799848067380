import type { CallProblem } from '../core/call/machine.ts';
import { InvalidInput, messageOf } from '../core/parse.ts';
import { ConnectionRefused } from '../core/pinning/verdict.ts';
import { ApiError } from '../core/protocol/api.ts';
import type { Failure, StorageProblem } from '../core/protocol/app-state.ts';
import { UpdateRefused } from '../core/protocol/profile-update.ts';
import { ReleaseRefused } from '../core/protocol/release.ts';
import { ProofError } from '../core/transparency/errors.ts';
import { log } from './log.ts';

/** No usable answer came. This is never evidence of an attack. */
export class Unreachable extends Error {}

/** The profile is not the one that the invitation names. */
export class ProfileMismatch extends Error {}

/** The app is built for one server, and the invitation is to another. */
export class OtherServer extends Error {}

/** The window asked for something that the present state does not allow. */
export class NotAllowed extends Error {}

export class StorageError extends Error {
  readonly problem: StorageProblem;

  constructor(problem: StorageProblem) {
    super(problem.cause);
    this.problem = problem;
  }
}

export function failureOf(error: unknown): Failure {
  if (error instanceof ConnectionRefused) {
    const isAboutTime = /CERT_(HAS_EXPIRED|NOT_YET_VALID)/.test(error.message);
    return { kind: 'refused', reason: error.reason, ...(isAboutTime && { isAboutTime }) };
  }
  if (error instanceof ApiError) return { kind: 'server', reason: error.reason };
  if (error instanceof ProofError) return { kind: 'proofFailed', reason: error.reason };
  if (error instanceof UpdateRefused) return { kind: 'updateRefused', reason: error.reason };
  if (error instanceof StorageError) return { kind: 'storage', problem: error.problem };
  if (error instanceof InvalidInput) return { kind: 'invalidInput', detail: error.message };
  if (error instanceof Unreachable) return { kind: 'unreachable' };
  if (error instanceof ProfileMismatch) return { kind: 'profileMismatch' };
  if (error instanceof OtherServer) return { kind: 'otherServer' };
  if (error instanceof ReleaseRefused) return { kind: 'releaseRefused', reason: error.reason };
  if (error instanceof NotAllowed) return { kind: 'notAllowed' };
  log('unexpected error', { cause: messageOf(error) });
  return { kind: 'internal' };
}

/** An error as a call shows it. `otherwise` names the party that did not answer. */
export function problemOf(error: unknown, otherwise: 'logUnreachable' | 'serverUnreachable'): CallProblem {
  if (error instanceof ProofError) return { kind: 'proofFailed', error: error.reason, detail: error.message };
  const failure = failureOf(error);
  if (failure.kind === 'refused') return { ...failure, kind: 'connectionRefused' };
  if (failure.kind === 'storage') return { kind: 'storageFailed' };
  if (
    failure.kind === 'server' &&
    (failure.reason === 'mediaUnavailable' ||
      failure.reason === 'notAContact' ||
      failure.reason === 'noRelay')
  ) {
    return { kind: failure.reason };
  }
  return { kind: otherwise };
}

export const logFailure = (task: string, error: unknown): void =>
  log('background task failed', {
    task,
    kind: failureOf(error).kind,
    ...(error instanceof Unreachable && { cause: error.message }),
  });

/** For work that nobody waits for, and that a later event repeats. */
export function inBackground(task: string, work: Promise<unknown>): void {
  work.catch((error: unknown) => logFailure(task, error));
}

export const asConnectionError = (error: unknown): Error =>
  error instanceof ConnectionRefused ? error : new Unreachable(messageOf(error));
