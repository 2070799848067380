import type { ReactNode } from 'react';
import type { Settings } from '../../core/protocol/settings.ts';
import { text } from '../../core/text/en.ts';
import { useRequest } from '../use-request.ts';
import { FailureNote } from '../widgets/FailureNote.tsx';

export function Toggles({
  settings,
  names,
}: {
  settings: Settings;
  names: (keyof typeof text.settings.toggle)[];
}): ReactNode {
  const { send, failure } = useRequest();
  return (
    <>
      <FailureNote failure={failure} />
      <ul className="card">
        {names.map((name) => (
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
    </>
  );
}
