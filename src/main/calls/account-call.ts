import { outcomeOf } from '../../core/call/outcome.ts';
import type { CallPorts } from '../../core/call/ports.ts';
import { randomId } from '../../node/random-id.ts';
import { inBackground, problemOf, Unreachable } from '../failures.ts';
import type { CallServices } from './call-services.ts';
import { Call, type CallPlan } from './call.ts';
import type { HeadStart } from './head-start.ts';
import { gatePorts } from './screening.ts';

export interface AccountCallPlan extends CallPlan {
  roomId?: string;
  /** The user has already pressed Call for this very person. */
  answersItself?: boolean;
}

/** Calls that made way for one that the same person placed at the same moment, and leave no trace. */
const superseded = new WeakSet<Call>();

export function supersede(call: Call): void {
  superseded.add(call);
  call.dispatch({ type: 'hangUp' });
}

function ringer({ api, signaling }: CallServices, callId: string, isOver: () => boolean): CallPorts['ring'] {
  async function ringFirst(handle: string, invite: () => void): Promise<void> {
    // A contact can be reached without the server's record of the call, which only media needs.
    const isOnline = signaling.isOnline;
    if (isOnline) invite();
    await api.createCall(callId, handle);
    if (isOver() || !isOnline) await api.leaveCall(callId);
    if (!isOnline) throw new Unreachable('signaling is offline');
  }
  return (handle, isFirst, invite) =>
    (isFirst ? ringFirst(handle, invite) : api.addToCall(callId, handle).then(invite)).then(
      () => undefined,
      (error: unknown) => problemOf(error, 'serverUnreachable'),
    );
}

function record({ departures, history, contacts, rejoinOffer }: CallServices, call: Call): void {
  const { id, peer, direction, video, phase, failure, room } = call.view;
  const { way } = call.plan;
  // A person's devices share one place in the call, so one that only rang must not give it up.
  const hasMoved = phase.name === 'ended' && phase.reason === 'answeredElsewhere';
  if (call.model.hasInvited || way.by === 'room' || way.by === 'return' || (call.wasAnswered && !hasMoved))
    departures.add(id);
  // Only now, so that a warning about a look-alike stays for the whole of the first call.
  if (call.spokenTo.size > 0) inBackground('noting contacts', contacts.noteSpokenTo([...call.spokenTo]));
  rejoinOffer.noteEnd(call);
  if (superseded.has(call)) return;
  const { connectedAt, startedAt } = call;
  history.add({
    id: way.by === 'invite' ? way.invite.id : way.by === 'ringing' ? id : randomId(),
    direction,
    peer,
    room,
    video,
    outcome: outcomeOf(direction, phase, connectedAt !== undefined),
    failure,
    startedAt,
    seconds: connectedAt === undefined ? 0 : Math.round((Date.now() - connectedAt) / 1000),
  });
}

/** A call with all that an account brings to it: the gate, rooms, ringing others, and a history. */
export function newAccountCall(
  services: CallServices,
  plan: AccountCallPlan,
  onChange: () => void,
  headStart?: HeadStart,
): Call {
  const { contacts, rooms, spareKeyPair, rejoinOffer } = services;
  const call: Call = new Call(services, plan, {
    gate: gatePorts(services, (from) => headStart?.take({ callId: plan.id, from })),
    room: plan.roomId === undefined ? undefined : rooms.portsFor(plan.roomId, plan.id),
    ring: ringer(services, plan.id, () => call.isFinished),
    newKeyPair: () => spareKeyPair.take(),
    newcomer: (handle) => contacts.newcomer(handle, rooms.nameOf(handle)),
    isOnline: (handle) => contacts.isOnline(handle),
    onChange() {
      rejoinOffer.follow(call);
      if (plan.answersItself && call.model.phase.name === 'ringing') call.answer(plan.video);
      else onChange();
    },
  });
  call.model.scope.onClose(() => record(services, call));
  return call;
}
