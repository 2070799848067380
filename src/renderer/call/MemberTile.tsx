import { Pin, PinOff } from 'lucide-react';
import type { ReactNode } from 'react';
import type { MemberView } from '../../core/call/member.ts';
import type { AppState, CallView } from '../../core/protocol/app-state.ts';
import type { Size } from '../../core/stage-layout.ts';
import { text } from '../../core/text/en.ts';
import { tell } from '../bridge.ts';
import { NewcomerBadge } from '../contacts/NewcomerNote.tsx';
import type { CallMedia } from '../media/call-media.ts';
import type { PeerMedia } from '../media/peers.ts';
import { IconButton } from '../widgets/IconButton.tsx';
import { nameOf, personIn } from './member-names.ts';
import { Picture } from './Picture.tsx';
import { noteFor, Tile, type TileProps } from './Tile.tsx';

export type Shows = 'video' | 'screen' | 'portrait';

export const isSending = ({ status, phase }: MemberView, shows: Shows): boolean =>
  phase.name === 'present' &&
  shows !== 'portrait' &&
  (status?.[shows === 'screen' ? 'screen' : 'camera'] ?? false);

interface MemberTileProps {
  call: CallView;
  app: AppState;
  media: CallMedia;
  member: MemberView;
  peer: PeerMedia | undefined;
  /** What the tile may show in place of the portrait. */
  shows: Shows;
  box: TileProps['box'];
  onSize: (size: Size) => void;
  pin?: { isPinned: boolean; toggle: () => void };
}

export function MemberTile({
  call,
  app,
  media,
  member,
  peer,
  shows,
  box,
  onSize,
  pin,
}: MemberTileProps): ReactNode {
  const { handle, device, status, phase } = member;
  const newcomer = call.newcomers.find((each) => each.handle === handle);
  const hasPicture = device && shows !== 'portrait' && isSending(member, shows);
  const isLarge = box.height >= 180;
  return (
    <Tile
      person={personIn(app, member)}
      label={nameOf(member)}
      box={box}
      picture={
        hasPicture ? (
          <Picture {...{ media, device, onSize }} kind={shows} track={peer?.tracks[shows]} />
        ) : undefined
      }
      note={noteFor(member, peer)}
      isMuted={status?.microphone === false && !status.held}
      isSpeaking={peer?.isSpeaking}
      hand={(call.meeting?.hands.indexOf(handle) ?? -1) + 1}
      badges={
        <>
          {(isLarge || newcomer?.resembles) && <NewcomerBadge newcomer={newcomer} />}
          {member.guest && (
            <span className="badge added">{text.meeting.admittedBy(member.guest.admittedBy)}</span>
          )}
        </>
      }
    >
      {Object.values(peer?.undecryptable ?? {}).includes(true) && (
        <p className="chip warning" role="alert">
          {text.call.undecryptable}
        </p>
      )}
      {isLarge && phase.name === 'invited' && !call.room && !app.online.includes(handle) && (
        <small>{text.call.guestOffline}</small>
      )}
      {isLarge && phase.name === 'invited' && (
        <button onClick={() => tell('call.decideOnMember', { callId: call.id, handle, decision: 'remove' })}>
          {text.cancel}
        </button>
      )}
      {pin && phase.name === 'present' && (
        <IconButton
          className="chip pin"
          icon={pin.isPinned ? PinOff : Pin}
          label={text.meeting[pin.isPinned ? 'unpin' : 'pin'](nameOf(member))}
          onClick={pin.toggle}
        />
      )}
    </Tile>
  );
}
