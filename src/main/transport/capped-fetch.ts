import type { Session } from 'electron';
import { readCapped } from '../../node/read-capped.ts';

const REQUEST_TIMEOUT_MS = 15_000;

export interface HttpRequest {
  token?: string;
  /** Sent as JSON, by POST. Without one the request is a GET. */
  body?: object;
  maxBytes: number;
}

export interface HttpResponse {
  status: number;
  headers: Headers;
  body: Buffer;
}

/** One request with no cookies, no cache, no redirects, and limits on time and size. */
export async function cappedFetch(session: Session, url: URL, request: HttpRequest): Promise<HttpResponse> {
  const abort = new AbortController();
  const exchange = async (): Promise<HttpResponse> => {
    const response = await session.fetch(url.href, {
      method: request.body ? 'POST' : 'GET',
      headers: {
        'user-agent': 'Pinline',
        ...(request.token && { authorization: `Bearer ${request.token}` }),
        ...(request.body && { 'content-type': 'application/json' }),
      },
      body: request.body && JSON.stringify(request.body),
      credentials: 'omit',
      cache: 'no-store',
      redirect: 'error',
      signal: abort.signal,
    });
    const body = await readCapped((response.body ?? []) as AsyncIterable<Uint8Array>, request.maxBytes);
    return { status: response.status, headers: response.headers, body };
  };

  let timer: NodeJS.Timeout | undefined;
  const timeout = new Promise<never>((_resolve, reject) => {
    timer = setTimeout(() => reject(new Error('the request timed out')), REQUEST_TIMEOUT_MS);
  });
  try {
    return await Promise.race([exchange(), timeout]);
  } catch (error) {
    abort.abort();
    throw error;
  } finally {
    clearTimeout(timer);
  }
}
