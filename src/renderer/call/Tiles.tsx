import { ChevronLeft, ChevronRight } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import type { MemberView } from '../../core/call/member.ts';
import type { AppState, CallView } from '../../core/protocol/app-state.ts';
import {
  arrange,
  fitsInARow,
  pageSizeFor,
  shapeOf,
  TILE_GAP,
  USUAL_SHAPE,
  type Size,
} from '../../core/stage-layout.ts';
import { text } from '../../core/text/en.ts';
import type { CallMedia, MediaState } from '../media/call-media.ts';
import { useSize } from '../use-size.ts';
import { IconButton } from '../widgets/IconButton.tsx';
import { nameOf } from './member-names.ts';
import { isSending, MemberTile, type Shows } from './MemberTile.tsx';
import { OwnTile } from './OwnTile.tsx';
import { TrackPlayer } from './TrackPlayer.tsx';

export type Layout = 'grid' | 'speaker';

const STRIP_HEIGHT = 96;
const BAR_HEIGHT = 36;
const NO_SIZE = { width: 0, height: 0 };

interface TilesProps {
  call: CallView;
  app: AppState;
  media: CallMedia;
  state: MediaState;
  layout: Layout;
}

/** Without a member, it is the user's own. */
interface Slot {
  member?: MemberView;
  shows: Shows;
}

const keyOf = ({ member, shows }: Slot): string => `${member?.handle ?? ''} ${shows}`;

/** Tiles keep their places, except that someone who speaks from beyond the first page comes to its front. */
function useOrder(members: MemberView[], speaker: string | undefined, pageSize: number): MemberView[] {
  const [promoted, setPromoted] = useState<string[]>([]);
  const rankOf = ({ handle }: MemberView): number =>
    promoted.includes(handle) ? promoted.indexOf(handle) : promoted.length;
  const ordered = members.toSorted((a, b) => rankOf(a) - rankOf(b));
  const offPage = ordered
    .slice(Math.max(1, pageSize))
    .find(({ device }) => device !== undefined && device === speaker);
  if (offPage) setPromoted([offPage.handle, ...promoted.filter((handle) => handle !== offPage.handle)]);
  return ordered;
}

/** A pinned person, a shared screen or, in the speaker view, whoever has the floor is large, above a strip of the others. */
export function Tiles({ call, app, media, state: { peers, speaker, local }, layout }: TilesProps): ReactNode {
  const [stage, size] = useSize();
  const [shapes, setShapes] = useState<Record<string, number>>({});
  const [chosen, setChosen] = useState<{ pinned?: string; presenter?: string; page: number }>({ page: 0 });
  const { members, isHeld } = call;
  const isMeeting = members.length !== 1 || call.room !== undefined;
  const presenters = isHeld ? [] : members.filter((member) => isSending(member, 'screen'));
  const pinned = members.find(({ handle }) => handle === chosen.pinned);
  const presenter = pinned
    ? undefined
    : (presenters.find(({ handle }) => handle === chosen.presenter) ?? presenters[0]);
  const featured =
    pinned ??
    presenter ??
    (layout === 'speaker' ? (members.find(({ device }) => device === speaker) ?? members[0]) : undefined);
  // In a corner only over a picture, whose name is in another. Anywhere else it could cover a handle.
  const isOwnInCorner =
    members.length === 1 && !featured && !isHeld && members.every((member) => isSending(member, 'video'));
  const own: Slot[] = !isOwnInCorner && (isMeeting || local.video.track) ? [{ shows: 'video' }] : [];

  const { width, height: fullHeight } = size ?? NO_SIZE;
  const sizeOfPage = (height: number): number =>
    featured ? fitsInARow(width) : pageSizeFor({ width, height });
  const count = own.length + members.length - (featured && !presenter ? 1 : 0);
  const hasBar = count > sizeOfPage(fullHeight) || (presenter !== undefined && presenters.length > 1);
  const height = fullHeight - (hasBar ? BAR_HEIGHT : 0);
  const pageSize = sizeOfPage(height);
  const ordered = useOrder(members, featured ? undefined : speaker, pageSize - own.length);
  const others = ordered
    .filter((member) => presenter ?? member !== featured)
    .map((member): Slot => ({
      member,
      shows: isHeld || (featured && member !== presenter) ? 'portrait' : 'video',
    }));
  const pages = Math.max(1, Math.ceil(count / pageSize));
  const page = Math.min(chosen.page, pages - 1);
  const slots = [...own, ...others].slice(page * pageSize, (page + 1) * pageSize);

  const place = (group: Slot[], top: number, area: Size): ReactNode[] => {
    const hasPicture = ({ member, shows }: Slot): boolean =>
      member ? isSending(member, shows) : local.video.track !== undefined;
    const boxes = arrange(
      group.map((slot) => (hasPicture(slot) ? shapes[keyOf(slot)] : undefined) ?? USUAL_SHAPE),
      area,
    );
    return group.map((slot, position) => {
      const [key, { member, shows }, box = { ...NO_SIZE, top: 0 }] = [keyOf(slot), slot, boxes[position]];
      const shared = {
        ...{ call, app },
        box: { ...box, top: box.top + top },
        onSize: (picture: Size) => setShapes((known) => ({ ...known, [key]: shapeOf(picture) })),
      };
      if (!member) return <OwnTile key={key} {...shared} local={local} />;
      const isPinned = member === pinned;
      const toggle = (): void => setChosen({ ...chosen, pinned: isPinned ? undefined : member.handle });
      return (
        <MemberTile
          key={key}
          {...shared}
          {...{ media, member, shows }}
          peer={peers[member.device ?? '']}
          pin={isMeeting || pinned ? { isPinned, toggle } : undefined}
        />
      );
    });
  };
  const large = height - (slots.length > 0 ? STRIP_HEIGHT + TILE_GAP : 0);
  const tiles = featured
    ? [
        ...place([{ member: featured, shows: isHeld ? 'portrait' : presenter ? 'screen' : 'video' }], 0, {
          width,
          height: large,
        }),
        ...place(slots, large + TILE_GAP, { width, height: STRIP_HEIGHT }),
      ]
    : place(slots, 0, { width, height });
  const turnTo = (next: number) => (): void => setChosen({ ...chosen, page: (next + pages) % pages });

  return (
    <div ref={stage} className={isMeeting || featured || own.length > 0 ? 'tiles' : 'tiles one'}>
      {size && tiles}
      {isOwnInCorner && local.video.track && (
        <TrackPlayer track={local.video.track} label={text.call.ownPicture} className="own-picture" />
      )}
      {size && hasBar && (
        <div className="pager">
          {presenter && presenters.length > 1 && (
            <select
              className="chip"
              aria-label={text.meeting.presenter}
              value={presenter.handle}
              onChange={({ target }) => setChosen({ ...chosen, presenter: target.value })}
            >
              {presenters.map((member) => (
                <option key={member.handle} value={member.handle}>
                  {text.meeting.screenOf(nameOf(member))}
                </option>
              ))}
            </select>
          )}
          {pages > 1 && (
            <>
              <IconButton
                className="chip"
                icon={ChevronLeft}
                label={text.meeting.previousPage}
                onClick={turnTo(page - 1)}
              />
              <span>{text.meeting.page(page + 1, pages)}</span>
              <IconButton
                className="chip"
                icon={ChevronRight}
                label={text.meeting.nextPage}
                onClick={turnTo(page + 1)}
              />
            </>
          )}
        </div>
      )}
    </div>
  );
}
