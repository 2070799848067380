import { useEffect, useRef, type ReactNode } from 'react';
import type { Size } from '../../core/stage-layout.ts';
import { onDeviceChange, playThrough } from '../media/device-choice.ts';

interface TrackPlayerProps {
  track: MediaStreamTrack;
  label: string;
  className?: string;
  /** The label of the speaker to use, for sound. */
  speaker?: string;
  volume?: number;
  onSize?: (size: Size) => void;
}

export function TrackPlayer({
  track,
  label,
  className,
  speaker,
  volume = 1,
  onSize,
}: TrackPlayerProps): ReactNode {
  const player = useRef<HTMLVideoElement>(null);
  useEffect(() => {
    if (player.current) player.current.srcObject = new MediaStream([track]);
  }, [track]);
  useEffect(() => {
    if (player.current) player.current.volume = volume;
  }, [volume]);
  useEffect(() => {
    const element = player.current;
    if (!element || speaker === undefined) return undefined;
    const route = (): void => void playThrough(element, speaker);
    route();
    return onDeviceChange(route);
  }, [speaker]);
  if (track.kind === 'audio') return <audio ref={player} className={className} aria-label={label} autoPlay />;
  return (
    <video
      ref={player}
      className={className}
      aria-label={label}
      autoPlay
      onResize={({ currentTarget }) =>
        onSize?.({ width: currentTarget.videoWidth, height: currentTarget.videoHeight })
      }
    />
  );
}
