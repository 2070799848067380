import { useEffect, useId, useState, type ReactNode } from 'react';
import { namedDevices } from '../../core/media/device-names.ts';
import type { Settings } from '../../core/protocol/settings.ts';
import { Scope } from '../../core/scope.ts';
import { text } from '../../core/text/en.ts';
import { appState, currentSettings } from '../app-state.ts';
import { bridge, tell } from '../bridge.ts';
import { TrackPlayer } from '../call/TrackPlayer.tsx';
import { onDeviceChange } from '../media/device-choice.ts';
import { LevelMeter } from '../media/level-meter.ts';
import { LocalDevices, NOTHING_WANTED } from '../media/local-devices.ts';
import { playTestTone } from '../media/tones.ts';

const ROLES = {
  microphone: 'audioinput',
  speaker: 'audiooutput',
  ringer: 'audiooutput',
  camera: 'videoinput',
} as const;
type Role = keyof typeof ROLES;

const METER_MS = 80;

function Picker({
  role,
  chosen,
  devices,
}: {
  role: Role;
  chosen: string;
  devices: MediaDeviceInfo[];
}): ReactNode {
  const id = useId();
  const labels = namedDevices(devices, ROLES[role]).map(({ name }) => name);
  return (
    <li className="setting">
      <label htmlFor={id}>{text.settings.device[role]}</label>
      {ROLES[role] === 'audiooutput' && (
        <button
          type="button"
          className="quiet"
          aria-label={text.settings.playThrough(text.settings.device[role])}
          onClick={() => playTestTone(chosen)}
        >
          {text.settings.play}
        </button>
      )}
      <select
        id={id}
        value={chosen}
        onChange={(event) => tell('settings.change', { [role]: event.target.value })}
      >
        <option value="">{text.settings.systemDefault}</option>
        {labels.map((label) => (
          <option key={label} value={label}>
            {label}
          </option>
        ))}
        {chosen && !labels.includes(chosen) && (
          <option value={chosen}>{text.settings.unplugged(chosen)}</option>
        )}
      </select>
    </li>
  );
}

/** Opens the chosen microphone and camera for as long as it is on screen. Nothing leaves the computer. */
function DeviceTest(): ReactNode {
  const [local, setLocal] = useState(NOTHING_WANTED);
  const [level, setLevel] = useState(0);
  useEffect(() => {
    const scope = new Scope();
    const meter = new LevelMeter(scope);
    let microphone: MediaStreamTrack | undefined;
    const devices = new LocalDevices(scope, currentSettings, (next) => {
      microphone = next.audio.track;
      setLocal(next);
    });
    devices.want('audio', true);
    devices.want('video', true);
    scope.every(METER_MS, () => setLevel(meter.levelOf(microphone)));
    scope.onClose(bridge.on('state', ({ settings }) => settings && setTimeout(() => devices.reconsider())));
    scope.onClose(() => tell('capture.endTest', {}));
    return () => scope.close();
  }, []);
  return (
    <>
      <meter aria-label={text.settings.level} value={Math.sqrt(level)} />
      {local.video.track && (
        <TrackPlayer track={local.video.track} label={text.call.ownPicture} className="preview" />
      )}
      {(['audio', 'video'] as const).map(
        (kind) =>
          local[kind].problem && (
            <p key={kind} className="notice">
              {text.call.deviceProblem[kind][local[kind].problem]}
            </p>
          ),
      )}
    </>
  );
}

export function DevicePickers({ settings, roles }: { settings: Settings; roles: Role[] }): ReactNode {
  const [devices, setDevices] = useState<MediaDeviceInfo[]>([]);
  useEffect(() => {
    const list = (): void => void navigator.mediaDevices.enumerateDevices().then(setDevices);
    list();
    return onDeviceChange(list);
  }, []);
  return roles.map((role) => <Picker key={role} role={role} chosen={settings[role]} devices={devices} />);
}

interface DeviceSettingsProps {
  settings: Settings;
  roles?: Role[];
  /** Further rows, which come first. */
  children?: ReactNode;
}

export function DeviceSettings({
  settings,
  roles = Object.keys(ROLES) as Role[],
  children,
}: DeviceSettingsProps): ReactNode {
  const [isTesting, setIsTesting] = useState(false);
  // A hidden window must not keep the microphone and camera open.
  useEffect(() => appState.subscribe(() => appState.get()?.isWindowHidden && setIsTesting(false)), []);
  const toggleTest = async (): Promise<void> =>
    setIsTesting(!isTesting && (await bridge.request('capture.startTest', {})).ok);
  return (
    <ul className="card">
      {children}
      <li className="device-test">
        <button type="button" onClick={() => void toggleTest()}>
          {isTesting ? text.settings.stopTest : text.settings.test}
        </button>
        {isTesting && <DeviceTest />}
      </li>
      <DevicePickers settings={settings} roles={roles} />
    </ul>
  );
}
