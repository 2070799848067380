import { randomBytes } from 'node:crypto';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { toHex, utf8 } from '../bytes.ts';
import { Scope } from '../scope.ts';
import type { MediaKey } from '../sframe/media-frame.ts';
import { KeyExchange } from './key-exchange.ts';
import type { CallBody } from './message.ts';
import { Roster } from './roster.ts';

const deviceOf = (handle: string) => toHex(utf8(handle)).padEnd(64, '0');
const gated = (handle: string) => ({ handle, devices: [{ id: deviceOf(handle), name: 'Mac' }] }) as any;

/** Real rosters and real HPKE, on a broker in memory and a virtual clock. */
class Party {
  readonly people = new Map<string, Awaited<ReturnType<Party['arrive']>>>();
  isLost: (from: string, to: string, body: CallBody) => boolean = () => false;
  readonly revoked = new Set<string>();
  /** Those who run release 0.1.0. */
  readonly released = new Set<string>();
  #mail: Promise<unknown> = Promise.resolve();

  async arrive(handle: string) {
    const self = { handle, device: deviceOf(handle) };
    const [exchange, scope] = [await KeyExchange.create('call', self), new Scope()];
    const [used, held, ended] = [[] as (MediaKey & { at: number })[], new Set<string>(), vi.fn()];
    const roster = new Roster({
      ...{ self, exchange, scope, onChange() {}, onPeerGone() {}, onEmpty: ended },
      screen: async (other) => ({ result: 'match', peer: gated(other) }),
      acceptKeys: () => Promise.reject(new Error('unused')),
      ring: async () => undefined,
      send: (to, body) => this.post(handle, to.handle, body),
      newSecret: () => randomBytes(32),
      onOwnKey: (key) => used.push({ ...key, at: Date.now() }),
      isRevoked: (_keys, device) => this.revoked.has(device),
      onPeerKey: (_device, key) => held.add(toHex(key.secret)),
    });
    const person = { handle, roster, exchange, scope, used, held, ended };
    this.people.set(handle, person);
    return person;
  }

  post(from: string, to: string, body: CallBody) {
    if (this.isLost(from, to, body)) return;
    this.#mail = this.#mail.then(() =>
      this.people.get(to)?.roster.receive({ from: { handle: from, device: deviceOf(from) }, body }),
    );
  }

  async bring(hostHandle: string, handle: string) {
    const [host, guest] = [this.people.get(hostHandle)!, await this.arrive(handle)];
    const holder = ({ handle, exchange }: typeof host) => ({
      peer: gated(handle),
      device: deviceOf(handle),
      ...exchange.greeting,
      ...(this.released.has(handle) && { protocol: undefined }),
    });
    if (host.roster.view.length === 0) host.roster.admitFirst(holder(guest), true);
    else {
      host.roster.invite(handle);
      await vi.advanceTimersByTimeAsync(0);
      this.post(handle, hostHandle, { type: 'accept', ...holder(guest), nonce: '' });
    }
    guest.roster.admitFirst(holder(host), false);
    return guest;
  }

  async pass(ms: number) {
    for (let passed = 0; passed < ms; passed += 10) {
      await vi.advanceTimersByTimeAsync(10);
      await this.#mail;
    }
  }

  /** Pairs in which the listener lacks the key that the speaker is using now. */
  get deaf() {
    const all = [...this.people.values()];
    return all.flatMap((speaker) =>
      all
        .filter((listener) => listener !== speaker && !listener.held.has(toHex(speaker.used.at(-1)!.secret)))
        .map(({ handle }) => `${handle} to ${speaker.handle}`),
    );
  }
}

async function partyOf(size: number) {
  const party = new Party();
  await party.arrive('p0');
  // Guests bring guests, so that most people meet only by introduction.
  for (let index = 1; index < size; index++)
    await party.bring(`p${Math.floor((index - 1) / 4)}`, `p${index}`);
  await party.pass(1000);
  return party;
}

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

test("32 people all hold each other's keys, and a 33rd is refused", { timeout: 240_000 }, async () => {
  const party = await partyOf(32);
  expect(party.deaf).toEqual([]);
  expect(party.people.get('p31')!.roster.present).toHaveLength(31);
  expect(party.people.get('p0')!.roster.invite('one-more')).toBe(false);
});

test('a newcomer gets no key that was used before it came', async () => {
  const party = await partyOf(3);
  const earlier = [...party.people.values()].flatMap(({ used }) => used.map(({ secret }) => toHex(secret)));
  const newcomer = await party.bring('p1', 'new');
  await party.pass(1000);
  expect(party.deaf).toEqual([]);
  expect(earlier.filter((secret) => newcomer.held.has(secret))).toEqual([]);
});

test('a leaver holds no key that is in use 1 s later, even if the new keys are not delivered', async () => {
  const party = await partyOf(4);
  const leaver = party.people.get('p2')!;
  party.isLost = (_from, to, body) => body.type === 'key' && to === 'p3';
  leaver.roster.leave('hungUp');
  await party.pass(1000);
  for (const { handle, used } of party.people.values())
    if (handle !== 'p2') expect(leaver.held.has(toHex(used.at(-1)!.secret)), handle).toBe(false);

  party.people.delete('p2');
  expect(party.deaf).toEqual(['p3 to p0', 'p3 to p1']);
  party.isLost = () => false;
  party.people.get('p3')!.roster.resync();
  await party.pass(100);
  expect(party.deaf).toEqual([]);
});

test('a device that no member introduced gets no key, however it asks', async () => {
  const party = await partyOf(2);
  const spy = await party.arrive('spy');
  const { publicKey: exchangeKey } = spy.exchange;
  const sent = vi.fn<Party['isLost']>(() => false);
  party.isLost = sent;
  party.post('spy', 'p0', { type: 'introduce', members: [{ handle: 'spy', device: deviceOf('spy') }] });
  party.post('spy', 'p0', { type: 'hello', exchangeKey });
  party.post('spy', 'p0', { type: 'accept', exchangeKey, nonce: '' });
  party.post('spy', 'p0', { type: 'resync' });
  await party.pass(1000);
  expect(sent.mock.calls.filter(([, to]) => to === 'spy')).toEqual([]);
  expect(party.people.get('p0')!.roster.view).toHaveLength(1);
});

test('the server reads no status or introduction, except those for an app that cannot open them', async () => {
  const party = new Party();
  const seen: { to: string; body: CallBody }[] = [];
  party.isLost = (_from, to, body) => (seen.push({ to, body }), false);
  party.released.add('old');
  const { roster } = await party.arrive('host');
  const guests = [await party.bring('host', 'new'), await party.bring('host', 'old')];
  for (const microphone of [true, false])
    roster.announce({ microphone, camera: microphone, screen: false, held: false });
  await party.pass(1000);
  expect(guests.map((guest) => guest.roster.view[0]!.status?.sequence)).toEqual([2, 2]);
  const typesTo = (handle: string) =>
    new Set(seen.filter(({ to }) => to === handle).map(({ body }) => body.type));
  expect(typesTo('new')).toEqual(new Set(['key', 'hello', 'sealed']));
  expect([...typesTo('old')]).toEqual(expect.arrayContaining(['status', 'introduce']));
  expect(
    new Set(seen.flatMap(({ body }) => (body.type === 'sealed' ? [body.ciphertext.length] : []))).size,
  ).toBe(1);
});

test('a guest whose device was revoked while it rang gets no key', async () => {
  const party = await partyOf(2);
  party.revoked.add(deviceOf('stolen'));
  const stolen = await party.bring('p0', 'stolen');
  await party.pass(1000);
  expect(stolen.held.size).toBe(0);
});

test('a call outlives two minutes without media, each time; after 150 s the other side is taken to have left', async () => {
  const party = await partyOf(2);
  party.isLost = () => true;
  const { roster, ended } = party.people.get('p0')!;
  for (const isConnected of [true, false]) roster.setConnected(deviceOf('p1'), isConnected);
  await vi.advanceTimersByTimeAsync(149_000);
  for (const isConnected of [true, false]) roster.setConnected(deviceOf('p1'), isConnected);
  await vi.advanceTimersByTimeAsync(149_000);
  expect(ended).not.toHaveBeenCalled();
  await vi.advanceTimersByTimeAsync(1000);
  expect(ended).toHaveBeenCalledWith('failed');
});
