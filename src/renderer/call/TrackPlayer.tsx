import { useEffect, useRef, type ReactNode } from 'react';
import { onDeviceChange, playThrough } from '../media/device-choice.ts';

interface TrackPlayerProps {
  track: MediaStreamTrack;
  label: string;
  className?: string;
  /** The label of the speaker to use, for sound. */
  speaker?: string;
}

export function TrackPlayer({ track, label, className, speaker }: TrackPlayerProps): ReactNode {
  const player = useRef<HTMLVideoElement>(null);
  useEffect(() => {
    if (player.current) player.current.srcObject = new MediaStream([track]);
  }, [track]);
  useEffect(() => {
    const element = player.current;
    if (!element || speaker === undefined) return undefined;
    const route = (): void => void playThrough(element, speaker);
    route();
    return onDeviceChange(route);
  }, [speaker]);
  const Player = track.kind === 'video' ? 'video' : 'audio';
  return <Player ref={player} className={className} aria-label={label} autoPlay />;
}
