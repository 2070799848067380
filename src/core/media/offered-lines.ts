import { TRACK_KINDS, type TrackKind } from '../sframe/media-frame.ts';

/** What Janus says that a line of its offer carries. */
export interface StreamLabel {
  mid?: string;
  feed_id?: string;
  feed_mid?: string;
}

export interface Line {
  feed: string;
  kind: TrackKind;
  /** Its synchronization sources, as the offer lists them. */
  sources: string;
}

/** A publisher's lines are in the order of `TRACK_KINDS`. */
export const feedMidOf = (kind: TrackKind): string => String(TRACK_KINDS.indexOf(kind));
export const mediaTypeOf = (kind: TrackKind): string => (kind === 'audio' ? 'audio' : 'video');

function sourcesIn(section: string): string[] {
  const sources = (section.match(/^a=ssrc(?!-group:).*/gm) ?? []).map(
    (line) => /^a=ssrc:([1-9]\d*) /.exec(line)?.[1] ?? '',
  );
  if (sources.includes('')) throw new Error('Janus names a source that Chromium might read otherwise');
  return [...new Set(sources)];
}

/** One source, or a picture's and its retransmissions. A further one would be received without the transform. */
function isOneStream(section: string, sources: readonly string[]): boolean {
  const groups = section.match(/^a=ssrc-group:.*/gm) ?? [];
  if (sources.length === 1) return groups.length === 0;
  return (
    section.startsWith('m=video') &&
    sources.length === 2 &&
    groups.join() === `a=ssrc-group:FID ${sources.join(' ')}`
  );
}

/**
 * Follows the offers on the one connection that receives. A line passes to someone else only by way of an offer in
 * which it is idle, and with new sources. Chromium then builds its decoder and buffers anew, so that nothing of the
 * last person is played as the next, and gives them the transform before they take a packet.
 */
export class OfferedLines {
  readonly #usedSources = new Set<string>();
  #lines = new Map<string, Line>();

  /** The lines that carry something, by their mid. */
  get lines(): ReadonlyMap<string, Line> {
    return this.#lines;
  }

  /** Throws for an offer that must not be applied. */
  follow(sdp: string, labels: readonly StreamLabel[]): void {
    const lines = new Map<string, Line>();
    for (const section of sdp.split(/(?<=\n)(?=m=)/).slice(1)) {
      const [mids, sources] = [section.match(/(?<=^a=mid:).*/gm) ?? [], sourcesIn(section)];
      const directions = section.match(/^a=(inactive|sendonly|sendrecv|recvonly)/gm)?.join();
      if (directions === 'a=inactive' && sources.length === 0) continue;
      const [mid = ''] = mids;
      const { feed_id: feed, feed_mid: feedMid } = labels.find((label) => label.mid === mid) ?? {};
      const kind = TRACK_KINDS.find((each) => feedMidOf(each) === feedMid);
      const isPlain = directions === 'a=sendonly' && mids.length === 1 && isOneStream(section, sources);
      if (!isPlain || !feed || !kind || !section.startsWith(`m=${mediaTypeOf(kind)} `))
        throw new Error('Janus offers a stream that was not asked for');
      lines.set(mid, this.#continued(mid, feed, kind, sources));
    }
    this.#lines = lines;
  }

  #continued(mid: string, feed: string, kind: TrackKind, sources: readonly string[]): Line {
    const before = this.#lines.get(mid);
    if (before?.feed === feed && before.kind === kind && before.sources === sources.join()) return before;
    if (before ?? sources.some((source) => this.#usedSources.has(source)))
      throw new Error('Janus reuses a line that was not emptied');
    for (const source of sources) this.#usedSources.add(source);
    return { feed, kind, sources: sources.join() };
  }
}
