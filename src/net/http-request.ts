import http, { type Agent, type IncomingMessage, type OutgoingHttpHeaders } from 'node:http';
import https from 'node:https';
import type { Duplex } from 'node:stream';
import { errorCodeOf } from '../node/files.ts';
import { readCapped } from '../node/read-capped.ts';

export interface RequestOptions {
  /** Sent by POST. */
  body?: string;
  headers?: OutgoingHttpHeaders;
  agent?: Agent;
  timeoutMs: number;
  maxBytes: number;
}

export interface HttpResponse {
  status: number;
  headers: Pick<Headers, 'get'>;
  body: Buffer;
}

type Exchange = HttpResponse & { socket: Duplex };

const headersOf = ({ headers }: IncomingMessage): HttpResponse['headers'] => ({
  get: (name) => headers[name.toLowerCase()]?.toString() ?? null,
});

/** One request from Node, with limits on time and size, that follows no redirect. It is pinned only if `agent` is. */
export function httpRequest(url: URL, options: RequestOptions): Promise<Exchange> {
  const { body, headers, agent = false, timeoutMs, maxBytes } = options;
  const deadline = performance.now() + timeoutMs;
  const method = body === undefined ? 'GET' : 'POST';
  const request = (url.protocol === 'https:' ? https : http).request(url, { method, headers, agent });
  let timer: NodeJS.Timeout | undefined;
  return new Promise<Exchange>((resolve, reject) => {
    let [isAnswered, hasGivenUp] = [false, false];
    const fail = (error: Error): void => {
      hasGivenUp = true;
      reject(error);
      request.destroy();
    };
    timer = setTimeout(() => fail(new Error('the request timed out')), timeoutMs);
    request.on('response', (response) => {
      const { socket, statusCode: status = 0 } = response;
      isAnswered = true;
      readCapped(response, maxBytes).then(
        (answer) => resolve({ status, headers: headersOf(response), body: answer, socket }),
        fail,
      );
    });
    request.on('error', (error) => {
      // A kept connection may have been closed while it was idle, which shows only now (RFC 9112, section 9.3.1).
      const wasStale =
        request.reusedSocket && !isAnswered && ['ECONNRESET', 'EPIPE'].includes(errorCodeOf(error) ?? '');
      if (wasStale && !hasGivenUp)
        resolve(httpRequest(url, { ...options, timeoutMs: deadline - performance.now() }));
      else fail(error);
    });
    // Node raises no error for an answer that switches protocols.
    request.on('close', () => isAnswered || fail(new Error('the connection closed without an answer')));
    request.end(body);
  }).finally(() => clearTimeout(timer));
}
