import { useState, type ReactNode } from 'react';
import type { AppState, RoomView, Self } from '../../core/protocol/app-state.ts';
import { text } from '../../core/text/en.ts';
import { KeysChanged } from '../call/GateDialogs.tsx';
import { memberFor } from '../contacts/person.ts';
import { tell } from '../bridge.ts';
import { useRequest } from '../use-request.ts';
import { Avatar } from '../widgets/Avatar.tsx';
import { Confirm } from '../widgets/Dialog.tsx';
import { FailureNote } from '../widgets/FailureNote.tsx';
import { GuestLinks } from './GuestLinks.tsx';
import { isBusy, JoinOptions } from './JoinOptions.tsx';
import { RoomEditor } from './RoomEditor.tsx';

function Doubt({ room: { id: roomId, doubt } }: { room: RoomView }): ReactNode {
  const [isReviewing, setIsReviewing] = useState(false);
  const { send, failure } = useRequest();
  if (!doubt) return null;
  const accept = (): void => {
    setIsReviewing(false);
    void send('rooms.acceptKeys', { roomId });
  };
  return (
    <>
      <p className="notice" role="alert">
        {'handle' in doubt ? text.rooms.doubt[doubt.kind](doubt.handle) : text.rooms.doubt[doubt.kind]}{' '}
        {doubt.kind === 'keysChanged' && (
          <button onClick={() => setIsReviewing(true)}>{text.rooms.reviewKeys}</button>
        )}
      </p>
      <FailureNote failure={failure} />
      {isReviewing && doubt.kind === 'keysChanged' && (
        <KeysChanged
          {...doubt}
          refusal={text.cancel}
          onRefuse={() => setIsReviewing(false)}
          onAccept={accept}
        />
      )}
    </>
  );
}

function HideButton({ state: { rooms, settings }, roomId }: { state: AppState; roomId: string }): ReactNode {
  const isHidden = (id: string): boolean => settings.hiddenRooms.includes(id);
  // Made from the rooms that still exist, so that the list cannot grow past its limit.
  const toggled = rooms.map(({ id }) => id).filter((id) => isHidden(id) !== (id === roomId));
  return (
    <button className="quiet" onClick={() => tell('settings.change', { hiddenRooms: toggled })}>
      {isHidden(roomId) ? text.rooms.unhide : text.rooms.hide}
    </button>
  );
}

export function RoomPane({ state, self, room }: { state: AppState; self: Self; room: RoomView }): ReactNode {
  const { id: roomId, name, members, hosts, present, guestsPresent } = room;
  const camera = useState(false);
  const [dialog, setDialog] = useState<'edit' | 'close'>();
  const { send, busy, failure } = useRequest();
  const canJoin = room.mayEnter && !isBusy(state) && !busy;
  const isHost = hosts.includes(self.handle);
  const join = (ringsMembers: boolean) => (): void =>
    void send('rooms.join', {
      roomId,
      microphone: !state.settings.joinMuted,
      camera: camera[0],
      ringsMembers,
    });
  return (
    <section className="page room-page" aria-label={name}>
      <h1>
        <bdi>{name}</bdi>
      </h1>
      <p>{present.length + guestsPresent > 0 ? text.rooms.here(present, guestsPresent) : text.rooms.empty}</p>
      <Doubt room={room} />
      <div className="actions">
        <button className="primary" disabled={!canJoin} onClick={join(false)}>
          {text.rooms.join}
        </button>
        {members.length > 1 && (
          <button disabled={!canJoin} onClick={join(true)}>
            {text.rooms.joinAndRing}
          </button>
        )}
        {isHost && <button onClick={() => setDialog('edit')}>{text.rooms.edit}</button>}
      </div>
      {isBusy(state) && state.call?.room?.id !== roomId && <small>{text.rooms.busy}</small>}
      <FailureNote failure={failure} />
      {canJoin && (
        <>
          <h2>{text.rooms.beforeJoining}</h2>
          <JoinOptions settings={state.settings} camera={camera} />
        </>
      )}
      {isHost && <GuestLinks room={room} areAllowed={state.serverOffers.guests} />}
      {members.length > 0 && <h2>{text.rooms.members(members.length)}</h2>}
      <ul className="card">
        {members.map((handle) => {
          const person = handle === self.handle ? self : memberFor(state, handle);
          return (
            <li key={handle} className="member">
              <Avatar person={person} />
              <span className="lines">
                <bdi>{person.displayName}</bdi>
                <small>@{handle}</small>
              </span>
              {present.includes(handle) && <span className="badge">{text.rooms.isHere}</span>}
              {hosts.includes(handle) && <span className="badge removed">{text.meeting.host}</span>}
            </li>
          );
        })}
      </ul>
      <div className="actions">
        <HideButton state={state} roomId={roomId} />
        {isHost && (
          <button className="quiet" onClick={() => setDialog('close')}>
            {text.rooms.close}
          </button>
        )}
      </div>
      {dialog === 'edit' && (
        <RoomEditor state={state} self={self} room={room} onClose={() => setDialog(undefined)} />
      )}
      {dialog === 'close' && (
        <Confirm
          notice={text.rooms.confirmClose(name)}
          action={text.rooms.close}
          onAnswer={(confirmed) => {
            setDialog(undefined);
            if (confirmed) void send('rooms.close', { roomId });
          }}
        />
      )}
    </section>
  );
}
