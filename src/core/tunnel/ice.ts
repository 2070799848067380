// What the tunnel needs of ICE's part in a session description (RFC 8839).

const MAX_CANDIDATES = 32;
// Below any candidate of Janus, the other app or a TURN relay, so that each of those is preferred.
const TUNNEL_PRIORITY = 1000;
const REFLEXIVE_PRIORITY = 1_677_729_535;

export interface IceCredentials {
  ufrag: string;
  password: string;
}

export interface Endpoint {
  address: string;
  port: number;
}

const isIPv6 = (address: string): boolean => address.includes(':');
export const isLoopback = (address: string): boolean => /^(127\.|\[?::1\]?$)/.test(address);

export function credentialsIn(sdp: string): IceCredentials | undefined {
  const [ufrag, password] = [/^a=ice-ufrag:(\S{1,256})/m, /^a=ice-pwd:(\S{1,256})/m].map(
    (line) => line.exec(sdp)?.[1],
  );
  return ufrag && password ? { ufrag, password } : undefined;
}

export function udpCandidatesIn(sdp: string): Endpoint[] {
  const found = [...sdp.matchAll(/^a=candidate:\S+ 1 udp \d+ ([\da-f.:]+) (\d{1,5}) /gim)];
  const unique = new Map(
    found.map(([, address = '', port]) => [`${address} ${String(port)}`, { address, port: Number(port) }]),
  );
  return [...unique.values()].slice(0, MAX_CANDIDATES);
}

/** Behind NAT, Janus knows only its private address. Its ports are tried at the address where the server answered. */
export function candidatesAt(address: string, sdp: string): string[] {
  const named = udpCandidatesIn(sdp).filter((each) => isIPv6(each.address) === isIPv6(address));
  if (isLoopback(address) || named.some((each) => each.address === address)) return [];
  return [...new Set(named.map(({ port }) => port))].map(
    (port, position) =>
      `a=candidate:reached${position} 1 udp ${REFLEXIVE_PRIORITY} ${address} ${port} typ host`,
  );
}

/** Chromium connects to such a candidate, and sends each packet behind its length (RFC 4571). */
export const tunnelCandidates = (listeners: readonly Endpoint[]): string[] =>
  listeners.map(
    ({ address, port }, position) =>
      `a=candidate:tunnel${position} 1 tcp ${TUNNEL_PRIORITY - position} ${address} ${port} typ host tcptype passive`,
  );

/** All streams share the first one's connection, so the candidates go there. */
export const withCandidates = (sdp: string, candidates: readonly string[]): string =>
  sdp.replace(/^a=mid:.*\r?\n/m, (line) => line + candidates.map((candidate) => `${candidate}\r\n`).join(''));

/** Loopback is for the tunnel alone: on another computer, such an address would be that computer's own. */
export const withoutLoopback = (sdp: string): string =>
  sdp.replace(/^a=candidate:(?:\S+ ){4}(\S+) .*\r?\n?/gim, (line, address: string) =>
    isLoopback(address) ? '' : line,
  );

/** Such a description shows no address, and gives the window none to try. */
export const withoutAddresses = (sdp: string): string =>
  sdp.replace(/^a=(candidate|rtcp):.*\r?\n?/gim, '').replace(/^c=.*$/gm, 'c=IN IP4 0.0.0.0');
