import { z } from 'zod';
import { MAX_STREAMS_ASKED } from '../../core/media/wanted-streams.ts';
import { InvalidInput, parseJson } from '../../core/parse.ts';
import { VIDEOROOM_PLUGIN, type JanusMessage } from '../../core/protocol/janus-client.ts';

const MAX_SESSIONS = 2;
const MAX_HANDLES = 1024;
// Twice the three streams of each member of a full call.
export const MAX_STREAMS = 192;

const feed = z.object({ feed: z.string().max(64) });
const mid = z.string().max(32);
const listOf = <Item extends z.ZodType>(item: Item): z.ZodArray<Item> =>
  z.array(item).min(1).max(MAX_STREAMS_ASKED);

// z.object drops the fields that it does not name, so "record", "secret" and the like never reach Janus.
const join = z.object({ room: z.string() });
const bodySchema = z.union([
  join.extend({ request: z.enum(['join', 'joinandconfigure']), ptype: z.literal('publisher') }),
  join.extend({
    request: z.literal('join'),
    ptype: z.literal('subscriber'),
    private_id: z.int(),
    streams: listOf(feed.extend({ mid: mid.optional() })),
  }),
  // Janus looks these feeds up in the room that the handle has joined.
  z.object({ request: z.literal('subscribe'), streams: listOf(feed.extend({ mid })) }),
  z.object({ request: z.literal('unsubscribe'), streams: listOf(feed) }),
  z.object({ request: z.enum(['publish', 'start', 'unpublish', 'leave']) }),
  z.object({
    request: z.literal('configure'),
    keyframe: z.boolean().optional(),
    streams: z
      .array(
        z.object({
          mid,
          send: z.boolean().optional(),
          substream: z.int().min(0).max(2).optional(),
        }),
      )
      .max(8)
      .optional(),
  }),
]);

const candidateSchema = z.union([
  z.object({ candidate: z.string().max(1024), sdpMid: z.string().max(32), sdpMLineIndex: z.int() }),
  z.object({ completed: z.literal(true) }),
]);

export const transactionSchema = z.object({ transaction: z.string().max(64) });
const inSession = transactionSchema.extend({ session_id: z.int() });
const onHandle = inSession.extend({ handle_id: z.int() });

const requestSchema = z.discriminatedUnion('janus', [
  transactionSchema.extend({ janus: z.literal('create') }),
  inSession.extend({ janus: z.enum(['keepalive', 'destroy']) }),
  inSession.extend({ janus: z.literal('attach'), plugin: z.literal(VIDEOROOM_PLUGIN) }),
  onHandle.extend({ janus: z.enum(['detach', 'hangup']) }),
  onHandle.extend({ janus: z.literal('trickle'), candidate: candidateSchema }),
  onHandle.extend({
    janus: z.literal('message'),
    body: bodySchema,
    jsep: z
      .object({
        type: z.enum(['offer', 'answer']),
        sdp: z.string(),
        e2ee: z.boolean().optional(),
        rid_order: z.literal('lmh').optional(),
      })
      .optional(),
  }),
]);

/** Decides which Janus requests of one member's socket go on: those a call needs, for its room and own sessions. */
export class RequestFilter {
  readonly #room: string;
  readonly #device: string;
  readonly #sessions = new Set<number>();
  /** An entry for each stream that was asked for. Janus would add a line for the same one again and again. */
  #streams: { handle: string; feed: string }[] = [];
  #sessionsAsked = 0;
  #handlesAsked = 0;

  constructor(room: string, device: string) {
    this.#room = room;
    this.#device = device;
  }

  /** The request as Janus may see it. Throws InvalidInput. */
  admit(text: string): { janus: string; session_id?: number; body?: object } {
    const request = parseJson(requestSchema, text);
    if (request.janus === 'create') {
      if (++this.#sessionsAsked > MAX_SESSIONS) throw new InvalidInput('too many sessions');
      return request;
    }
    if (!this.#sessions.has(request.session_id)) throw new InvalidInput('not your session');
    if (request.janus === 'attach' && ++this.#handlesAsked > MAX_HANDLES)
      throw new InvalidInput('too many handles');
    if (request.janus === 'message' && 'room' in request.body && request.body.room !== this.#room)
      throw new InvalidInput('not the room of this call');
    if ('handle_id' in request) this.#countStreams(request);
    if (request.janus !== 'message' || !('room' in request.body)) return request;
    // A feed is labelled with its device, which tells the others whose key decrypts it.
    return request.body.ptype === 'publisher'
      ? { ...request, body: { ...request.body, display: this.#device } }
      : request;
  }

  /** Learns the sessions that Janus made on this socket. */
  observe({ janus, session_id, data }: JanusMessage): void {
    if (janus === 'success' && session_id === undefined && data) this.#sessions.add(data.id);
  }

  #countStreams(request: Extract<z.infer<typeof requestSchema>, { handle_id: number }>): void {
    const handle = `${request.session_id}/${request.handle_id}`;
    if (request.janus === 'detach') this.#streams = this.#streams.filter((each) => each.handle !== handle);
    if (request.janus !== 'message' || request.body.request === 'configure' || !('streams' in request.body))
      return;
    const feeds = request.body.streams.map((stream) => stream.feed);
    if (request.body.request === 'unsubscribe')
      this.#streams = this.#streams.filter((each) => each.handle !== handle || !feeds.includes(each.feed));
    else if (this.#streams.length + feeds.length > MAX_STREAMS) throw new InvalidInput('too many streams');
    else this.#streams.push(...feeds.map((id) => ({ handle, feed: id })));
  }
}
