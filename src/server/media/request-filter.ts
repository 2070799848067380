import { z } from 'zod';
import { InvalidInput, parseJson } from '../../core/parse.ts';
import { VIDEOROOM_PLUGIN, type JanusMessage } from '../../core/protocol/janus-client.ts';

const MAX_SESSIONS = 2;
const MAX_HANDLES = 1024;

// z.object drops the fields that it does not name, so "record", "secret" and the like never reach Janus.
const join = z.object({ room: z.string() });
const bodySchema = z.union([
  join.extend({ request: z.enum(['join', 'joinandconfigure']), ptype: z.literal('publisher') }),
  join.extend({
    request: z.literal('join'),
    ptype: z.literal('subscriber'),
    private_id: z.int(),
    streams: z.array(z.object({ feed: z.string(), mid: z.string().optional() })).max(64),
  }),
  z.object({ request: z.enum(['publish', 'start', 'unpublish', 'leave']) }),
  z.object({
    request: z.literal('configure'),
    keyframe: z.boolean().optional(),
    streams: z
      .array(
        z.object({
          mid: z.string().max(32),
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
    if (request.janus !== 'message' || !('room' in request.body)) return request;
    if (request.body.room !== this.#room) throw new InvalidInput('not the room of this call');
    // A feed is labelled with its device, which tells the others whose key decrypts it.
    return request.body.ptype === 'publisher'
      ? { ...request, body: { ...request.body, display: this.#device } }
      : request;
  }

  /** Learns the sessions that Janus made on this socket. */
  observe({ janus, session_id, data }: JanusMessage): void {
    if (janus === 'success' && session_id === undefined && data) this.#sessions.add(data.id);
  }
}
