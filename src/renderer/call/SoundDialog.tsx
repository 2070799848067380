import { useState, type ReactNode } from 'react';
import type { MemberView } from '../../core/call/member.ts';
import type { CallView } from '../../core/protocol/app-state.ts';
import type { Settings } from '../../core/protocol/settings.ts';
import { text } from '../../core/text/en.ts';
import { currentSettings } from '../app-state.ts';
import { tell } from '../bridge.ts';
import { DevicePickers } from '../settings/DeviceSettings.tsx';
import { Toggles } from '../settings/Toggles.tsx';
import { Dialog } from '../widgets/Dialog.tsx';
import { nameOf } from './member-names.ts';

const MAX_REMEMBERED = 200;

function Volume({ member, settings }: { member: MemberView; settings: Settings }): ReactNode {
  const { handle } = member;
  const [volume, setVolume] = useState(settings.volumes.find((each) => each.handle === handle)?.volume ?? 1);
  const change = (next: number): void => {
    const others = currentSettings().volumes.filter((each) => each.handle !== handle);
    setVolume(next);
    tell('settings.change', {
      volumes: (next < 1 ? [...others, { handle, volume: next }] : others).slice(-MAX_REMEMBERED),
    });
  };
  return (
    <li className="setting">
      <span>
        <bdi>{nameOf(member)}</bdi>
      </span>
      <input
        type="range"
        aria-label={text.sound.volume(nameOf(member))}
        min={0}
        max={1}
        step={0.1}
        value={volume}
        onChange={({ target }) => change(target.valueAsNumber)}
      />
    </li>
  );
}

/** Devices, noise and each person's volume, without leaving the call. */
export function SoundDialog({
  call,
  settings,
  onClose,
}: {
  call: CallView;
  settings: Settings;
  onClose: () => void;
}): ReactNode {
  const present = call.members.filter(({ phase }) => phase.name === 'present');
  return (
    <Dialog title={text.settings.devices} onCancel={onClose}>
      <div className="scrolling">
        <ul className="card">
          <DevicePickers settings={settings} roles={['microphone', 'speaker', 'camera']} />
        </ul>
        {present.length > 0 && (
          <>
            <h3>{text.sound.volumes}</h3>
            <ul className="card">
              {present.map((member) => (
                <Volume key={member.handle} member={member} settings={settings} />
              ))}
            </ul>
          </>
        )}
        <Toggles settings={settings} names={['strongNoiseSuppression', 'gainControl']} />
      </div>
      <div className="actions">
        <button onClick={onClose}>{text.close}</button>
      </div>
    </Dialog>
  );
}
