import { MicOff } from 'lucide-react';
import { useEffect, useRef, type ReactNode } from 'react';
import type { MemberView } from '../../core/call/member.ts';
import type { Newcomer } from '../../core/protocol/app-state.ts';
import { text } from '../../core/text/en.ts';
import { NewcomerBadge } from '../contacts/NewcomerNote.tsx';
import type { CallMedia } from '../media/call-media.ts';
import type { PeerMedia } from '../media/peers.ts';
import { Portrait, type Person } from '../widgets/Avatar.tsx';
import { TrackPlayer } from './TrackPlayer.tsx';

const LARGE_FROM_PIXELS = 400;

interface PictureProps {
  media: CallMedia;
  device: string;
  kind: 'video' | 'screen';
  track: MediaStreamTrack;
}

/** Asks for a picture only while it is on screen, and in the size that it has there. */
function Picture({ media, device, kind, track }: PictureProps): ReactNode {
  const frame = useRef<HTMLDivElement>(null);
  useEffect(() => {
    const element = frame.current;
    if (!element) return undefined;
    let isVisible: boolean | undefined;
    const report = (): void => {
      const size = element.clientWidth >= LARGE_FROM_PIXELS ? 'large' : 'small';
      if (isVisible !== undefined) media.setDemand(device, kind, isVisible ? size : undefined);
    };
    const visibility = new IntersectionObserver((entries) => {
      isVisible = entries.at(-1)?.isIntersecting ?? false;
      report();
    });
    const observers = [visibility, new ResizeObserver(report)];
    for (const observer of observers) observer.observe(element);
    return () => {
      for (const observer of observers) observer.disconnect();
      media.setDemand(device, kind, undefined);
    };
  }, [media, device, kind]);
  return (
    <div ref={frame} className="picture">
      <TrackPlayer track={track} label={kind === 'screen' ? text.call.peerScreen : text.call.peerPicture} />
    </div>
  );
}

function noteFor({ phase, status }: MemberView, peer: PeerMedia | undefined): string {
  if (phase.name !== 'present') return text.call.member[phase.name];
  if (peer?.link !== 'connected')
    return peer?.link === 'reconnecting' ? text.call.reconnecting : text.call.connecting;
  return status?.held ? text.call.peerHolds : '';
}

export interface TileProps {
  media: CallMedia;
  member: MemberView;
  person: Person;
  newcomer: Newcomer | undefined;
  peer: PeerMedia | undefined;
  /** What the tile may show in place of the portrait. */
  shows: 'video' | 'screen' | 'portrait';
  children?: ReactNode;
}

export function Tile({ media, member, person, newcomer, peer, shows, children }: TileProps): ReactNode {
  const { device, status } = member;
  const isSent = shows === 'screen' ? status?.screen : status?.camera;
  const track = shows !== 'portrait' && isSent ? peer?.tracks[shows] : undefined;
  const isUndecryptable = Object.values(peer?.undecryptable ?? {}).includes(true);
  return (
    <div
      className={peer?.isSpeaking ? 'tile speaking' : 'tile'}
      role="group"
      aria-label={`@${person.handle}`}
    >
      {track && device && shows !== 'portrait' ? (
        <Picture media={media} device={device} kind={shows} track={track} />
      ) : (
        <Portrait person={person} heading="strong" />
      )}
      <p role="status">{noteFor(member, peer)}</p>
      {isUndecryptable && (
        <p className="chip warning" role="alert">
          {text.call.undecryptable}
        </p>
      )}
      {children}
      <div className="tags">
        {track && (
          <span className="chip">
            <bdi>{person.displayName}</bdi> <span className="handle">@{person.handle}</span>
          </span>
        )}
        <NewcomerBadge newcomer={newcomer} />
        {status?.microphone === false && !status.held && (
          <span className="chip">
            <MicOff aria-hidden /> {text.call.peerMuted}
          </span>
        )}
        {peer?.isSpeaking && <span className="visually-hidden">{text.call.speaking}</span>}
      </div>
    </div>
  );
}
