import { useState, type ReactNode } from 'react';
import type { AppState, Self } from '../../core/protocol/app-state.ts';
import { text } from '../../core/text/en.ts';
import { describeShortcut, SHORTCUTS, type ShortcutName } from '../shortcuts.ts';
import { Rename } from '../widgets/Rename.tsx';
import { About } from './About.tsx';
import { DeviceSettings } from './DeviceSettings.tsx';
import { MuteShortcut } from './MuteShortcut.tsx';
import { Toggles } from './Toggles.tsx';

export function SettingsPage({ state, self }: { state: AppState; self: Self }): ReactNode {
  const [isRenaming, setIsRenaming] = useState(false);
  const { settings } = state;
  return (
    <section className="page">
      <h1>{text.settings.title}</h1>
      <h2>{text.settings.you}</h2>
      <ul className="card">
        <li className="setting">
          <span>
            <bdi>{self.displayName}</bdi>
            <small>@{self.handle}</small>
          </span>
          <button onClick={() => setIsRenaming(true)}>{text.settings.changeName}</button>
        </li>
      </ul>
      {isRenaming && (
        <Rename
          label={text.join.displayName}
          current={self.displayName}
          save={(request, displayName) => request('account.rename', { displayName })}
          onClose={() => setIsRenaming(false)}
        />
      )}

      <h2>{text.settings.devices}</h2>
      <DeviceSettings settings={settings} />
      <Toggles
        settings={settings}
        names={['noiseSuppression', 'strongNoiseSuppression', 'gainControl', 'pushToTalk']}
      />
      <h2>{text.settings.calls}</h2>
      <Toggles
        settings={settings}
        names={['doNotDisturb', 'notifications', 'keepInTray', 'startAtLogin', 'alwaysRelay']}
      />
      <h2>{text.settings.shortcuts}</h2>
      <ul className="card">
        <MuteShortcut chosen={settings.muteShortcut} system={state.system} />
        {(Object.keys(SHORTCUTS) as ShortcutName[]).map((name) => (
          <li key={name} className="setting">
            <span>{text.settings.shortcut[name]}</span>
            <kbd>{describeShortcut(name)}</kbd>
          </li>
        ))}
      </ul>
      <h2>{text.about.title}</h2>
      <About state={state} />
    </section>
  );
}
