import type { ReactNode } from 'react';
import { isOver } from '../../core/call/machine.ts';
import type { AppState } from '../../core/protocol/app-state.ts';
import type { Settings } from '../../core/protocol/settings.ts';
import { text } from '../../core/text/en.ts';
import { tell } from '../bridge.ts';
import type { Control } from '../call/TopBar.tsx';
import { DeviceSettings } from '../settings/DeviceSettings.tsx';

export const isBusy = ({ call, otherCall }: AppState): boolean =>
  [call, otherCall].some((each) => each && !isOver(each.phase));

function Switch({ label, control: [isOn, set] }: { label: string; control: Control<boolean> }): ReactNode {
  return (
    <li>
      <label className="setting">
        <span>{label}</span>
        <input type="checkbox" role="switch" checked={isOn} onChange={({ target }) => set(target.checked)} />
      </label>
    </li>
  );
}

/** The preview before joining. Joining muted is remembered, and the camera is off each time until it is chosen. */
export function JoinOptions({
  settings,
  camera,
}: {
  settings: Settings;
  camera: Control<boolean>;
}): ReactNode {
  return (
    <DeviceSettings settings={settings} roles={['microphone', 'speaker', 'camera']}>
      <Switch
        label={text.rooms.joinMuted}
        control={[settings.joinMuted, (joinMuted) => tell('settings.change', { joinMuted })]}
      />
      <Switch label={text.rooms.joinWithCamera} control={camera} />
    </DeviceSettings>
  );
}
