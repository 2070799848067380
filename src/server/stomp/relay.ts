import { routingSchema } from '../../core/call/message.ts';
import { InvalidInput, parseJson } from '../../core/parse.ts';
import type { Address } from '../../core/protocol/names.ts';
import { destinationOf, envelopeSchema } from '../../core/protocol/signaling.ts';
import { trackMembership } from '../membership.ts';
import type { Services } from '../services.ts';
import { everInCall } from '../store/calls.ts';
import { statusBetween } from '../store/contacts.ts';
import { trackInvites } from '../store/waiting-invites.ts';

/** Passes a call message on, if the sender may reach its addressee. The addressee checks the signature. */
export async function relay(
  { db, bus }: Services,
  sender: Address,
  destination: string,
  body: string,
): Promise<void> {
  const envelope = parseJson(envelopeSchema, body);
  const routing = parseJson(routingSchema, envelope.payload);
  const { callId, from, to } = routing;
  if (from.handle !== sender.handle || from.device !== sender.device)
    throw new InvalidInput('the message names another sender');
  if (destination !== destinationOf(to)) throw new InvalidInput('the destination is not the addressee');
  const standing = await statusBetween(db, to.handle, sender.handle);
  if (standing !== 'accepted') {
    // With a directory, the blocked can still press Call. It must look like any call that nobody answers.
    const isShunned =
      standing === 'blocked' && (await statusBetween(db, sender.handle, to.handle)) === 'accepted';
    const members = (await everInCall(db, callId)).map(({ handle }) => handle);
    // They may meet in someone else's call, but a call between the two of them is the caller's own doing.
    if (isShunned && members.length <= 2) return;
    if (routing.body.type === 'invite' || !members.includes(sender.handle) || !members.includes(to.handle)) {
      if (isShunned) return;
      throw new InvalidInput('you can reach only your contacts and the members of your call');
    }
  }
  await trackInvites(db, routing, envelope);
  bus.publish(to, envelope);
  await trackMembership({ db, bus }, routing);
}
