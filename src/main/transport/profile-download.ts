import { ConnectionRefused, refuseProxy } from '../../core/pinning/verdict.ts';
import { MAX_PROFILE_BYTES } from '../../core/protocol/profile.ts';
import { shakeHands } from '../../net/handshake.ts';
import { PinnedAgent } from '../../net/pinned-agent.ts';
import { asConnectionError } from '../failures.ts';
import { cappedFetch, type HttpResponse } from './capped-fetch.ts';
import { channelTunnel } from './channel.ts';
import { resolveHost, systemRoute } from './system-network.ts';

/** The only unpinned request. It carries no credentials, has a connection of its own, and the caller must authenticate what comes back. */
export async function downloadProfile(url: URL): Promise<HttpResponse> {
  const route = await systemRoute(url);
  const refusal = __CHANNEL__ === 'production' && refuseProxy(route);
  if (refusal) throw new ConnectionRefused(refusal);
  const network = { resolve: resolveHost, tunnel: channelTunnel };
  const agent = new PinnedAgent(async () => ({ socket: await shakeHands(url, route, network) }));
  try {
    return await cappedFetch(agent, url, {
      maxBytes: MAX_PROFILE_BYTES,
    });
  } catch (error) {
    throw asConnectionError(error);
  }
}
