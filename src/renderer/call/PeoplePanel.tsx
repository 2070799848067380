import { MicOff, UserX, X } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import type { MeetingView } from '../../core/call/meeting.ts';
import { MAX_CALL_SIZE, type MemberView } from '../../core/call/member.ts';
import type { AppState, CallView } from '../../core/protocol/app-state.ts';
import { text } from '../../core/text/en.ts';
import { tell } from '../bridge.ts';
import { NewcomerBadge } from '../contacts/NewcomerNote.tsx';
import type { MediaState } from '../media/call-media.ts';
import { Avatar, captionOf, type Person } from '../widgets/Avatar.tsx';
import { Confirm } from '../widgets/Dialog.tsx';
import { IconButton } from '../widgets/IconButton.tsx';
import { nameOf, personIn } from './member-names.ts';
import { ownPerson } from './OwnTile.tsx';
import { noteFor, RaisedHand } from './Tile.tsx';

function Row({
  person,
  facts,
  hand,
  children,
}: {
  person: Person;
  facts: unknown[];
  hand: number;
  children?: ReactNode;
}): ReactNode {
  return (
    <li>
      <Avatar person={person} />
      <span className="lines">
        <strong>
          <bdi>{person.displayName}</bdi>
        </strong>
        <small>
          {[captionOf(person), ...facts].filter((fact) => typeof fact === 'string' && fact).join(' · ')}
        </small>
      </span>
      <RaisedHand place={hand} />
      {children}
    </li>
  );
}

interface PeoplePanelProps {
  call: CallView;
  meeting: MeetingView;
  app: AppState;
  peers: MediaState['peers'];
}

export function PeoplePanel({ call, meeting, app, peers }: PeoplePanelProps): ReactNode {
  const [removing, setRemoving] = useState<MemberView>();
  const { id: callId, members } = call;
  const { hands, isLocked, self } = meeting;
  const isMeeting = members.length > 1 || call.room !== undefined;
  const isHost = meeting.isHost && isMeeting;
  const room = app.visit ? undefined : app.rooms.find(({ id }) => id === call.room?.id);
  const absent =
    room?.members.filter((handle) => handle !== self && !members.some((each) => each.handle === handle)) ??
    [];
  const placeOf = (handle: string): number => hands.indexOf(handle) + 1;
  const rankOf = ({ handle }: MemberView): number => placeOf(handle) || MAX_CALL_SIZE + 1;

  const row = (member: MemberView): ReactNode => {
    const { handle, device, status, guest } = member;
    const [name, isMuted] = [nameOf(member), status?.microphone === false];
    const newcomer = call.newcomers.find((each) => each.handle === handle);
    const facts = [
      guest && text.meeting.admittedBy(guest.admittedBy),
      isMeeting && member.isHost && text.meeting.host,
      noteFor(member, peers[device ?? '']) || (isMuted && text.call.peerMuted),
      member.isOutdated && text.meeting.olderApp,
    ];
    return (
      <Row key={handle} person={personIn(app, member)} facts={facts} hand={placeOf(handle)}>
        {newcomer?.resembles && <NewcomerBadge newcomer={newcomer} />}
        {isHost && status?.microphone && !member.isOutdated && (
          <IconButton
            icon={MicOff}
            label={text.meeting.mute(name)}
            onClick={() => tell('meeting.mute', { callId, handle })}
          />
        )}
        {isHost && meeting.canEnforce && device && !room?.hosts.includes(handle) && (
          <IconButton icon={UserX} label={text.meeting.remove(name)} onClick={() => setRemoving(member)} />
        )}
        {!device && (
          <IconButton
            icon={X}
            label={text.cancel}
            onClick={() => tell('call.decideOnMember', { callId, handle, decision: 'remove' })}
          />
        )}
      </Row>
    );
  };

  return (
    <>
      <ul className="people" tabIndex={0}>
        <Row person={ownPerson(app, call)} facts={[isHost && text.meeting.host]} hand={placeOf(self)} />
        {members.toSorted((a, b) => rankOf(a) - rankOf(b)).map(row)}
      </ul>
      <div className="actions">
        {isHost && <button onClick={() => tell('meeting.mute', { callId })}>{text.meeting.muteAll}</button>}
        {isHost && (
          <button
            disabled={!isLocked && !meeting.canEnforce}
            onClick={() => tell('meeting.lock', { callId, isLocked: !isLocked })}
          >
            {isLocked ? text.meeting.unlock : text.meeting.lock}
          </button>
        )}
        {absent.length > 0 && (isHost || !isLocked) && (
          <button
            onClick={() =>
              absent.slice(0, MAX_CALL_SIZE).forEach((handle) => tell('call.addPerson', { callId, handle }))
            }
          >
            {text.meeting.ringMembers}
          </button>
        )}
      </div>
      {isHost && !meeting.canEnforce && <small>{text.meeting.cannotEnforce}</small>}
      {isMeeting && (
        <details>
          <summary>{text.meeting.groupCode}</summary>
          <p className="digits">{meeting.groupCode}</p>
          <small>{text.meeting.groupCodeHint}</small>
        </details>
      )}
      {removing && (
        <Confirm
          notice={text.meeting.confirmRemove(nameOf(removing))}
          action={text.meeting.removeAction}
          onAnswer={(confirmed) => {
            if (confirmed) tell('meeting.remove', { callId, handle: removing.handle });
            setRemoving(undefined);
          }}
        />
      )}
    </>
  );
}
