import { Hand, MicOff } from 'lucide-react';
import type { CSSProperties, ReactNode } from 'react';
import type { MemberView } from '../../core/call/member.ts';
import { text } from '../../core/text/en.ts';
import type { PeerMedia } from '../media/peers.ts';
import { Avatar, captionOf, Portrait, type Person } from '../widgets/Avatar.tsx';

const PORTRAIT_FROM_PIXELS = 280;

export function noteFor({ phase, status, isSilent }: MemberView, peer: PeerMedia | undefined): string {
  if (phase.name !== 'present') return text.call.member[phase.name];
  if (isSilent === true || peer?.link === 'reconnecting') return text.call.reconnecting;
  if (peer?.link !== 'connected') return text.call.connecting;
  return status?.held ? text.call.peerHolds : '';
}

/** `place` counts from 1, and is 0 for a hand that is down. */
export const RaisedHand = ({ place }: { place: number }): ReactNode =>
  place > 0 && (
    <span className="chip hand" role="img" aria-label={text.meeting.hand(place)}>
      <Hand aria-hidden /> {place}
    </span>
  );

export interface TileProps {
  person: Person;
  /** For assistive technology. The user's own tile has none. */
  label?: string;
  box: CSSProperties & { height: number };
  /** Takes the place of the portrait. */
  picture?: ReactNode;
  note?: string;
  isMuted: boolean;
  isSpeaking?: boolean;
  hand: number;
  badges?: ReactNode;
  children?: ReactNode;
}

export function Tile({
  person,
  label,
  box,
  picture,
  note,
  isMuted,
  isSpeaking,
  hand,
  badges,
  children,
}: TileProps): ReactNode {
  const hasPortrait = !picture && box.height >= PORTRAIT_FROM_PIXELS;
  return (
    <div
      className={isSpeaking ? 'tile speaking' : 'tile'}
      style={box}
      role={label && 'group'}
      aria-label={label}
    >
      {picture ?? (hasPortrait ? <Portrait person={person} heading="strong" /> : <Avatar person={person} />)}
      {label && <p role="status">{note}</p>}
      {children}
      <div className="marks">
        <RaisedHand place={hand} />
        {badges}
      </div>
      <div className="tags">
        {!hasPortrait && (
          <span className="chip name">
            {person.displayName !== person.handle && <bdi>{person.displayName}</bdi>}{' '}
            <span className="handle">{captionOf(person)}</span>
          </span>
        )}
        {isMuted && (
          <span className="chip muted">
            <MicOff aria-hidden />{' '}
            <span className={hasPortrait ? undefined : 'visually-hidden'}>{text.call.peerMuted}</span>
          </span>
        )}
        {isSpeaking && <span className="visually-hidden">{text.call.speaking}</span>}
      </div>
    </div>
  );
}
