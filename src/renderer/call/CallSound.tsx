import type { ReactNode } from 'react';
import type { CallView } from '../../core/protocol/app-state.ts';
import type { Settings } from '../../core/protocol/settings.ts';
import { text } from '../../core/text/en.ts';
import type { CallMedia } from '../media/call-media.ts';
import { useObservable } from '../observable.ts';
import { TrackPlayer } from './TrackPlayer.tsx';

/** The players start while it rings, so that the speaker is ready. Without a key, no frame reaches them. */
export function CallSound({
  call,
  media,
  settings: { speaker, volumes },
}: {
  call: CallView;
  media: CallMedia;
  settings: Settings;
}): ReactNode {
  const { peers } = useObservable(media.state);
  const handleOf = (device: string): string | undefined =>
    call.members.find((member) => member.device === device)?.handle;
  return Object.entries(peers).map(
    ([device, { tracks, needsPlayer }]) =>
      needsPlayer &&
      tracks.audio && (
        <span key={device} data-handle={handleOf(device)} hidden>
          <TrackPlayer
            track={tracks.audio}
            label={text.call.peerSound}
            speaker={speaker}
            volume={volumes.find(({ handle }) => handle === handleOf(device))?.volume}
          />
        </span>
      ),
  );
}
