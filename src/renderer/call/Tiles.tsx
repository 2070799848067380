import type { ReactNode } from 'react';
import type { MemberView } from '../../core/call/member.ts';
import type { CallView, ContactView } from '../../core/protocol/app-state.ts';
import { text } from '../../core/text/en.ts';
import { tell } from '../bridge.ts';
import { personFor } from '../contacts/person.ts';
import type { CallMedia, MediaState } from '../media/call-media.ts';
import { Tile, type TileProps } from './Tile.tsx';

export type Layout = 'grid' | 'speaker';

interface TilesProps {
  call: CallView;
  contacts: ContactView[];
  media: CallMedia;
  state: MediaState;
  layout: Layout;
  online: string[];
}

/** A shared screen, or in the speaker view whoever has the floor, is large, and the others go in a strip. */
export function Tiles({
  call,
  contacts,
  media,
  state: { peers, speaker },
  layout,
  online,
}: TilesProps): ReactNode {
  const { members, id: callId } = call;
  const tile = (member: MemberView, shows: TileProps['shows']): ReactNode => (
    <Tile
      key={`${member.handle} ${shows}`}
      media={media}
      member={member}
      person={personFor(contacts, member.handle)}
      newcomer={call.newcomers.find(({ handle }) => handle === member.handle)}
      peer={peers[member.device ?? '']}
      shows={call.isHeld ? 'portrait' : shows}
    >
      {member.phase.name === 'invited' && !online.includes(member.handle) && (
        <small>{text.call.guestOffline}</small>
      )}
      {member.phase.name === 'invited' && (
        <button
          onClick={() => tell('call.decideOnMember', { callId, handle: member.handle, decision: 'remove' })}
        >
          {text.cancel}
        </button>
      )}
    </Tile>
  );
  const presenter = members.find(({ status }) => status?.screen);
  const featured =
    presenter ??
    (layout === 'speaker' ? (members.find(({ device }) => device === speaker) ?? members[0]) : undefined);
  if (!featured) {
    const columns = members.length === 1 ? 'one' : members.length <= 4 ? 'few' : 'many';
    return (
      <div className={`tiles ${columns}`} tabIndex={columns === 'many' ? 0 : undefined}>
        {members.map((member) => tile(member, 'video'))}
      </div>
    );
  }
  const rest = members.filter((member) => presenter ?? member !== featured);
  return (
    <div className="tiles featured">
      {tile(featured, presenter ? 'screen' : 'video')}
      <div className="strip" tabIndex={0}>
        {rest.map((member) => tile(member, member === presenter ? 'video' : 'portrait'))}
      </div>
    </div>
  );
}
