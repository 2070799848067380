import { useEffect, type ReactNode } from 'react';
import type { AppState } from '../core/protocol/app-state.ts';
import { drawnState } from './drawn-state.ts';
import { Home } from './home/Home.tsx';
import { useObservable } from './observable.ts';
import { VisitScreen } from './rooms/VisitScreen.tsx';
import { Join } from './setup/Join.tsx';
import { Revoked } from './setup/Revoked.tsx';
import { StorageTrouble } from './setup/StorageTrouble.tsx';
import { text } from '../core/text/en.ts';

function CurrentScreen({ state }: { state: AppState }): ReactNode {
  if (state.visit) return <VisitScreen state={state} visit={state.visit} />;
  switch (state.screen.name) {
    case 'starting':
      return null;
    case 'join':
      return (
        <Join
          key={state.openedLink?.invitation ?? state.openedLink?.guestLink}
          state={state}
          leftovers={state.screen.leftovers ?? []}
        />
      );
    case 'revoked':
      return <Revoked handle={state.screen.handle} devices={state.ownDevices} />;
    case 'storageProblem':
      return <StorageTrouble screen={state.screen} />;
    case 'home':
      return <Home state={state} self={state.screen} />;
  }
}

export function App(): ReactNode {
  const state = useObservable(drawnState);
  const handle = state?.screen.name === 'home' ? state.screen.handle : undefined;
  useEffect(() => {
    document.title = handle ? `${text.appName} · @${handle}` : text.appName;
  }, [handle]);
  if (!state) return null;
  return (
    <>
      {state.channel !== 'production' && (
        <header className="channel-banner">{text.channelBanner[state.channel]}</header>
      )}
      <CurrentScreen state={state} />
    </>
  );
}
