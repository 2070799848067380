import { useState, type ReactNode } from 'react';
import type { AppState } from '../../core/protocol/app-state.ts';
import { text } from '../../core/text/en.ts';
import type { Self } from '../home/Home.tsx';
import { describeShortcut, SHORTCUTS, type ShortcutName } from '../shortcuts.ts';
import { useRequest } from '../use-request.ts';
import { FailureNote } from '../widgets/FailureNote.tsx';
import { Rename } from '../widgets/Rename.tsx';
import { About } from './About.tsx';
import { DeviceSettings } from './DeviceSettings.tsx';

type Toggle = keyof typeof text.settings.toggle;

export function SettingsPage({ state, self }: { state: AppState; self: Self }): ReactNode {
  const [isRenaming, setIsRenaming] = useState(false);
  const { settings } = state;
  const { send, failure } = useRequest();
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
      <h2>{text.settings.calls}</h2>
      <FailureNote failure={failure} />
      <ul className="card">
        {(Object.keys(text.settings.toggle) as Toggle[]).map((name) => (
          <li key={name}>
            <label className="setting">
              <span>
                {text.settings.toggle[name].title}
                <small>{text.settings.toggle[name].body}</small>
              </span>
              <input
                type="checkbox"
                role="switch"
                checked={settings[name]}
                onChange={(event) => void send('settings.change', { [name]: event.target.checked })}
              />
            </label>
          </li>
        ))}
      </ul>
      <h2>{text.settings.shortcuts}</h2>
      <ul className="card">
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
