import {
  Hand,
  Pause,
  PhoneOff,
  Play,
  ScreenShare,
  ScreenShareOff,
  Settings2,
  UserPlus,
  Video,
  VideoOff,
} from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { MAX_CALL_SIZE } from '../../core/call/member.ts';
import type { AppState, CallView } from '../../core/protocol/app-state.ts';
import { text } from '../../core/text/en.ts';
import { tell } from '../bridge.ts';
import type { LocalDevices, LocalState } from '../media/local-devices.ts';
import { MuteButton } from './MuteButton.tsx';
import { PersonPicker, ScreenPicker } from './Pickers.tsx';
import { RoundButton } from './RoundButton.tsx';
import { SoundDialog } from './SoundDialog.tsx';

interface CallControlsProps {
  call: CallView;
  app: AppState;
  devices: LocalDevices;
  local: LocalState;
}

export function CallControls({ call, app, devices, local }: CallControlsProps): ReactNode {
  const [picking, setPicking] = useState<'screen' | 'person' | 'devices'>();
  const { id: callId, isHeld } = call;
  const [camera, screen] = [local.video, local.screen].map(({ wanted, problem }) => wanted && !problem);
  const { meeting, members, room, way } = call;
  const canAdd =
    call.via === 'janus' &&
    way !== 'knock' &&
    members.length < MAX_CALL_SIZE - 1 &&
    (!meeting?.isLocked || meeting.isHost);
  const isRaised = meeting?.hands.includes(meeting.self) ?? false;
  return (
    <div className="controls">
      {!isHeld && (
        <>
          <MuteButton devices={devices} local={local} />
          <RoundButton
            shortcut="camera"
            icon={camera ? Video : VideoOff}
            label={camera ? text.call.cameraOff : text.call.cameraOn}
            onClick={() => devices.want('video', !camera)}
          />
          <RoundButton
            shortcut="share"
            icon={screen ? ScreenShareOff : ScreenShare}
            label={screen ? text.call.stopSharing : text.call.share}
            look={screen ? 'lit' : 'plain'}
            onClick={() => (screen ? devices.want('screen', false) : setPicking('screen'))}
          />
          {(members.length > 1 || room !== undefined || isRaised) && (
            <RoundButton
              icon={Hand}
              label={isRaised ? text.meeting.lowerHand : text.meeting.raiseHand}
              look={isRaised ? 'lit' : 'plain'}
              onClick={() => tell('meeting.raiseHand', { callId, isRaised: !isRaised })}
            />
          )}
          <RoundButton icon={Settings2} label={text.sound.devices} onClick={() => setPicking('devices')} />
          {canAdd && (
            <RoundButton icon={UserPlus} label={text.call.add} onClick={() => setPicking('person')} />
          )}
        </>
      )}
      <RoundButton
        shortcut="hold"
        icon={isHeld ? Play : Pause}
        label={isHeld ? text.call.resume : text.call.hold}
        look={isHeld ? 'lit' : 'plain'}
        onClick={() => tell('call.hold', { callId, isHeld: !isHeld })}
      />
      <RoundButton
        shortcut="hangUp"
        icon={PhoneOff}
        label={text.call.hangUp}
        look="stop"
        onClick={() => tell('call.hangUp', { callId })}
      />
      {picking === 'person' && <PersonPicker call={call} app={app} onClose={() => setPicking(undefined)} />}
      {picking === 'devices' && (
        <SoundDialog call={call} settings={app.settings} onClose={() => setPicking(undefined)} />
      )}
      {picking === 'screen' && (
        <ScreenPicker
          system={app.system}
          onClose={(choice) => {
            setPicking(undefined);
            if (choice) devices.share(choice.withSound);
          }}
        />
      )}
    </div>
  );
}
