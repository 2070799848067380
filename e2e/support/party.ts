// Real models of a call, on a broker in memory and a virtual clock.
import { createHash, randomBytes } from 'node:crypto';
import { vi } from 'vitest';
import { toHex } from '../../src/core/bytes.ts';
import { CallModel } from '../../src/core/call/call-model.ts';
import { newExchangeKeyPair } from '../../src/core/call/key-exchange.ts';
import { carriesMedia, type CallProblem } from '../../src/core/call/machine.ts';
import type { CallBody, Received } from '../../src/core/call/message.ts';
import type { CallPorts, WayIn } from '../../src/core/call/ports.ts';
import { linkIdOf, ticketOf, type GuestLink } from '../../src/core/protocol/guest-link.ts';
import { guestHandleOf, type Address } from '../../src/core/protocol/names.ts';
import { mayFollow, type RoomRecord } from '../../src/core/protocol/room-record.ts';
import { ratchet, reachOf, type MediaKey } from '../../src/core/sframe/ratchet.ts';
import { nativeGcm } from '../../src/node/native-gcm.ts';
import { randomId } from '../../src/node/random-id.ts';

export const deviceOf = (name: string) => createHash('sha256').update(name).digest('hex');
export const addressOf = (handle: string) => ({ handle, device: deviceOf(handle) });
const signatureBy = (device: string, bytes: Uint8Array) =>
  createHash('sha512').update(device).update(bytes).digest();

const [CALL_ID, ROOM_ID] = ['c'.repeat(32), 'd'.repeat(32)];
export const DEVICES = { microphone: true, camera: false, screen: false, held: false };
const LATENCY_MS = 10;

export interface Parcel {
  from: string;
  to: string;
  body: CallBody;
}

/** One stay of one device. */
export class Stay {
  readonly used: MediaKey[] = [];
  /** Whose feeds the window was told to connect to, at each change. */
  readonly expected: string[] = [];
  /** Every key that ever reached the window, and those that it holds now, by the sender's device. */
  readonly given: { device: string; key: MediaKey }[] = [];
  readonly held = new Map<string, MediaKey[]>();
  model!: CallModel;
  self!: Address;
  isCrashed = false;

  get handle() {
    return this.self.handle;
  }

  get isIn() {
    return !this.isCrashed && carriesMedia(this.model.phase);
  }

  get shown() {
    return this.model.meeting.members.map(({ handle }) => handle).sort();
  }

  get view() {
    return this.model.meeting.view;
  }

  phaseOf(handle: string) {
    return this.model.members.named(handle)?.phase.name;
  }

  hears(speaker: Stay) {
    return this.held.get(speaker.self.device)?.some((key) => leadsTo(key, speaker.used.at(-1))) ?? false;
  }

  couldOpen(wanted: MediaKey | undefined, { self }: Stay) {
    return this.given.some(({ device, key }) => device === self.device && leadsTo(key, wanted));
  }

  hangUp() {
    this.model.dispatch({ type: 'hangUp' });
  }

  crash() {
    this.isCrashed = true;
    this.model.scope.close();
  }
}

const chains = new WeakMap<MediaKey, MediaKey[]>();

function leadsTo(key: MediaKey, wanted: MediaKey | undefined) {
  if (!wanted || wanted.epoch < key.epoch || wanted.epoch > reachOf(key)) return false;
  const chain = chains.get(key) ?? [key];
  chains.set(key, chain);
  while (chain.length <= wanted.epoch - key.epoch) chain.push(ratchet(chain.at(-1)!));
  return toHex(chain[wanted.epoch - key.epoch]!.secret) === toHex(wanted.secret);
}

export class Party {
  readonly stays: Stay[] = [];
  readonly sent: Parcel[] = [];
  readonly faults: unknown[] = [];
  readonly revoked = new Set<string>();
  /** "alice>bob": alice has blocked bob. */
  readonly blocks = new Set<string>();
  /** Those whose greetings name this protocol, and who get no heartbeat's worth of attention. */
  readonly protocols = new Map<string, number | undefined>();
  /** What each person's app holds of the room, and of the key log. */
  readonly records = new Map<string, RoomRecord>();
  readonly logs = new Map<string, string>();
  readonly links = new Map<string, GuestLink>();
  /** The extra delay of each copy that is delivered. */
  fate: (parcel: Parcel) => number[] = () => [0];
  answers: (handle: string) => boolean = () => true;
  readonly #inFlight = new Set<Promise<unknown>>();

  get inCall() {
    return this.stays.filter(({ isIn }) => isIn);
  }

  /** Pairs in which the listener lacks the key that the speaker is using now. */
  get deaf() {
    const all = this.inCall;
    return all.flatMap((speaker) =>
      all
        .filter((each) => each !== speaker && !each.hears(speaker))
        .map(({ handle }) => `${handle} to ${speaker.handle}`),
    );
  }

  /** Those who could open what someone sends now, though that person's screen does not show them. */
  get unseenListeners() {
    return this.inCall.flatMap((speaker) => {
      const { shown } = speaker;
      return this.stays
        .filter((each) => !shown.includes(each.handle) && each.couldOpen(speaker.used.at(-1), speaker))
        .map(({ handle }) => `${handle} on ${speaker.handle}`);
    });
  }

  of(handle: string) {
    return this.stays.findLast((stay) => stay.handle === handle)!;
  }

  setRoom(members: string[], hosts: string[], { version = 1, seenBy = members } = {}) {
    const record = {
      format: 1,
      id: ROOM_ID,
      version,
      name: 'Room',
      members,
      hosts,
      signer: addressOf(hosts[0]!),
    } as const;
    for (const handle of seenBy) {
      this.records.set(handle, record);
      this.stays.findLast((stay) => stay.handle === handle)?.model.recheck();
    }
  }

  ring(caller: string, callee: string) {
    return this.#begin(addressOf(caller), { by: 'ringing', handle: callee });
  }

  enter(handle: string, present = this.inCall.map(({ self }) => self)) {
    return this.#begin(addressOf(handle), { by: 'room', present });
  }

  comeBack(handle: string) {
    const met = [...this.of(handle).model.members.met.values()];
    return this.#begin(addressOf(handle), {
      by: 'return',
      met,
      present: this.inCall.map(({ self }) => self),
    });
  }

  /** As the server does from time to time. */
  tellWhoIsHere() {
    const present = this.inCall.map(({ self }) => self);
    for (const { model } of this.inCall) model.notePresent(present);
  }

  linkBy(host: string): GuestLink {
    const link = {
      profile: '',
      sha256: '',
      room: ROOM_ID,
      name: 'Room',
      host,
      by: deviceOf(host),
      secret: randomId(),
    };
    this.links.set(linkIdOf(ticketOf(link.secret)), link);
    return link;
  }

  knock(name: string, link: GuestLink) {
    const device = deviceOf(name);
    return this.#begin({ handle: guestHandleOf(device), device }, { by: 'knock', link, name });
  }

  /** Reaches whichever stay of the addressee is there by then. */
  deliver(from: Address, to: string, body: CallBody) {
    const message = {
      id: randomId(),
      callId: CALL_ID,
      from,
      to: { handle: to },
      expires: 0,
      body,
    } as Received;
    const stay = this.stays.findLast(({ handle }) => handle === to);
    if (stay && !stay.model.scope.isClosed()) {
      const handling = stay.model.receive(message).finally(() => this.#inFlight.delete(handling));
      this.#inFlight.add(handling);
    } else if (body.type === 'invite')
      this.#begin(addressOf(to), { by: 'invite', invite: { ...message, body } });
  }

  async pass(ms: number, check = () => {}) {
    for (let passed = 0; passed < ms; passed += 100) {
      await vi.advanceTimersByTimeAsync(Math.min(100, ms - passed));
      await Promise.all(this.#inFlight);
      check();
    }
  }

  #begin(self: Address, way: WayIn) {
    const stay = Object.assign(new Stay(), { self });
    this.stays.push(stay);
    stay.model = new CallModel({ id: CALL_ID, way, video: false }, this.#portsOf(stay, way));
    stay.model.start();
    stay.model.meeting.status.announce(DEVICES);
    return stay;
  }

  #portsOf(stay: Stay, way: WayIn): CallPorts {
    const { self, handle } = stay;
    const recordOf = () => this.records.get(handle)!;
    const forked: CallProblem = { kind: 'proofFailed', error: 'logForked', detail: '' };
    const gate: CallPorts['gate'] = {
      screen: async (other, sender) =>
        (sender?.device ?? deviceOf(other)) === deviceOf(other)
          ? { result: 'match', peer: { handle: other, devices: [{ id: deviceOf(other) }], links: [] } as any }
          : { result: 'blocked', problem: { kind: 'proofFailed', error: 'unlistedDevice', detail: '' } },
      acceptKeys: () => Promise.reject(new Error('no keys change here')),
      checkSelf: async () => undefined,
      checkSigner: async (signer) =>
        signer.device === deviceOf(signer.handle) ? undefined : { kind: 'unvouched' },
      isRevoked: (_keys, device) => this.revoked.has(device),
      isBlocked: (other) => this.blocks.has(`${handle}>${other}`),
      hear: async (checkpoint) =>
        checkpoint && checkpoint !== (this.logs.get(handle) ?? 'log') ? forked : undefined,
      hearOfProfile() {},
      ownView: () => ({ checkpoint: this.logs.get(handle) ?? 'log' }),
    };
    const room: CallPorts['room'] = {
      id: ROOM_ID,
      record: recordOf,
      chain: () => [{ payload: JSON.stringify(recordOf()), signature: Buffer.alloc(64).toString('base64') }],
      offer: ([newest]) => {
        const record = JSON.parse(newest!.payload);
        if (mayFollow(recordOf(), record)) this.records.set(handle, record);
        stay.model.recheck();
      },
      secretOf: (id) => (this.links.get(id)?.host === handle ? this.links.get(id)?.secret : undefined),
      letIn: async () => undefined,
      showOut() {},
    };
    return {
      self,
      now: () => Date.now(),
      date: () => Date.now(),
      newId: randomId,
      newSecret: () => randomBytes(32),
      newKeyPair: newExchangeKeyPair,
      sign: (bytes) => signatureBy(self.device, bytes).toString('base64'),
      gcm: nativeGcm,
      verify: (signature, bytes, key) => signatureBy(toHex(key), bytes).equals(signature),
      send: (to, body) => this.#post(self, to.handle, body),
      ring: async (_handle, _isFirst, invite) => void invite(),
      gate: way.by === 'knock' ? undefined : gate,
      room: way.by !== 'knock' && this.records.has(handle) ? room : undefined,
      isDirect: () => false,
      onSession() {},
      onOwnKey: (key) => stay.used.push(key),
      onPeerKey: (device, key) => {
        stay.given.push({ device, key });
        stay.held.set(device, [...(stay.held.get(device) ?? []), key]);
        queueMicrotask(() => stay.model.setConnected(device, true));
      },
      onPeerGone: (device) => stay.held.delete(device),
      onChange: () => {
        stay.expected.push(stay.model.expected.join());
        if (stay.model.phase.name === 'ringing' && this.answers(handle))
          queueMicrotask(() => stay.model.dispatch({ type: 'answer' }));
      },
      onFault: (error) => this.faults.push(error),
    };
  }

  #post(from: Address, to: string, sent: CallBody) {
    const body =
      'protocol' in sent && this.protocols.has(from.handle)
        ? { ...sent, protocol: this.protocols.get(from.handle) }
        : sent;
    const parcel = { from: from.handle, to, body };
    this.sent.push(parcel);
    for (const delayMs of this.fate(parcel))
      setTimeout(() => this.deliver(from, to, body), LATENCY_MS + delayMs);
  }
}

export const names = (count: number) => Array.from({ length: count }, (_, index) => `p${index}`);

/** Those who were added add others, so that most people meet only by introduction. */
export async function groupOf(size: number, party = new Party()) {
  party.ring('p0', 'p1');
  await party.pass(200);
  for (let index = 2; index < size; index++) {
    party.of(`p${Math.floor((index - 1) / 4)}`).model.invite(`p${index}`);
    await party.pass(200);
  }
  await party.pass(500);
  return party;
}

/** p0 hosts it. `others` are members who have yet to come. */
export async function roomOf(size: number, others: string[] = []) {
  const party = new Party();
  party.setRoom([...names(size), ...others], ['p0']);
  for (const handle of names(size)) {
    party.enter(handle);
    await party.pass(200);
  }
  await party.pass(500);
  return party;
}
