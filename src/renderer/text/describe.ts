import type { CallProblem } from '../../core/call/machine.ts';
import type { RefusalName } from '../../core/pinning/verdict.ts';
import type { Failure, StorageProblem } from '../../core/protocol/app-state.ts';
import { text } from '../../core/text/en.ts';
import type { Notice } from '../../core/text/notice.ts';

export function describeStorage(problem: StorageProblem): Notice {
  if (!('file' in problem)) return text.storage[problem.cause];
  return {
    title: text.storage.fileTitle[problem.cause](text.storage.file[problem.file]),
    body: problem.cause === 'newerFormat' ? text.storage.update : text.storage.restore,
  };
}

/** A late witness or a wrong clock stops calls too, but is no sign of an attack. */
export const isAlarming = (error: string): boolean =>
  !['otherLog', 'wrongClock', 'notWitnessed', 'staleCheckpoint'].includes(error);

export const describeLogProblem = (error: string): Notice =>
  (text.log.problem as Record<string, Notice>)[error] ?? text.log.unproven;

export const describeCallFailure = (failure: string): Notice =>
  (text.call.failure as Record<string, Notice>)[failure] ?? text.call.failure.neverConnected;

export function describeRefusal({
  reason,
  isAboutTime,
}: {
  reason: RefusalName;
  isAboutTime?: true;
}): Notice {
  const now = new Date().toLocaleString(undefined, { dateStyle: 'long', timeStyle: 'short' });
  return isAboutTime ? text.certificateOutOfDate(now) : text.refusal[reason];
}

export const inOneLine = ({ title, body }: Notice): string => `${title}. ${body}`;

export function describeFailure(failure: Failure): string {
  switch (failure.kind) {
    case 'refused':
      return inOneLine(describeRefusal(failure));
    case 'proofFailed':
      return inOneLine(describeLogProblem(failure.reason));
    case 'updateRefused':
      return text.updateRefused[failure.reason];
    case 'storage':
      return inOneLine(describeStorage(failure.problem));
    case 'server':
      return (text.serverError as Record<string, string>)[failure.reason] ?? text.failure.server;
    case 'releaseRefused':
      return text.about.refused[failure.reason];
    case 'invalidInput':
      return text.failure.invalidInput(failure.detail);
    case 'unreachable':
    case 'profileMismatch':
    case 'otherServer':
    case 'notAllowed':
    case 'internal':
      return text.failure[failure.kind];
  }
}

export function describeCallProblem(problem: CallProblem, handle: string): Notice {
  switch (problem.kind) {
    case 'proofFailed':
      return isAlarming(problem.error) ? text.gate.proofFailed(handle) : describeLogProblem(problem.error);
    case 'logUnreachable':
    case 'noDevices':
      return text.gate[problem.kind](handle);
    case 'notListed':
    case 'awaitingWitnesses':
      return text.devices.listing[problem.kind];
    case 'connectionRefused':
      return describeRefusal(problem);
    case 'outdated':
    case 'unvouched':
    case 'guestGone':
      return text.call.failure[problem.kind];
    case 'storageFailed':
      return text.gate.storageFailed;
    case 'serverUnreachable':
      return { title: text.gate.callFailed, body: text.failure.unreachable };
    case 'mediaUnavailable':
    case 'noRelay':
    case 'notAContact':
      return { title: text.gate.callFailed, body: text.serverError[problem.kind] };
  }
}
