import { DoorOpen, Link, Plus, TriangleAlert } from 'lucide-react';
import type { ReactNode } from 'react';
import type { AppState, RoomView } from '../../core/protocol/app-state.ts';
import { matcherFor, searchTextOf } from '../../core/search.ts';
import { text } from '../../core/text/en.ts';
import { useRequest } from '../use-request.ts';
import { FailureNote } from '../widgets/FailureNote.tsx';
import { IconButton } from '../widgets/IconButton.tsx';
import { isBusy } from './JoinOptions.tsx';

interface RoomListProps {
  state: AppState;
  query: string;
  chosen: string | undefined;
  onChoose: (roomId: string) => void;
  onCreate: () => void;
  onVisit: () => void;
}

const isOccupied = ({ present, guestsPresent }: RoomView): boolean => present.length + guestsPresent > 0;

export function RoomList({ state, query, chosen, onChoose, onCreate, onVisit }: RoomListProps): ReactNode {
  const { send, busy, failure } = useRequest();
  const rooms = state.rooms.filter(({ id, name }) =>
    query
      ? matcherFor(query)(searchTextOf({ handle: '', displayName: name }))
      : !state.settings.hiddenRooms.includes(id),
  );
  if (query && rooms.length === 0) return null;
  const join = (roomId: string): void =>
    void send('rooms.join', { roomId, microphone: !state.settings.joinMuted, camera: false });
  return (
    <section className="rooms" aria-label={text.rooms.title}>
      <header>
        <h2>{text.rooms.title}</h2>
        <IconButton icon={Link} label={text.guest.title} onClick={onVisit} />
        {state.serverOffers.rooms && <IconButton icon={Plus} label={text.rooms.create} onClick={onCreate} />}
      </header>
      <FailureNote failure={failure} />
      {rooms.length === 0 && (
        <small className="none">{state.rooms.length > 0 ? text.rooms.allHidden : text.rooms.none}</small>
      )}
      <ul>
        {rooms.map((room) => (
          <li key={room.id}>
            <button className="row" aria-current={room.id === chosen} onClick={() => onChoose(room.id)}>
              <span className={isOccupied(room) ? 'avatar room occupied' : 'avatar room tint-0'} aria-hidden>
                {room.doubt ? <TriangleAlert /> : <DoorOpen />}
              </span>
              <span className="lines">
                <strong>
                  <bdi>{room.name}</bdi>
                </strong>
                <small>
                  {isOccupied(room)
                    ? text.rooms.here(room.present, room.guestsPresent)
                    : text.rooms.members(room.members.length)}
                </small>
              </span>
            </button>
            {room.mayEnter && !isBusy(state) && (
              <button
                className={isOccupied(room) ? 'primary' : undefined}
                aria-label={text.rooms.joinNamed(room.name)}
                disabled={busy}
                onClick={() => join(room.id)}
              >
                {text.rooms.join}
              </button>
            )}
          </li>
        ))}
      </ul>
    </section>
  );
}
