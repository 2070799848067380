import { X } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import type { AppState, RoomView, Self } from '../../core/protocol/app-state.ts';
import { text } from '../../core/text/en.ts';
import { ContactList } from '../contacts/ContactList.tsx';
import { canBeCalled, usePeople } from '../contacts/use-people.ts';
import { useRequest } from '../use-request.ts';
import { Dialog } from '../widgets/Dialog.tsx';
import { FailureNote } from '../widgets/FailureNote.tsx';
import { Field } from '../widgets/Form.tsx';
import { IconButton } from '../widgets/IconButton.tsx';

interface RoomEditorProps {
  state: AppState;
  self: Self;
  /** Without one, it makes a room. */
  room?: RoomView;
  onClose: (savedId?: string) => void;
}

/** Whoever saves is a member and a host, so they are not in the list. */
export function RoomEditor({ state, self, room, onClose }: RoomEditorProps): ReactNode {
  const without = (handles: string[] | undefined, handle: string): string[] =>
    handles?.filter((each) => each !== handle) ?? [];
  const [edited] = useState(room && { id: room.id, version: room.version });
  const [name, setName] = useState(room?.name ?? '');
  const [members, setMembers] = useState(without(room?.members, self.handle));
  const [hosts, setHosts] = useState(without(room?.hosts, self.handle));
  const [query, setQuery] = useState('');
  const people = usePeople(state, query);
  const { send, busy, failure } = useRequest();
  const save = async (): Promise<void> => {
    const result = await send('rooms.save', {
      name,
      members,
      hosts: hosts.filter((host) => members.includes(host)),
      edited,
    });
    if (result.ok) onClose(result.value);
  };
  return (
    <Dialog title={room ? text.rooms.edit : text.rooms.create} onCancel={() => onClose()}>
      <Field label={text.rooms.name} value={name} onChange={setName} />
      {members.length > 0 && (
        <ul className="chosen">
          {members.map((handle) => (
            <li key={handle}>
              <span>@{handle}</span>
              <label>
                <input
                  type="checkbox"
                  aria-label={text.rooms.makeHost(handle)}
                  checked={hosts.includes(handle)}
                  onChange={({ target }) =>
                    setHosts(target.checked ? [...hosts, handle] : without(hosts, handle))
                  }
                />
                {text.meeting.host}
              </label>
              <IconButton
                icon={X}
                label={text.rooms.takeOut(handle)}
                onClick={() => setMembers(without(members, handle))}
              />
            </li>
          ))}
        </ul>
      )}
      <Field
        label={text.rooms.addPeople}
        value={query}
        onChange={setQuery}
        required={false}
        placeholder={text.contacts.search}
      />
      <div className="choices short">
        <ContactList
          contacts={people.all.filter((person) => canBeCalled(person) && !members.includes(person.handle))}
          query={query}
          empty={text.rooms.nobodyToAdd}
          onChoose={(handle) => setMembers([...members, handle])}
        />
      </div>
      <FailureNote failure={failure} />
      <div className="actions">
        <button onClick={() => onClose()}>{text.cancel}</button>
        <button className="primary" disabled={busy || !name.trim()} onClick={() => void save()}>
          {room ? text.save : text.rooms.createAction}
        </button>
      </div>
    </Dialog>
  );
}
