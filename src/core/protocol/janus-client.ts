// A small client for Janus's own protocol, over any transport that carries text.
import { z } from 'zod';
import { tryJson } from '../parse.ts';
import { Scope } from '../scope.ts';

export const JANUS_SUBPROTOCOL = 'janus-protocol';
export const VIDEOROOM_PLUGIN = 'janus.plugin.videoroom';
export const MAX_JANUS_MESSAGE_BYTES = 128 * 1024;

/** The code with which the server answers a request that it does not pass on. */
export const REFUSED_BY_SERVER = 403;
export const NO_SUCH_FEED = 428;

const REQUEST_TIMEOUT_MS = 15_000;
// Janus ends a session after 60 s without a request.
const KEEPALIVE_MS = 25_000;

const streamsSchema = z.array(
  z.object({
    mid: z.string().optional(),
    type: z.string().optional(),
    disabled: z.boolean().optional(),
    feed_id: z.string().optional(),
    feed_mid: z.string().optional(),
  }),
);

const roomEventSchema = z.object({
  error: z.string().optional(),
  error_code: z.int().optional(),
  private_id: z.int().optional(),
  participants: z.array(z.object({})).optional(),
  leaving: z.string().optional(),
  unpublished: z.string().optional(),
  streams: streamsSchema.optional(),
  publishers: z
    .array(z.object({ id: z.string(), display: z.string().optional(), streams: streamsSchema.optional() }))
    .optional(),
});

export const janusMessageSchema = z.object({
  janus: z.string(),
  transaction: z.string().optional(),
  session_id: z.int().optional(),
  sender: z.int().optional(),
  data: z.object({ id: z.int() }).optional(),
  error: z.object({ code: z.int(), reason: z.string() }).optional(),
  plugindata: z.object({ data: roomEventSchema }).optional(),
  jsep: z.object({ type: z.enum(['offer', 'answer']), sdp: z.string() }).optional(),
});
export type JanusMessage = z.infer<typeof janusMessageSchema>;

export class JanusError extends Error {
  readonly code: number;

  constructor(code: number, reason: string) {
    super(`Janus: ${reason}`);
    this.code = code;
  }
}

export interface RoomHandle {
  /** Resolves with the plugin's answer; rejects when Janus or the plugin refuses. */
  send(body: object, jsep?: object): Promise<JanusMessage>;
  trickle(candidate: object): Promise<unknown>;
  detach(): Promise<unknown>;
}

export class JanusClient {
  readonly #transmit: (request: object) => void;
  readonly #scope = new Scope();
  readonly #pending = new Map<string, (answer: JanusMessage | Error) => void>();
  readonly #listeners = new Map<number, (event: JanusMessage) => void>();
  #session: Promise<number> | undefined;
  #transactions = 0;

  constructor(transmit: (request: object) => void) {
    this.#transmit = transmit;
  }

  receive(text: string): void {
    const message = tryJson(janusMessageSchema, text);
    if (!message) return;
    const settle = this.#pending.get(message.transaction ?? '');
    if (settle) settle(message);
    else this.#listeners.get(message.sender ?? 0)?.(message);
  }

  async attach(onEvent: (event: JanusMessage) => void = () => undefined): Promise<RoomHandle> {
    const session = await (this.#session ??= this.#createSession());
    const handle = idOf(
      await this.#request({ janus: 'attach', session_id: session, plugin: VIDEOROOM_PLUGIN }),
    );
    this.#listeners.set(handle, onEvent);
    const target = { session_id: session, handle_id: handle };
    return {
      send: (body, jsep) => this.#request({ janus: 'message', ...target, body, jsep }),
      trickle: (candidate) => this.#request({ janus: 'trickle', ...target, candidate }),
      detach: () => {
        this.#listeners.delete(handle);
        return this.#request({ janus: 'detach', ...target });
      },
    };
  }

  close(): void {
    this.#scope.close();
    this.#listeners.clear();
    for (const settle of this.#pending.values()) settle(new Error('the connection to Janus closed'));
  }

  async #createSession(): Promise<number> {
    const session = idOf(await this.#request({ janus: 'create' }));
    this.#scope.every(KEEPALIVE_MS, () => {
      // A dead session shows itself through the socket and the peer connections.
      this.#request({ janus: 'keepalive', session_id: session }).catch(() => undefined);
    });
    return session;
  }

  #request(request: { janus: string } & Record<string, unknown>): Promise<JanusMessage> {
    if (this.#scope.isClosed()) return Promise.reject(new Error('the connection to Janus closed'));
    const transaction = String(++this.#transactions);
    return new Promise((resolve, reject) => {
      const settle = (answer: JanusMessage | Error): void => {
        // A plugin's answer follows the acknowledgement.
        if (!(answer instanceof Error) && answer.janus === 'ack' && request.janus === 'message') return;
        clearTimeout(timer);
        this.#pending.delete(transaction);
        const outcome = answer instanceof Error ? answer : (errorIn(answer) ?? answer);
        if (outcome instanceof Error) reject(outcome);
        else resolve(outcome);
      };
      const timer = setTimeout(() => settle(new Error('Janus did not answer')), REQUEST_TIMEOUT_MS);
      this.#pending.set(transaction, settle);
      this.#transmit({ ...request, transaction });
    });
  }
}

function errorIn({ error, plugindata }: JanusMessage): JanusError | undefined {
  if (error) return new JanusError(error.code, error.reason);
  const data = plugindata?.data;
  return data?.error === undefined ? undefined : new JanusError(data.error_code ?? 0, data.error);
}

function idOf(answer: JanusMessage): number {
  if (!answer.data) throw new Error('Janus answered without an ID');
  return answer.data.id;
}
