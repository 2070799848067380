import type { Line } from '../../core/media/offered-lines.ts';
import type { RoomHandle } from '../../core/protocol/janus-client.ts';
import type { Demand } from './link.ts';

// The server takes no more in one request.
const STREAMS_PER_REQUEST = 8;

export interface PictureChange {
  line: Line;
  setting: { mid: string; send: boolean; substream: number | undefined };
}

/** Asks Janus for only the pictures that are on screen, at the size that they are shown. */
export class PictureRequests {
  readonly #sent = new WeakMap<Line, string>();

  /** With one viewer only the first layer is sent, and Janus would wait for another before it fell back. */
  changes(
    lines: ReadonlyMap<string, Line>,
    sizeOf: (line: Line) => Demand['video'],
    isLayered: boolean,
  ): PictureChange[] {
    return [...lines].flatMap(([mid, line]) => {
      if (line.kind === 'audio') return [];
      const size = sizeOf(line);
      const substream = line.kind === 'video' ? (isLayered && size === 'large' ? 2 : 0) : undefined;
      const setting = { mid, send: size !== undefined, substream };
      return this.#sent.get(line) === JSON.stringify(setting) ? [] : [{ line, setting }];
    });
  }

  /** Wait for it before the next: Janus hands requests to a pool of threads, so a later one can overtake an earlier one. */
  async send(handle: RoomHandle, changes: readonly PictureChange[]): Promise<void> {
    for (const { line, setting } of changes) this.#sent.set(line, JSON.stringify(setting));
    const settings = changes.map(({ setting }) => setting);
    const requests: Promise<unknown>[] = [];
    while (settings.length > 0)
      requests.push(handle.send({ request: 'configure', streams: settings.splice(0, STREAMS_PER_REQUEST) }));
    await Promise.all(requests);
  }
}
