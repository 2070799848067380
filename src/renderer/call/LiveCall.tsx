import { X } from 'lucide-react';
import { useEffect, useState, type ReactNode } from 'react';
import type { AppState, CallView } from '../../core/protocol/app-state.ts';
import { text } from '../../core/text/en.ts';
import { tell } from '../bridge.ts';
import type { CallMedia } from '../media/call-media.ts';
import { useObservable } from '../observable.ts';
import { IconButton } from '../widgets/IconButton.tsx';
import { CallControls } from './CallControls.tsx';
import { CallNotices } from './CallNotices.tsx';
import { ChatPanel } from './ChatPanel.tsx';
import { PeoplePanel } from './PeoplePanel.tsx';
import { Tiles, type Layout } from './Tiles.tsx';
import { TopBar, type Control, type Panel } from './TopBar.tsx';

interface LiveCallProps {
  call: CallView;
  app: AppState;
  media: CallMedia;
  sidebar: Control<boolean> | undefined;
}

function useEscapeFromFullScreen(isFullScreen: boolean): void {
  useEffect(() => {
    if (!isFullScreen) return undefined;
    const listen = ({ key }: KeyboardEvent): void => {
      if (key === 'Escape' && !document.querySelector('dialog[open]'))
        tell('window.setFullScreen', { isFullScreen: false });
    };
    addEventListener('keydown', listen);
    return () => removeEventListener('keydown', listen);
  }, [isFullScreen]);
}

export function LiveCall({ call, app, media, sidebar }: LiveCallProps): ReactNode {
  const state = useObservable(media.state);
  const layout = useState<Layout>('grid');
  const [panel, setPanel] = useState<Panel>();
  const [lastRead, setLastRead] = useState<string>();
  useEscapeFromFullScreen(app.isFullScreen);
  const [{ local, peers }, { meeting, members }] = [state, call];
  const chat = meeting?.chat ?? [];
  if (panel === 'chat' && lastRead !== chat.at(-1)?.id) setLastRead(chat.at(-1)?.id);
  const qualities = Object.values(peers).flatMap(({ link, quality }) =>
    link === 'connected' && quality ? [quality] : [],
  );

  return (
    <>
      <h1 className="visually-hidden">{text.call.label}</h1>
      <TopBar
        {...{ call, qualities, layout, sidebar }}
        isFullScreen={app.isFullScreen}
        panel={[panel, setPanel]}
        unread={chat.length - 1 - chat.findIndex(({ id }) => id === lastRead)}
      />
      <div className="floor">
        <Tiles {...{ call, app, media, state }} layout={members.length > 1 ? layout[0] : 'grid'} />
        {panel && meeting && (
          <section className="panel" aria-label={text.meeting[panel]}>
            <header>
              <h2>{panel === 'people' ? text.meeting.peopleCount(members.length + 1) : text.meeting.chat}</h2>
              <IconButton icon={X} label={text.meeting.closePanel} onClick={() => setPanel(undefined)} />
            </header>
            {panel === 'people' ? (
              <PeoplePanel {...{ call, meeting, app, peers }} />
            ) : (
              <ChatPanel call={call} meeting={meeting} />
            )}
          </section>
        )}
      </div>
      {members.length === 0 && (
        <p className="alone" role="status">
          {call.phase.name === 'connected' ? text.meeting.alone : text.call.connecting}
        </p>
      )}
      <CallNotices call={call} app={app} media={state} />
      <CallControls call={call} app={app} devices={media.devices} local={local} />
    </>
  );
}
