import { once } from 'node:events';
import http, { type Agent, type IncomingMessage } from 'node:http';
import https from 'node:https';
import { readCapped } from '../node/read-capped.ts';

export interface RequestOptions {
  /** Sent by POST. */
  body?: string;
  agent?: Agent;
  timeoutMs: number;
  maxBytes: number;
}

/** One request from Node, with limits on time and size, that follows no redirect. It is pinned only if `agent` is. */
export async function httpRequest(
  url: URL,
  { body, agent, timeoutMs, maxBytes }: RequestOptions,
): Promise<{ status: number; body: Buffer }> {
  const options = {
    method: body === undefined ? 'GET' : 'POST',
    agent: agent ?? false,
    signal: AbortSignal.timeout(timeoutMs),
  };
  const request = (url.protocol === 'https:' ? https : http).request(url, options).end(body);
  // After the response has begun, an error also ends its stream.
  request.on('error', () => undefined);
  const [response] = (await once(request, 'response')) as [IncomingMessage];
  return { status: response.statusCode ?? 0, body: await readCapped(response, maxBytes) };
}
