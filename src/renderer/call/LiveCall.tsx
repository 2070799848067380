import { LayoutGrid, Lock, SquareUser } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import type { AppState, CallView } from '../../core/protocol/app-state.ts';
import { TRACK_KINDS } from '../../core/sframe/media-frame.ts';
import { text } from '../../core/text/en.ts';
import type { CallMedia } from '../media/call-media.ts';
import { useObservable } from '../observable.ts';
import { CallControls } from './CallControls.tsx';
import { Quality } from './Quality.tsx';
import { Tiles, type Layout } from './Tiles.tsx';
import { Timer } from './Timer.tsx';
import { TrackPlayer } from './TrackPlayer.tsx';

export function LiveCall({
  call,
  app,
  media,
}: {
  call: CallView;
  app: AppState;
  media: CallMedia;
}): ReactNode {
  const state = useObservable(media.state);
  const [layout, setLayout] = useState<Layout>('grid');
  const { local, peers } = state;
  const { contacts, online } = app;
  const isGroup = call.members.length > 1;
  const warnings = TRACK_KINDS.flatMap((kind) =>
    local[kind].problem ? [text.call.deviceProblem[kind][local[kind].problem]] : [],
  );
  const qualities = Object.values(peers).flatMap(({ link, quality }) =>
    link === 'connected' && quality ? [quality] : [],
  );

  return (
    <>
      <h1 className="visually-hidden">{text.call.label}</h1>
      <div className="top">
        <Quality qualities={qualities} via={call.via} />
        {isGroup && (
          <button className="chip" onClick={() => setLayout(layout === 'grid' ? 'speaker' : 'grid')}>
            {layout === 'grid' ? <SquareUser aria-hidden /> : <LayoutGrid aria-hidden />}
            {layout === 'grid' ? text.call.speakerView : text.call.gridView}
          </button>
        )}
        <span className="chip last">
          <Lock aria-hidden /> {text.call.encrypted}
          {call.code && (
            <span className="call-code" title={text.call.codeHint}>
              {text.call.code(call.code)}
            </span>
          )}
          {call.phase.name === 'connected' && <Timer since={call.phase.since} />}
        </span>
      </div>
      <Tiles
        online={online}
        call={call}
        contacts={contacts}
        media={media}
        state={state}
        layout={isGroup ? layout : 'grid'}
      />
      {[...warnings, ...(call.isHeld ? [text.call.held] : [])].map((warning) => (
        <p key={warning} className="chip warning" role="alert">
          {warning}
        </p>
      ))}
      {local.video.track && (
        <TrackPlayer track={local.video.track} label={text.call.ownPicture} className="own-picture" />
      )}
      <CallControls call={call} app={app} devices={media.devices} local={local} />
    </>
  );
}
