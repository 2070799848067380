import { Lock, Mic, MicOff, PhoneOff, Video, VideoOff } from 'lucide-react';
import type { ReactNode } from 'react';
import type { CallView } from '../../core/protocol/app-state.ts';
import { tell } from '../bridge.ts';
import type { CallMedia } from '../media/call-media.ts';
import { useObservable } from '../observable.ts';
import { text } from '../../core/text/en.ts';
import { Portrait, type Person } from '../widgets/Avatar.tsx';
import { RoundButton } from './RoundButton.tsx';
import { Timer } from './Timer.tsx';
import { TrackPlayer } from './TrackPlayer.tsx';

export function LiveCall({
  call,
  person,
  media,
}: {
  call: CallView;
  person: Person;
  media: CallMedia;
}): ReactNode {
  const { local, remote, undecryptable } = useObservable(media.state);
  const microphoneOn = (local?.audio.wanted && !local.audio.unavailable) ?? true;
  const cameraOn = (local?.video.wanted && !local.video.unavailable) ?? false;
  const picture = call.peerDevices?.camera && !undecryptable.video ? remote.video : undefined;
  const warnings = [
    local?.audio.unavailable && text.call.noMicrophone,
    local?.video.unavailable && text.call.noCamera,
    (undecryptable.audio === true || undecryptable.video) && text.call.undecryptable,
  ].filter((warning) => typeof warning === 'string');

  return (
    <>
      {remote.audio && <TrackPlayer track={remote.audio} label={text.call.peerSound} />}
      {picture && <TrackPlayer track={picture} label={text.call.peerPicture} className="peer-picture" />}
      <header>
        {picture && (
          <span className="chip">
            <bdi>{person.displayName}</bdi> <span className="handle">@{person.handle}</span>
          </span>
        )}
        {call.peerDevices?.microphone === false && (
          <span className="chip">
            <MicOff aria-hidden /> {text.call.peerMuted}
          </span>
        )}
        <span className="chip last">
          <Lock aria-hidden /> {text.call.encrypted}
          {call.code && (
            <span className="call-code" title={text.call.codeHint}>
              {text.call.code(call.code)}
            </span>
          )}
          {call.phase.name === 'connected' && <Timer since={call.phase.since} />}
        </span>
      </header>
      <div className="centre">
        {!picture && <Portrait person={person} />}
        <p role="status">{call.phase.name === 'connecting' && text.call.connecting}</p>
      </div>
      {warnings.map((warning) => (
        <p key={warning} className="chip warning" role="alert">
          {warning}
        </p>
      ))}
      {local?.video.track && (
        <TrackPlayer track={local.video.track} label={text.call.ownPicture} className="own-picture" />
      )}
      <div className="controls">
        <RoundButton
          icon={microphoneOn ? Mic : MicOff}
          label={microphoneOn ? text.call.mute : text.call.unmute}
          look={microphoneOn ? 'plain' : 'lit'}
          onClick={() => media.want('audio', !microphoneOn)}
        />
        <RoundButton
          icon={cameraOn ? Video : VideoOff}
          label={cameraOn ? text.call.cameraOff : text.call.cameraOn}
          onClick={() => media.want('video', !cameraOn)}
        />
        <RoundButton
          icon={PhoneOff}
          label={text.call.hangUp}
          look="stop"
          onClick={() => tell('call.hangUp', { callId: call.id })}
        />
      </div>
    </>
  );
}
