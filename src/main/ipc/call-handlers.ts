import { clipboard } from 'electron';
import type { CallEvent } from '../../core/call/machine.ts';
import type { Meeting } from '../../core/call/meeting.ts';
import { parseGuestLink } from '../../core/protocol/guest-link.ts';
import type { RequestName } from '../../core/protocol/ipc.ts';
import { text } from '../../core/text/en.ts';
import type { Application } from '../application.ts';
import type { Call } from '../calls/call.ts';
import { NotAllowed } from '../failures.ts';
import { previewOf } from '../guest/visit.ts';
import { allowed, type Handlers } from './registrar.ts';

type CallRequest = Extract<RequestName, `${'call' | 'media' | 'meeting' | 'rooms' | 'visit'}.${string}`>;

/** The window has no access to the clipboard, and can put only a call's chat or a guest link on it here. */
const copy = (content: string): void => void clipboard.writeText(content);

export function callHandlers(application: Application): Pick<Handlers, CallRequest> {
  const account = (): NonNullable<Application['account']> => application.requireAccount();
  const call = (callId: string): Call => application.callNamed(callId);
  const meeting = (callId: string): Meeting => call(callId).answered.meeting;
  const dispatch = (callId: string, event: CallEvent): void => allowed(call(callId).dispatch(event));

  return {
    'call.start': async ({ handle, video }) => {
      await account().contacts.reach(handle);
      account().calls.place(handle, video);
    },
    'call.answer': ({ callId, video, microphone }) =>
      allowed(account().calls.answer(callId, video, microphone)),
    'call.hangUp': ({ callId }) => dispatch(callId, { type: 'hangUp' }),
    'call.acceptKeys': ({ callId }) => dispatch(callId, { type: 'acceptKeys' }),
    'call.retry': ({ callId }) => dispatch(callId, { type: 'retry' }),
    'call.dismiss': ({ callId }) =>
      application.isVisiting ? application.endVisit() : account().calls.dismiss(callId),
    'call.hold': ({ callId, isHeld }) =>
      application.isVisiting ? call(callId).setHeld(isHeld) : account().calls.hold(callId, isHeld),
    'call.addPerson': async ({ callId, handle }) => {
      if (!call(callId).room) await account().contacts.reach(handle);
      allowed(account().calls.addPerson(callId, handle));
    },
    'call.decideOnMember': ({ callId, handle, decision }) =>
      allowed(call(callId).answered.decide(handle, decision)),
    'call.rejoin': ({ callId, ...devices }) => account().calls.rejoin(callId, devices),
    'call.forgetRejoin': () => account().rejoinOffer.forget(),

    'media.prepare': ({ callId }) => call(callId).route.plan(),
    'media.renew': ({ callId }) => call(callId).route.renew(),
    'media.open': ({ callId }) => call(callId).guarded(({ media }) => media.open()),
    'media.connectJanus': ({ callId }) => call(callId).guarded(({ route }) => route.connectJanus()),
    'media.sendToJanus': ({ callId, message }) => call(callId).route.janus.send(message),
    'media.sendSession': ({ callId, ...session }) => call(callId).media.sendSession(session),
    'media.setConnected': ({ callId, device, isConnected }) => call(callId).setConnected(device, isConnected),
    'media.setDevices': ({ callId, ...devices }) => call(callId).announce(devices),

    'meeting.raiseHand': ({ callId, isRaised }) => meeting(callId).status.raiseHand(isRaised),
    'meeting.say': ({ callId, text: said }) => meeting(callId).chat.say(said),
    'meeting.copyChat': ({ callId, line }) => {
      const { lines } = meeting(callId).chat;
      const chosen = lines.find(({ id }) => id === line);
      if (line !== undefined && !chosen) throw new NotAllowed();
      copy(
        chosen?.text ??
          lines.map((each) => `${text.meeting.nameOf(each.handle, each.guestName)}: ${each.text}`).join('\n'),
      );
    },
    'meeting.remove': ({ callId, handle }) => {
      const member = call(callId).answered.members.named(handle);
      allowed(member !== undefined && meeting(callId).hosting.remove(member));
    },
    'meeting.mute': ({ callId, handle }) => {
      const chosen = call(callId).answered.members.present.filter(
        (each) => each.handle === (handle ?? each.handle),
      );
      allowed(meeting(callId).hosting.mute(chosen));
    },
    'meeting.lock': ({ callId, isLocked }) => allowed(meeting(callId).hosting.lock(isLocked)),
    'meeting.answerKnock': ({ callId, handle, isWelcome }) =>
      allowed(meeting(callId).lobby[isWelcome ? 'admit' : 'turnAway'](handle)),

    'rooms.save': ({ edited, ...content }) => account().rooms.save(content, edited),
    'rooms.close': ({ roomId }) => account().rooms.close(roomId),
    'rooms.acceptKeys': ({ roomId }) => account().rooms.acceptKeys(roomId),
    'rooms.join': ({ roomId, ringsMembers, ...devices }) =>
      account().calls.enterRoom(roomId, devices, ringsMembers),
    'rooms.createLink': ({ roomId, lifetimeMs }) => account().rooms.createLink(roomId, lifetimeMs),
    'rooms.copyLink': ({ roomId, linkId }) => copy(account().rooms.formatLink(roomId, linkId)),
    'rooms.revokeLink': ({ linkId }) => account().rooms.revokeLink(linkId),

    'visit.preview': ({ link }) => previewOf(parseGuestLink(link)),
    'visit.start': ({ link, name, ...devices }) =>
      application.startVisit(parseGuestLink(link), name, devices),
    'visit.end': () => application.endVisit(),
  };
}
