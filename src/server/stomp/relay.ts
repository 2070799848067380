import { routingSchema, type Routing } from '../../core/call/message.ts';
import { InvalidInput, parseJson } from '../../core/parse.ts';
import { isGuestHandle, type Address } from '../../core/protocol/names.ts';
import { destinationOf, envelopeSchema } from '../../core/protocol/signaling.ts';
import { trackMembership } from '../membership.ts';
import type { Services } from '../services.ts';
import { noteAnswer } from '../store/answers.ts';
import { everInCall, roomOfCall } from '../store/calls.ts';
import { statusBetween } from '../store/contacts.ts';
import { changeGuest, findGuest, findLink } from '../store/guests.ts';
import { passageOf, type Passage } from '../store/passage.ts';
import type { Database } from '../store/schema.ts';
import { trackInvites } from '../store/waiting-invites.ts';

const KNOCK_PAUSE_MS = 1000;
/** Apps repeat these by themselves, perhaps to someone who has gone, or on another member's word. */
const REPEATED = ['hello', 'sealed'];
/** A caller sends these without waiting to hear from `/api/calls` that the callee has removed them. */
const UNAWARE = ['dialing', 'invite', 'end'];

/** False for a message that is dropped without a word. Throws for one that its sender should not have tried. */
async function mayPassBetweenAccounts(
  db: Database,
  { callId, from, to, body }: Routing,
  { standing }: Passage,
): Promise<boolean> {
  if (standing === 'accepted') return true;
  const members = (await everInCall(db, callId)).map(({ handle }) => handle);
  const areBothIn = members.includes(from.handle) && members.includes(to.handle);
  if (areBothIn && standing !== 'blocked' && body.type !== 'invite') return true;
  if (areBothIn && (await roomOfCall(db, callId))) return standing !== 'blocked' || body.type !== 'invite';
  // With a directory, the blocked can still press Call. It must look like any call that nobody answers.
  const isShunned =
    standing === 'blocked' && (await statusBetween(db, from.handle, to.handle)) === 'accepted';
  // They may meet in someone else's call, but a call between the two of them is the caller's own doing.
  if (areBothIn && body.type !== 'invite') return !isShunned || members.length > 2;
  if (isShunned || REPEATED.includes(body.type) || UNAWARE.includes(body.type)) return false;
  throw new InvalidInput('you can reach only your contacts and the members of your call');
}

/** A guest who waits talks only with the device that made the link, and one who is admitted only within that call. */
async function mayPassWithGuest(db: Database, { callId, from, to, body }: Routing): Promise<boolean> {
  if (body.type === 'invite' || to.device === undefined) return false;
  const members = (await everInCall(db, callId)).map(({ handle }) => handle);
  const parties = [
    [from, to],
    [to, from],
  ] as const;
  for (const [party, other] of parties) {
    const guest = isGuestHandle(party.handle) ? await findGuest(db, { handle: party.handle }) : undefined;
    if (members.includes(party.handle) || guest?.call_id === callId) continue;
    if (guest?.call_id !== null) return false;
    const isKnock = body.type === 'knock' && party === from;
    const link = await findLink(db, guest.link_id);
    if (link?.made_by !== other.device || !(isKnock || body.type === 'end')) return false;
    if (party !== from) continue;
    if (Date.now() - guest.knocked_at < KNOCK_PAUSE_MS) return false;
    await changeGuest(db, guest.handle, { knocked_at: Date.now() });
  }
  return true;
}

/** Passes a call message on, if the sender may reach its addressee. The addressee checks the signature. */
export async function relay(
  { db, bus, sockets }: Services,
  sender: Address,
  destination: string,
  body: string,
): Promise<void> {
  const envelope = parseJson(envelopeSchema, body);
  const routing = parseJson(routingSchema, envelope.payload);
  const { from, to } = routing;
  if (from.handle !== sender.handle || from.device !== sender.device)
    throw new InvalidInput('the message names another sender');
  if (destination !== destinationOf(to)) throw new InvalidInput('the destination is not the addressee');
  const passage = await passageOf(db, from, to.handle);
  // Otherwise a node learns only within a second of what the command line or another node has done.
  if (!passage.senderMayConnect && !isGuestHandle(from.handle)) return sockets.cutOff(from.device);
  const publish = (): void => (passage.isAddresseeDisabled ? undefined : bus.publish(to, envelope));

  if ([from, to].some(({ handle }) => isGuestHandle(handle))) {
    if (await mayPassWithGuest(db, routing)) publish();
  } else if (await mayPassBetweenAccounts(db, routing, passage)) {
    // What another device could act on is stored before anyone hears of it. Ringing concerns the sender's alone.
    const isStoredFirst = routing.body.type !== 'ringing';
    if (!isStoredFirst) publish();
    await (routing.body.type === 'accept' ? noteAnswer(db, routing) : trackInvites(db, routing, envelope));
    if (isStoredFirst) publish();
    await trackMembership({ db, bus }, routing);
  }
}
