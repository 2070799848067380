import { useEffect, useEffectEvent, useState, type ReactNode } from 'react';
import { sharesSound, systemPicksScreen, type System } from '../../core/desktop/system.ts';
import type { AppState, CallView } from '../../core/protocol/app-state.ts';
import type { ScreenSource } from '../../core/protocol/ipc.ts';
import { text } from '../../core/text/en.ts';
import { bridge } from '../bridge.ts';
import { ContactList } from '../contacts/ContactList.tsx';
import { contactFor, memberFor } from '../contacts/person.ts';
import { canBeCalled, usePeople } from '../contacts/use-people.ts';
import { useRequest } from '../use-request.ts';
import { Dialog } from '../widgets/Dialog.tsx';
import { FailureNote } from '../widgets/FailureNote.tsx';
import { Field } from '../widgets/Form.tsx';

interface ScreenPickerProps {
  system: System;
  onClose: (choice?: { withSound: boolean }) => void;
}

export function ScreenPicker({ system, onClose }: ScreenPickerProps): ReactNode {
  const [sources, setSources] = useState<ScreenSource[]>();
  const [withSound, setWithSound] = useState(false);
  const choose = (id: string): void =>
    void bridge.request('screen.choose', { id }).then(({ ok }) => onClose(ok ? { withSound } : undefined));
  const offer = useEffectEvent((listed: ScreenSource[]) => {
    // The list is what the user has chosen in the system's own picker, and is empty if they cancelled there.
    if (!systemPicksScreen(system)) setSources(listed);
    else if (listed[0]) choose(listed[0].id);
    else onClose();
  });
  useEffect(
    () => void bridge.request('screen.list', {}).then((result) => offer(result.ok ? result.value : [])),
    [],
  );
  if (systemPicksScreen(system)) return null;
  return (
    <Dialog title={text.call.shareTitle} onCancel={() => onClose()}>
      {sources?.length === 0 && <p>{text.call.deviceProblem.screen.denied}</p>}
      <div className="sources">
        {sources?.map(({ id, name, thumbnail }) => (
          <button key={id} onClick={() => choose(id)}>
            <img src={thumbnail} alt="" />
            <bdi>{name}</bdi>
          </button>
        ))}
      </div>
      {sharesSound(system) && (
        <label className="setting">
          <span>{text.sound.shareSound}</span>
          <input
            type="checkbox"
            role="switch"
            checked={withSound}
            onChange={({ target }) => setWithSound(target.checked)}
          />
        </label>
      )}
      <div className="actions">
        <button onClick={() => onClose()}>{text.cancel}</button>
      </div>
    </Dialog>
  );
}

export function PersonPicker({
  call,
  app,
  onClose,
}: {
  call: CallView;
  app: AppState;
  onClose: () => void;
}): ReactNode {
  const [query, setQuery] = useState('');
  const people = usePeople(app, query);
  const room = app.rooms.find(({ id }) => id === call.room?.id);
  const candidates = room?.members
    .filter((handle) => handle !== call.meeting?.self)
    .map((handle) => contactFor(people.all, memberFor(app, handle)));
  const available = (candidates ?? people.all).filter(
    (person) =>
      (room ? person.status !== 'blocked' : canBeCalled(person)) &&
      !call.members.some(({ handle }) => handle === person.handle),
  );
  const { send, failure } = useRequest();
  const add = (handle: string): void =>
    void send('call.addPerson', { callId: call.id, handle }).then(({ ok }) => ok && onClose());
  return (
    <Dialog title={text.call.addTitle} onCancel={onClose}>
      <Field label={text.contacts.search} value={query} onChange={setQuery} required={false} />
      <div className="choices">
        <ContactList
          contacts={available}
          online={people.online}
          query={query}
          empty={room ? text.rooms.allHere : text.call.nobodyToAdd}
          onChoose={add}
        />
      </div>
      <FailureNote failure={failure} />
      <div className="actions">
        <button onClick={onClose}>{text.cancel}</button>
      </div>
    </Dialog>
  );
}
