import { lookup } from 'node:dns/promises';
import { connect, type Socket } from 'node:net';
import { Scope } from '../core/scope.ts';

const HEAD_START_MS = 250;
const CONNECT_TIMEOUT_MS = 10_000;
const MAX_ADDRESSES = 8;

export type Resolver = (host: string) => Promise<string[]>;

export const systemResolver: Resolver = async (host) =>
  (await lookup(host, { all: true })).map(({ address }) => address);

/** Alternates the families, so that one that is broken costs a single head start (RFC 8305, section 4). */
function interleaved(addresses: readonly string[]): string[] {
  const isPreferred = (address: string): boolean => address.includes(':') === addresses[0]?.includes(':');
  const families = [addresses.filter(isPreferred), addresses.filter((address) => !isPreferred(address))];
  return addresses.flatMap((_address, turn) => families.flatMap((family) => family[turn] ?? []));
}

/**
 * Each address gets a head start on the next, and stays in the race. Node's own `autoSelectFamily` abandons an
 * address when it tries the next, which on a slow link leaves only the last.
 */
export function connectToAny(
  addresses: readonly string[],
  port: number,
  open: (target: { host: string; port: number }) => Socket = connect,
): Promise<Socket> {
  const waiting = interleaved(addresses).slice(0, MAX_ADDRESSES);
  const trying = new Set<Socket>();
  const causes: string[] = [];
  const race = new Scope();
  race.onClose(() => trying.forEach((socket) => socket.destroy()));
  return new Promise((resolve, reject) => {
    const lose = (cause: string): void => {
      race.close();
      reject(new Error(cause));
    };
    const tryNext = (): void => {
      const host = waiting.shift();
      if (host === undefined)
        return trying.size > 0 ? undefined : lose(causes.join('; ') || 'the host has no address');
      const socket = open({ host, port });
      trying.add(socket);
      socket.once('connect', () => {
        trying.delete(socket);
        race.close();
        resolve(socket);
      });
      socket.on('error', ({ message }) => {
        if (race.isClosed()) return;
        causes.push(message);
        trying.delete(socket);
        tryNext();
      });
    };
    race.after(CONNECT_TIMEOUT_MS, () => lose('the connection timed out'));
    race.every(HEAD_START_MS, tryNext);
    tryNext();
  });
}
