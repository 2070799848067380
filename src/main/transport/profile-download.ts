import type { Session } from 'electron';
import { ConnectionRefused, refuseProxy } from '../../core/pinning/verdict.ts';
import { MAX_PROFILE_BYTES } from '../../core/protocol/profile.ts';
import { asConnectionError } from '../failures.ts';
import { cappedFetch, type HttpResponse } from './capped-fetch.ts';
import { CERTIFICATE_ANSWER, freshSession } from './sessions.ts';
import { systemRoute } from './system-network.ts';

let downloadSession: Promise<Session> | undefined;

async function openDownloadSession(): Promise<Session> {
  const session = freshSession();
  session.setCertificateVerifyProc((_request, answer) => answer(CERTIFICATE_ANSWER.accept));
  if (__CHANNEL__ === 'production') await session.setProxy({ mode: 'direct' });
  return session;
}

/** The only unpinned request. It carries no credentials, and the caller must authenticate what comes back. */
export async function downloadProfile(url: URL): Promise<HttpResponse> {
  const refusal = __CHANNEL__ === 'production' && refuseProxy(await systemRoute(url));
  if (refusal) throw new ConnectionRefused(refusal);
  try {
    return await cappedFetch(await (downloadSession ??= openDownloadSession()), url, {
      maxBytes: MAX_PROFILE_BYTES,
    });
  } catch (error) {
    throw asConnectionError(error);
  }
}
