import {
  LayoutGrid,
  Lock,
  Maximize,
  MessageSquare,
  Minimize,
  PanelLeft,
  ShieldQuestion,
  SquareUser,
  Users,
} from 'lucide-react';
import type { ReactNode } from 'react';
import type { LinkQuality } from '../../core/call/quality.ts';
import type { CallView } from '../../core/protocol/app-state.ts';
import { text } from '../../core/text/en.ts';
import { tell } from '../bridge.ts';
import { IconButton } from '../widgets/IconButton.tsx';
import { Quality } from './Quality.tsx';
import type { Layout } from './Tiles.tsx';
import { Timer } from './Timer.tsx';

export type Panel = 'people' | 'chat';

/** A value that is kept further up, and the way to change it. */
export type Control<Value> = [Value, (value: Value) => void];

/** "Verified" is said only when it is true of everyone who is shown. */
function doubtAbout({ way, members }: CallView): string | undefined {
  const guests = members.filter(({ guest }) => guest).length;
  if (way === 'knock') return text.meeting.asGuest;
  if (guests > 0) return text.meeting.withGuests(guests);
  const isUnverified = members.some(
    ({ device, phase }) => device && (phase.name === 'blocked' || phase.name === 'keysChanged'),
  );
  return isUnverified ? text.meeting.notAllVerified : undefined;
}

interface TopBarProps {
  call: CallView;
  qualities: LinkQuality[];
  isFullScreen: boolean;
  unread: number;
  layout: Control<Layout>;
  panel: Control<Panel | undefined>;
  /** Whether it is shown. A guest has none. */
  sidebar: Control<boolean> | undefined;
}

export function TopBar({
  call,
  qualities,
  isFullScreen,
  unread,
  layout: [layout, setLayout],
  panel: [panel, setPanel],
  sidebar,
}: TopBarProps): ReactNode {
  const doubt = doubtAbout(call);
  const toggle = (name: Panel) => (): void => setPanel(panel === name ? undefined : name);
  return (
    <div className="top">
      {sidebar && (
        <IconButton
          className="chip"
          icon={PanelLeft}
          label={text.meeting[sidebar[0] ? 'hideSidebar' : 'showSidebar']}
          onClick={() => sidebar[1](!sidebar[0])}
        />
      )}
      {call.room && (
        <strong className="room-name">
          <bdi>{call.room.name}</bdi>
        </strong>
      )}
      {call.meeting?.isLocked && <span className="chip">{text.meeting.locked}</span>}
      <Quality qualities={qualities} via={call.via} />
      <span className={doubt ? 'chip last doubtful' : 'chip last'}>
        {doubt ? <ShieldQuestion aria-hidden /> : <Lock aria-hidden />} {doubt ?? text.call.encrypted}
        {call.code && !call.room && (
          <span className="call-code" title={text.call.codeHint}>
            {text.call.code(call.code)}
          </span>
        )}
        {call.phase.name === 'connected' && <Timer since={call.phase.since} />}
      </span>
      <span className="views">
        {call.members.length > 1 && (
          <IconButton
            className="chip"
            icon={layout === 'grid' ? SquareUser : LayoutGrid}
            label={layout === 'grid' ? text.call.speakerView : text.call.gridView}
            onClick={() => setLayout(layout === 'grid' ? 'speaker' : 'grid')}
          />
        )}
        <IconButton
          className="chip"
          icon={Users}
          label={text.meeting.people}
          isPressed={panel === 'people'}
          onClick={toggle('people')}
        >
          {call.members.length > 1 && call.members.length + 1}
        </IconButton>
        <IconButton
          className="chip"
          icon={MessageSquare}
          label={text.meeting.chat}
          isPressed={panel === 'chat'}
          onClick={toggle('chat')}
        >
          {unread > 0 && <span className="badge">{unread}</span>}
        </IconButton>
        <span className="visually-hidden" aria-live="polite">
          {unread > 0 && text.meeting.unread(unread)}
        </span>
        <IconButton
          className="chip"
          icon={isFullScreen ? Minimize : Maximize}
          label={text.meeting[isFullScreen ? 'leaveFullScreen' : 'fullScreen']}
          onClick={() => tell('window.setFullScreen', { isFullScreen: !isFullScreen })}
        />
      </span>
    </div>
  );
}
