import { useEffect, useRef, type ReactNode } from 'react';
import type { Size } from '../../core/stage-layout.ts';
import { text } from '../../core/text/en.ts';
import type { CallMedia } from '../media/call-media.ts';
import { TrackPlayer } from './TrackPlayer.tsx';

const LARGE_FROM_PIXELS = 480;

interface PictureProps {
  media: CallMedia;
  device: string;
  kind: 'video' | 'screen';
  /** It may come only after it has been asked for. */
  track: MediaStreamTrack | undefined;
  onSize: (size: Size) => void;
}

/** Asks for a picture only while it is on screen, and in the size that it has there. */
export function Picture({ media, device, kind, track, onSize }: PictureProps): ReactNode {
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
  const label = kind === 'screen' ? text.call.peerScreen : text.call.peerPicture;
  return (
    <div ref={frame} className="picture">
      {track && <TrackPlayer track={track} label={label} onSize={onSize} />}
    </div>
  );
}
