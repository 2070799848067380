import type { MemberView } from '../../core/call/member.ts';
import type { AppState } from '../../core/protocol/app-state.ts';
import { text } from '../../core/text/en.ts';
import { memberFor } from '../contacts/person.ts';
import type { Person } from '../widgets/Avatar.tsx';

export const nameOf = ({ handle, guest }: MemberView): string => text.meeting.nameOf(handle, guest?.name);

export const personIn = (app: AppState, { handle, guest }: MemberView): Person =>
  guest ? { handle, displayName: guest.name, caption: text.meeting.guest } : memberFor(app, handle);
