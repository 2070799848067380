import type { MemberView } from '../../core/call/member.ts';
import { text } from '../../core/text/en.ts';
import { personFor } from '../contacts/person.ts';
import type { Person } from '../widgets/Avatar.tsx';

export const nameOf = ({ handle, guest }: MemberView): string => text.meeting.nameOf(handle, guest?.name);

export const personIn = (contacts: readonly Person[], { handle, guest }: MemberView): Person =>
  guest ? { handle, displayName: guest.name, caption: text.meeting.guest } : personFor(contacts, handle);
