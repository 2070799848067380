import type { z } from 'zod';
import { PROTOCOL } from '../../core/call/message.ts';
import { tryJson } from '../../core/parse.ts';
import { PIN_REPORT_PATH, type PinReport } from '../../core/pinning/report.ts';
import {
  ApiError,
  apiErrorSchema,
  challengeSchema,
  contactListSchema,
  enrolmentBytes,
  sessionSchema,
  signInBytes,
  type EnrolRequest,
  type SignInRequest,
} from '../../core/protocol/api.ts';
import {
  linkCodeSchema,
  linkStatusSchema,
  type LinkOffer,
  type LinkReview,
  type LinkStatus,
} from '../../core/protocol/devices.ts';
import { callRouteSchema, type CallRoute } from '../../core/protocol/call-route.ts';
import type { SealedHandover } from '../../core/protocol/handover.ts';
import { guestSignInBytes } from '../../core/protocol/rooms.ts';
import {
  directoryPageSchema,
  invitedSchema,
  inviteeSchema,
  teamOverviewSchema,
  type DirectoryPage,
  type TeamOverview,
} from '../../core/protocol/team.ts';
import { formatTilePath, MAX_TILE_BYTES, type Tile } from '../../core/transparency/tiles.ts';
import { Batches } from '../../core/batches.ts';
import { Unreachable } from '../failures.ts';
import type { HttpResponse } from '../transport/capped-fetch.ts';
import { ServerClock } from '../transport/server-clock.ts';
import type { Transport } from '../transport/transport.ts';
import type { DeviceKey } from './device-key.ts';

const MAX_ANSWER_BYTES = 4 * 1024 * 1024;

export type ContactChange = 'request' | 'accept' | 'decline' | 'remove' | 'block';
export type ContactList = z.infer<typeof contactListSchema>;

/** Unverified, both of them. */
export interface LogAnswer {
  text: string;
  serverNow: number | undefined;
}

const bodyOf = (response: HttpResponse): string => succeeded(response).body.toString('utf8');

const logAnswerOf = (response: HttpResponse): LogAnswer => ({
  text: bodyOf(response),
  serverNow: Date.parse(response.headers.get('date') ?? '') || undefined,
});

function succeeded(response: HttpResponse): HttpResponse {
  const { status, body } = response;
  if (status >= 200 && status < 300) return response;
  const refusal = tryJson(apiErrorSchema, body.toString('utf8'));
  throw refusal
    ? new ApiError(refusal.error, refusal.message)
    : new Unreachable(`the server answered ${status}`);
}

function parsed<T>(schema: z.ZodType<T>, text: string): T {
  const answer = tryJson(schema, text);
  if (answer === undefined) throw new Unreachable('the answer is not readable');
  return answer;
}

/** The server's REST routes. It signs in when it needs to. */
export class ApiClient {
  readonly clock = new ServerClock();
  readonly #transport: Pick<Transport, 'fetch'>;
  readonly #key: DeviceKey;
  readonly #ticket: string | undefined;
  /** Entering a large call gates everyone in it at once, and the server counts requests. */
  readonly #lookups = new Batches<string, LogAnswer>({ alone: 4, maxSize: 8 }, async (targets) =>
    logAnswerOf(await this.#request('log', '/api/get-public-keys', { targets })),
  );
  #token: Promise<string> | undefined;

  /** With the `ticket` of a guest link, it signs in as a guest. */
  constructor(transport: Pick<Transport, 'fetch'>, key: DeviceKey, ticket?: string) {
    this.#ticket = ticket;
    this.#transport = {
      fetch: async (...args) => {
        const response = await transport.fetch(...args);
        this.clock.note(response.headers.get('date'));
        return response;
      },
    };
    this.#key = key;
  }

  async enrol(details: Omit<EnrolRequest, 'device' | 'signature'>): Promise<void> {
    const signature = this.#key.sign(enrolmentBytes(details));
    await this.#anonymous('/api/enrol', { ...details, device: this.#key.id, signature });
  }

  token(): Promise<string> {
    return (this.#token ??= this.#signIn().catch((error: unknown) => {
      this.forgetToken();
      throw error;
    }));
  }

  forgetToken(): void {
    this.#token = undefined;
  }

  /** For routes that have a client of their own. */
  async ask<T>(schema: z.ZodType<T>, path: string, body?: object): Promise<T> {
    return parsed(schema, await this.#signedIn(path, body));
  }

  async contacts(): Promise<ContactList> {
    return parsed(contactListSchema, await this.#signedIn('/api/contacts'));
  }

  async changeContact(change: ContactChange, handle: string): Promise<ContactList> {
    return parsed(contactListSchema, await this.#signedIn(`/api/contacts/${change}`, { handle }));
  }

  async searchDirectory(query: string): Promise<DirectoryPage> {
    return parsed(directoryPageSchema, await this.#signedIn('/api/directory', { query }));
  }

  async renameSelf(displayName: string): Promise<void> {
    await this.#signedIn('/api/account/rename', { displayName });
  }

  async teamOverview(query: string): Promise<TeamOverview> {
    return parsed(teamOverviewSchema, await this.#signedIn('/api/admin/overview', { query }));
  }

  async invite(invitee: z.infer<typeof inviteeSchema>): Promise<z.infer<typeof invitedSchema>> {
    return parsed(invitedSchema, await this.#signedIn('/api/admin/invite', invitee));
  }

  async revokeInvitation(id: string): Promise<void> {
    await this.#signedIn('/api/admin/revoke-invitation', { id });
  }

  async setDisabled(handle: string, isDisabled: boolean): Promise<void> {
    await this.#signedIn('/api/admin/set-disabled', { handle, isDisabled });
  }

  /** Asks the log's own origin. The answer may hold other people's keys too. */
  lookUpKeys(handle: string): Promise<LogAnswer> {
    return this.#lookups.ask(handle);
  }

  async checkpoint(): Promise<LogAnswer> {
    return logAnswerOf(await this.#transport.fetch('log', '/kt/checkpoint', { maxBytes: 8192 }));
  }

  async showCheckpoint(checkpoint: string): Promise<void> {
    await this.#anonymous('/api/seen-checkpoint', { checkpoint });
  }

  async tile(tile: Tile): Promise<Uint8Array> {
    return succeeded(
      await this.#transport.fetch('log', `/kt/tile/${formatTilePath(tile)}`, { maxBytes: MAX_TILE_BYTES }),
    ).body;
  }

  async createLink(): Promise<string> {
    return parsed(linkCodeSchema, await this.#signedIn('/api/links', {})).code;
  }

  async offerLink(offer: LinkOffer): Promise<LinkStatus> {
    return parsed(linkStatusSchema, await this.#anonymous('/api/links/offer', offer));
  }

  async reviewLink(review: LinkReview): Promise<LinkStatus> {
    return parsed(linkStatusSchema, await this.#signedIn('/api/links/review', review));
  }

  async handOver(code: string, handover: SealedHandover): Promise<void> {
    await this.#signedIn('/api/links/handover', { code, handover });
  }

  async cancelLink(code: string): Promise<void> {
    await this.#signedIn('/api/links/cancel', { code });
  }

  async renameDevice(device: string, name: string): Promise<void> {
    await this.#signedIn('/api/devices/rename', { device, name });
  }

  async revokeDevice(device: string): Promise<void> {
    await this.#signedIn('/api/devices/revoke', { device });
  }

  async createCall(callId: string, callee: string): Promise<void> {
    await this.#signedIn('/api/calls', { callId, callee });
  }

  async addToCall(callId: string, callee: string): Promise<void> {
    await this.#signedIn('/api/calls/add', { callId, callee });
  }

  async routeOf(callId: string): Promise<CallRoute> {
    return parsed(callRouteSchema, await this.#signedIn('/api/calls/route', { callId, protocol: PROTOCOL }));
  }

  async leaveCall(callId: string): Promise<void> {
    await this.#signedIn('/api/calls/leave', { callId });
  }

  async reportPinFailure(report: PinReport): Promise<void> {
    await this.#signedIn(PIN_REPORT_PATH, report);
  }

  async releasePart(file: string, part: number): Promise<Buffer> {
    return succeeded(await this.#request('api', `/releases/${file}/${part}`)).body;
  }

  async #signIn(): Promise<string> {
    const { challenge } = parsed(challengeSchema, await this.#anonymous('/api/challenge', {}));
    const ticket = this.#ticket;
    const request: SignInRequest = {
      challenge,
      device: this.#key.id,
      signature: this.#key.sign(ticket ? guestSignInBytes(challenge, ticket) : signInBytes(challenge)),
    };
    const answer = await this.#anonymous(ticket ? '/api/guests/sign-in' : '/api/sign-in', {
      ...request,
      ticket,
    });
    return parsed(sessionSchema, answer).token;
  }

  async #anonymous(path: string, body: object): Promise<string> {
    return bodyOf(await this.#transport.fetch('api', path, { body, maxBytes: MAX_ANSWER_BYTES }));
  }

  async #signedIn(path: string, body?: object): Promise<string> {
    return bodyOf(await this.#request('api', path, body));
  }

  async #request(service: 'api' | 'log', path: string, body?: object): Promise<HttpResponse> {
    const send = async (): Promise<HttpResponse> =>
      this.#transport.fetch(service, path, { token: await this.token(), body, maxBytes: MAX_ANSWER_BYTES });
    const response = await send();
    if (response.status !== 401) return response;
    this.forgetToken();
    return send();
  }
}
