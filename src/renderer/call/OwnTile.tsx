import type { ReactNode } from 'react';
import type { AppState, CallView } from '../../core/protocol/app-state.ts';
import type { Size } from '../../core/stage-layout.ts';
import { text } from '../../core/text/en.ts';
import type { LocalState } from '../media/local-devices.ts';
import type { Person } from '../widgets/Avatar.tsx';
import { Tile, type TileProps } from './Tile.tsx';
import { TrackPlayer } from './TrackPlayer.tsx';

export const ownPerson = ({ visit, screen }: AppState, { meeting }: CallView): Person => ({
  handle: meeting?.self ?? '',
  displayName: visit?.name ?? (screen.name === 'home' ? screen.displayName : ''),
  caption: text.meeting.you,
});

interface OwnTileProps {
  call: CallView;
  app: AppState;
  local: LocalState;
  box: TileProps['box'];
  onSize: (size: Size) => void;
}

export function OwnTile({ call, app, local: { video, audio }, box, onSize }: OwnTileProps): ReactNode {
  const person = ownPerson(app, call);
  return (
    <Tile
      person={person}
      box={box}
      picture={
        video.track && (
          <div className="picture own">
            <TrackPlayer track={video.track} label={text.call.ownPicture} onSize={onSize} />
          </div>
        )
      }
      isMuted={!audio.wanted && call.members.length !== 1}
      hand={(call.meeting?.hands.indexOf(person.handle) ?? -1) + 1}
    />
  );
}
