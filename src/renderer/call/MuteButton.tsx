import { Mic, MicOff } from 'lucide-react';
import type { ReactNode } from 'react';
import { text } from '../../core/text/en.ts';
import type { LocalDevices, LocalState } from '../media/local-devices.ts';
import { RoundButton } from './RoundButton.tsx';

export function MuteButton({ devices, local }: { devices: LocalDevices; local: LocalState }): ReactNode {
  const isOn = local.audio.wanted && !local.audio.problem;
  return (
    <RoundButton
      shortcut="mute"
      icon={isOn ? Mic : MicOff}
      label={isOn ? text.call.mute : text.call.unmute}
      look={isOn ? 'plain' : 'lit'}
      onClick={() => devices.want('audio', !isOn)}
    />
  );
}
