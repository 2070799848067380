import { httpRequest } from '../../net/http-request.ts';
import type { PinnedAgent } from '../../net/pinned-agent.ts';

export type { HttpResponse } from '../../net/http-request.ts';

const REQUEST_TIMEOUT_MS = 15_000;

export interface HttpRequest {
  token?: string;
  /** Sent as JSON, by POST. Without one the request is a GET. */
  body?: object;
  maxBytes: number;
}

/** One request with no cookies, no cache, no redirects, and limits on time and size. */
export async function cappedFetch(
  agent: PinnedAgent,
  url: URL,
  { token, body, maxBytes }: HttpRequest,
): ReturnType<typeof httpRequest> {
  const response = await httpRequest(url, {
    agent,
    headers: {
      'user-agent': 'Pinline',
      ...(token && { authorization: `Bearer ${token}` }),
      ...(body && { 'content-type': 'application/json' }),
    },
    body: body && JSON.stringify(body),
    timeoutMs: REQUEST_TIMEOUT_MS,
    maxBytes,
  });
  if (response.status >= 300 && response.status < 400) throw new Error('redirects are not followed');
  return response;
}
