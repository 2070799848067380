import { useCallback, type ReactNode } from 'react';

export function TrackPlayer({
  track,
  label,
  className,
}: {
  track: MediaStreamTrack;
  label: string;
  className?: string;
}): ReactNode {
  const connect = useCallback(
    (element: HTMLMediaElement | null) => {
      if (element) element.srcObject = new MediaStream([track]);
    },
    [track],
  );
  const Player = track.kind === 'video' ? 'video' : 'audio';
  return <Player ref={connect} className={className} aria-label={label} autoPlay />;
}
