import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import {
  addressOf,
  deviceOf,
  DEVICES,
  groupOf,
  names,
  Party,
  roomOf,
  type Parcel,
} from '../../../e2e/support/party.ts';

vi.mock('./cipher-suite.ts', () => import('../../../e2e/support/quick-suite.ts'));

beforeEach(async () => {
  await import('./key-exchange.ts').then(({ loadSuite }) => loadSuite());
  vi.useFakeTimers();
});
afterEach(() => void vi.useRealTimers());

const losing = (isLost: (parcel: Parcel) => boolean) => (parcel: Parcel) => (isLost(parcel) ? [] : [0]);
const keysTo = (party: Party, handle: string) =>
  party.sent.filter(({ to, body }) => to === handle && body.type === 'key');
const STRANGERS_GREETING = { exchangeKey: Buffer.alloc(1216).toString('base64'), protocol: 3 };

describe('keys', () => {
  test("32 people all hold each other's keys and show one code, and a 33rd is refused", async () => {
    const party = await groupOf(32);
    expect(party.inCall).toHaveLength(32);
    expect(party.deaf).toEqual([]);
    expect(new Set(party.inCall.map(({ view }) => view.groupCode)).size).toBe(1);
    expect(party.of('p0').model.invite('one-more')).toBe(false);
    expect(party.faults).toEqual([]);
  });

  test.each(['a room', 'a group'])('joining %s costs messages in proportion to the members', async (kind) => {
    const costOfJoining = async (size: number) => {
      vi.clearAllTimers();
      const party = await (kind === 'a room' ? roomOf(size, ['new']) : groupOf(size));
      const countFor = async (action: () => unknown) => {
        const before = party.sent.length;
        action();
        await party.pass(8000);
        return party.sent.length - before;
      };
      await party.pass(4000);
      const idle = await countFor(() => {});
      const cost =
        (await countFor(() =>
          kind === 'a room' ? party.enter('new') : party.of('p1').model.invite('new'),
        )) - idle;
      expect(party.deaf).toEqual([]);
      return cost;
    };
    const [small, large] = [await costOfJoining(6), await costOfJoining(24)];
    expect(large / 24).toBeLessThanOrEqual(1.1 * (small / 6));
  });

  test('a newcomer can open nothing that was sent before it came', async () => {
    const party = await groupOf(3);
    const earlier = party.inCall.flatMap((stay) => stay.used.map((key) => ({ stay, key })));
    party.of('p1').model.invite('new');
    await party.pass(1000);
    expect(party.deaf).toEqual([]);
    expect(earlier.filter(({ stay, key }) => party.of('new').couldOpen(key, stay))).toEqual([]);
  });

  test('keys go on working past the end of a chain', async () => {
    const party = await roomOf(2, ['new']);
    for (let turn = 0; turn < 40; turn++) {
      const { members } = party.of('p0').model;
      members.keys.own.add(members.present[0]!);
      await party.pass(200);
    }
    await party.pass(500);
    expect(party.of('p0').used.at(-1)!.epoch).toBeGreaterThan(32);
    expect(party.deaf).toEqual([]);
  });

  test('a leaver is shown until the keys have changed, within 1 s, even if the new ones are lost', async () => {
    const party = await groupOf(4);
    party.fate = losing(({ to, body }) => body.type === 'key' && to === 'p3');
    party.of('p2').hangUp();
    await party.pass(1000, () => expect(party.unseenListeners).toEqual([]));
    expect(party.of('p0').shown).toEqual(['p1', 'p3']);
    expect(party.deaf).toEqual(['p3 to p0', 'p3 to p1']);
    party.fate = () => [0];
    await party.pass(5000);
    expect(party.deaf).toEqual([]);
  });

  test('after a crash of the window, no key is given to it twice', async () => {
    const party = await groupOf(3);
    const stay = party.of('p1');
    const [before, own] = [[...stay.given], stay.used.at(-1)!];
    stay.held.clear();
    stay.model.meeting.startOver();
    await party.pass(2000);
    expect(party.deaf).toEqual([]);
    expect(stay.used.at(-1)!.epoch).toBeGreaterThan(own.epoch);
    for (const other of [party.of('p0'), party.of('p2')]) {
      const lastEpoch = Math.max(
        ...before.filter(({ device }) => device === other.self.device).map(({ key }) => key.epoch),
      );
      expect(stay.held.get(other.self.device)!.map(({ epoch }) => epoch >> 5 > lastEpoch >> 5)).not.toContain(
        false,
      );
    }
  });

  test('the server reads no status, introduction or chat, and sees one size whatever a status says', async () => {
    const party = await groupOf(3);
    const start = party.sent.length;
    for (const microphone of [true, false])
      party.of('p0').model.meeting.status.announce({ ...DEVICES, microphone });
    await party.pass(100);
    const sizes = party.sent.slice(start).map(({ body }) => (body as any).ciphertext.length);
    expect(new Set(sizes).size).toBe(1);
    party.of('p0').model.meeting.chat.say('the plan');
    await party.pass(5000);
    const types = ['invite', 'ringing', 'accept', 'reveal', 'hello', 'key', 'sealed'];
    expect(party.sent.map(({ body }) => body.type).filter((type) => !types.includes(type))).toEqual([]);
  });
});

describe('who gets in', () => {
  test.each([groupOf, roomOf])(
    'a device that nobody vouches for gets no key, however it asks',
    async (make) => {
      const party = await make(2);
      const room = party.records.get('p0')?.id;
      for (const body of [
        { type: 'introduce', members: [addressOf('spy')] },
        { type: 'hello', ...STRANGERS_GREETING, room, nonce: 'a'.repeat(32) },
        { type: 'accept', ...STRANGERS_GREETING, nonce: '' },
        { type: 'resync' },
      ] as any[])
        party.deliver(addressOf('spy'), 'p0', body);
      party.of('p0').model.notePresent([addressOf('spy')]);
      await party.pass(10_000);
      expect(party.sent.filter(({ to }) => to === 'spy')).toEqual([]);
      expect(party.of('p0').shown).toEqual(['p1']);
    },
  );

  test("another key under a room member's name gets nothing, and does not unseat them", async () => {
    const party = await roomOf(2, ['absent']);
    const hello = { type: 'hello', ...STRANGERS_GREETING, room: party.records.get('p0')!.id } as const;
    for (const handle of ['p1', 'absent'])
      party.deliver({ handle, device: deviceOf('planted') }, 'p0', hello);
    await party.pass(100);
    const { nonce } = party.sent.findLast(({ to, body }) => to === 'p1' && body.type === 'hello')!
      .body as any;
    party.deliver({ handle: 'p1', device: deviceOf('planted') }, 'p0', { ...hello, echo: nonce });
    await party.pass(1000);
    expect(party.of('p0').model.members.named('p1')).toMatchObject({
      device: deviceOf('p1'),
      phase: { name: 'present' },
    });
    expect(party.of('p0').phaseOf('absent')).toBe('blocked');
    expect(keysTo(party, 'absent')).toEqual([]);
  });

  test('a hello for another room is ignored', async () => {
    const party = await roomOf(1, ['new']);
    party.deliver(addressOf('new'), 'p0', { type: 'hello', ...STRANGERS_GREETING, room: 'e'.repeat(32) });
    await party.pass(1000);
    expect(party.of('p0').shown).toEqual([]);
  });

  test('someone whose device was revoked while it rang gets no key', async () => {
    const party = await groupOf(2);
    party.answers = () => false;
    party.of('p0').model.invite('stolen');
    await party.pass(500);
    party.revoked.add(deviceOf('stolen'));
    party.of('stolen').model.dispatch({ type: 'answer' });
    await party.pass(1000);
    expect(keysTo(party, 'stolen')).toEqual([]);
  });

  test('someone who is blocked gets no key until the user says so, and loses it when blocked later', async () => {
    const party = await groupOf(2);
    party.blocks.add('p1>pest');
    party.of('p0').model.invite('pest');
    await party.pass(30_000);
    expect(party.of('p1').phaseOf('pest')).toBe('shunned');
    expect(party.of('pest').given.filter(({ device }) => device === deviceOf('p1'))).toEqual([]);
    party.of('p1').model.decide('pest', 'allow');
    await party.pass(5000);
    expect(party.deaf).toEqual([]);

    party.blocks.add('p0>pest');
    party.of('p0').model.recheck();
    await party.pass(1000);
    expect(party.deaf).toEqual(['pest to p0']);
  });

  test('the connection that was made while it rang is wanted at every step of the answer', async () => {
    const party = new Party();
    party.answers = () => false;
    party.ring('p0', 'p1');
    await party.pass(100);
    for (const { expected } of party.stays) expected.length = 0;
    party.of('p1').model.dispatch({ type: 'answer' });
    await party.pass(100);
    expect(new Set(party.of('p0').expected)).toEqual(new Set([deviceOf('p1')]));
    expect(new Set(party.of('p1').expected)).toEqual(new Set([deviceOf('p0')]));
  });

  test('someone who is rung into a running call connects to no feed before answering', async () => {
    const party = new Party();
    party.answers = (handle) => handle === 'never';
    party.ring('p0', 'p1');
    await party.pass(100);
    expect(party.of('p1').model.expected).toEqual([deviceOf('p0')]);
    party.of('p1').model.dispatch({ type: 'answer' });
    await party.pass(100);
    party.of('p0').model.invite('p2');
    await party.pass(100);
    expect(party.of('p2').model.expected).toEqual([]);
  });

  test('an app of an earlier protocol that is rung into a room gets no key, and the ringer is told', async () => {
    const party = await roomOf(1, ['old']);
    party.protocols.set('old', 2);
    party.of('p0').model.invite('old');
    await party.pass(1000);
    expect(party.of('p0').model.members.named('old')?.phase).toEqual({
      name: 'blocked',
      problem: { kind: 'outdated' },
    });
    expect(keysTo(party, 'old')).toEqual([]);
  });

  test('a 33rd member of a room is told that it is full', async () => {
    const party = await roomOf(32, ['late']);
    party.enter('late');
    await party.pass(1000);
    expect(party.of('late').model.phase).toMatchObject({ name: 'ended', reason: 'full' });
  });
});

describe('lost and withheld messages', () => {
  test('a lost hello is sent again', async () => {
    const party = await groupOf(2);
    party.fate = losing(({ body }) => body.type === 'hello');
    party.of('p0').model.invite('p2');
    await party.pass(1000);
    expect(party.deaf).toEqual(['p2 to p1', 'p1 to p2']);
    party.fate = () => [0];
    await party.pass(5000);
    expect(party.deaf).toEqual([]);
  });

  test('a withheld introduction is mended, or else shown', async () => {
    const party = await groupOf(2);
    // A heartbeat fits in two blocks, and so does this introduction, so the test withholds by what it knows.
    vi.spyOn(party.of('p1').model.meeting.arrivals, 'hearIntroductions').mockReturnValue();
    party.of('p0').model.invite('p2');
    await party.pass(15_000);
    expect(party.of('p1').shown).toEqual(['p0']);
    expect(party.of('p1').view.differing).toEqual(['p0']);
    vi.restoreAllMocks();
    await party.pass(10_000);
    expect(party.deaf).toEqual([]);
    expect(party.of('p1').view.differing).toEqual([]);
  });

  test('a withheld goodbye still leads to a new key, even if old heartbeats are fed out slowly', async () => {
    const party = await groupOf(3);
    let saved = 0;
    party.fate = ({ from, to, body }) =>
      from !== 'p2' || to !== 'p1' ? [0] : body.type === 'end' ? [] : [6000 * saved++];
    await party.pass(20_000);
    const leaver = party.of('p2');
    leaver.hangUp();
    await party.pass(15_000);
    expect(leaver.couldOpen(party.of('p1').used.at(-1), party.of('p1'))).toBe(false);
    await party.pass(150_000);
    expect(party.of('p1').shown).toEqual(['p0']);
  });

  test('a hello and a goodbye from an earlier stay do not break a later one', async () => {
    const party = await groupOf(3);
    party.of('p2').hangUp();
    await party.pass(1000);
    const stale = party.sent.filter(
      ({ from, to, body }) => from === 'p2' && to === 'p1' && ['hello', 'end', 'key'].includes(body.type),
    );
    const replay = () => stale.forEach(({ body }) => party.deliver(addressOf('p2'), 'p1', body));
    replay();
    await party.pass(100);
    party.of('p0').model.invite('p2');
    await party.pass(1000);
    expect(party.inCall).toHaveLength(3);
    expect(party.deaf).toEqual([]);
    replay();
    await party.pass(3000, () => expect(party.deaf).toEqual([]));
  });

  test('a fork that begins during the call takes the key from the other side', async () => {
    const party = await groupOf(3);
    party.logs.set('p2', 'another log');
    await party.pass(6000);
    expect([party.of('p0').phaseOf('p2'), party.of('p2').phaseOf('p0')]).toContain('blocked');
    expect(party.deaf.length).toBeGreaterThan(0);
  });

  test.each([2, 3])(
    'a call of %i outlives two minutes of outage, each time, and ends after 150 s',
    async (size) => {
      const party = await groupOf(size);
      for (let outage = 0; outage < 2; outage++) {
        party.fate = () => [];
        await party.pass(125_000);
        party.fate = () => [0];
        await party.pass(10_000);
        expect([party.inCall.length, party.deaf]).toEqual([size, []]);
      }
      party.fate = () => [];
      await party.pass(152_000);
      expect(party.of('p0').model.phase).toMatchObject({ name: 'ended', reason: 'failed' });
    },
  );
});

describe('coming back', () => {
  test('to a large room, one hears those who speak first, and the muted a moment later', async () => {
    const party = await roomOf(10);
    const [speaker, returner, ...muted] = party.inCall;
    for (const { model } of muted) model.meeting.status.announce({ ...DEVICES, microphone: false });
    returner.hangUp();
    await party.pass(500);
    const back = party.enter(returner.handle);
    await party.pass(500);
    expect(party.inCall.filter((other) => back.hears(other))).toEqual([speaker]);
    await party.pass(3000);
    expect([party.inCall.length, party.deaf]).toEqual([10, []]);
  });

  test.each([2, 4])('someone whose app was killed rejoins a call of %i', async (size) => {
    const party = await groupOf(size);
    party.of('p1').crash();
    await party.pass(20_000);
    if (size > 2) party.of('p0').model.invite('meanwhile');
    await party.pass(1000);
    party.comeBack('p1');
    await party.pass(1500);
    expect(party.inCall).toHaveLength(size > 2 ? size + 1 : size);
    expect(party.deaf).toEqual([]);
  });

  test('someone who was removed does not, until a host rings them', async () => {
    const party = await groupOf(3);
    const { members, meeting } = party.of('p0').model;
    meeting.hosting.remove(members.named('p2')!);
    await party.pass(1000);
    party.comeBack('p2');
    await party.pass(1000);
    expect(party.of('p2').model.phase).toMatchObject({ name: 'ended', reason: 'removed' });
    expect(party.of('p1').model.invite('p2')).toBe(false);
    expect(party.of('p0').model.invite('p2')).toBe(true);
    await party.pass(1000);
    expect([party.inCall.length, party.deaf]).toEqual([3, []]);
  });
});

describe('rooms and hosts', () => {
  test('one may wait alone, before the others and after them', async () => {
    const party = await roomOf(1, ['p1']);
    await party.pass(300_000);
    party.enter('p1');
    await party.pass(500);
    expect([party.inCall.length, party.deaf]).toEqual([2, []]);
    party.of('p1').hangUp();
    await party.pass(300_000);
    expect(party.of('p0').model.phase.name).toBe('connected');
  });

  test('a removal from the record holds though the server hides it from all but one', async () => {
    const party = await roomOf(4);
    party.setRoom(['p0', 'p1', 'p2'], ['p0'], { version: 2, seenBy: ['p2'] });
    // The removed person's app is made to stay, and hears nothing of it.
    party.fate = losing(({ to, body }) => to === 'p3' && body.type === 'end');
    vi.spyOn(party.of('p3').model, 'recheck').mockReturnValue();
    await party.pass(6000);
    for (const handle of names(3)) {
      expect(party.of(handle).shown).not.toContain('p3');
      expect(party.of('p3').couldOpen(party.of(handle).used.at(-1), party.of(handle))).toBe(false);
    }
  });

  test('a host removes someone, and every key is new within 1 s', async () => {
    const party = await roomOf(5);
    const [{ members, meeting }, removed] = [party.of('p0').model, party.of('p3')];
    expect(party.of('p1').model.meeting.hosting.remove(party.of('p1').model.members.named('p3')!)).toBe(
      false,
    );
    party.fate = losing(({ from }) => from === 'p3');
    expect(meeting.hosting.remove(members.named('p3')!)).toBe(true);
    await party.pass(1000);
    expect(party.inCall.filter((stay) => removed.couldOpen(stay.used.at(-1), stay))).toEqual([]);
    expect(removed.model.phase).toMatchObject({ name: 'ended', reason: 'removed' });
  });

  test('a member who is no host cannot remove, lock or mute, whatever their app sends', async () => {
    const party = await roomOf(4);
    const rogue = party.of('p2').model;
    for (const member of rogue.members.present) {
      rogue.confide(member, { type: 'rules', removals: [['p3', 1]], lock: 1, allowed: [] } as any);
      rogue.confide(member, { type: 'mute' } as any);
    }
    await party.pass(6000);
    expect([party.inCall.length, party.deaf]).toEqual([4, []]);
    expect(party.inCall.map(({ view }) => view.mutedBy ?? view.isLocked)).toEqual(Array(4).fill(false));
  });

  test('a locked room refuses a member, but not one who dropped out', async () => {
    const party = await roomOf(3, ['late']);
    party.of('p2').crash();
    party.of('p0').model.meeting.hosting.lock(true);
    await party.pass(100);
    party.enter('late');
    party.enter('p2');
    await party.pass(1000);
    expect(party.of('late').model.phase).toMatchObject({ name: 'ended', reason: 'locked' });
    expect(keysTo(party, 'late')).toEqual([]);
    expect([party.inCall.length, party.deaf]).toEqual([3, []]);
    party.of('p0').model.meeting.hosting.lock(false);
    await party.pass(100);
    party.enter('late');
    await party.pass(1000);
    expect([party.inCall.length, party.deaf]).toEqual([4, []]);
  });

  test('hosting passes to whoever has been there longest, and back with what they decided', async () => {
    const party = await roomOf(5);
    const hosts = () => party.inCall.filter(({ view }) => view.isHost).map(({ handle }) => handle);
    party.of('p0').hangUp();
    await party.pass(1000);
    expect(hosts()).toEqual(['p1']);
    const { members, meeting } = party.of('p1').model;
    meeting.hosting.remove(members.named('p4')!);
    await party.pass(1000);
    party.enter('p0');
    await party.pass(10_000);
    expect(hosts()).toEqual(['p0']);
    expect(party.of('p0').model.meeting.hosting.barAgainst('p4')).toBe('removed');
  });

  test('hands stand in the order in which they were raised, and a host mutes', async () => {
    const party = await roomOf(4);
    for (const handle of ['p2', 'p0', 'p3']) {
      party.of(handle).model.meeting.status.raiseHand(true);
      await party.pass(100);
    }
    party.of('p0').model.meeting.status.raiseHand(false);
    const host = party.of('p0').model;
    host.meeting.hosting.mute(host.members.present);
    await party.pass(100);
    expect(party.inCall.map(({ view }) => view.hands)).toEqual(Array(4).fill(['p2', 'p3']));
    expect(party.of('p1').view.mutedBy).toEqual({ handle: 'p0', count: 1 });
  });

  test('chat arrives once though it is lost and repeated, reaches no later member, and goes with the call', async () => {
    const party = await roomOf(2, ['late']);
    party.fate = () => [];
    party.of('p0').model.meeting.chat.say('<b>hello</b>');
    party.fate = ({ from }) => (from === 'p0' ? [0, 5] : []);
    await party.pass(9000);
    party.fate = () => [0];
    party.enter('late');
    await party.pass(9000);
    expect(party.of('p1').view.chat).toMatchObject([{ handle: 'p0', text: '<b>hello</b>' }]);
    expect(party.of('late').view.chat).toEqual([]);
    party.of('p1').hangUp();
    expect(party.of('p1').view.chat).toEqual([]);
  });
});

describe('guests', () => {
  async function withGuest() {
    const party = await roomOf(2, ['late']);
    const guest = party.knock('Ada', party.linkBy('p0'));
    await party.pass(500);
    return { party, guest, lobby: party.of('p0').model.meeting.lobby };
  }

  test('a guest waits with no key, and once admitted is shown to all with who let them in', async () => {
    const { party, guest, lobby } = await withGuest();
    await party.pass(60_000);
    expect(lobby.view).toEqual([{ handle: guest.handle, name: 'Ada' }]);
    expect(keysTo(party, guest.handle)).toEqual([]);
    lobby.admit(guest.handle);
    await party.pass(500);
    party.of('p0').hangUp();
    party.enter('late');
    await party.pass(10_000);
    expect([party.inCall.length, party.deaf]).toEqual([3, []]);
    for (const handle of ['p1', 'late'])
      expect(party.of(handle).model.meeting.members).toContainEqual(
        expect.objectContaining({ guest: { name: 'Ada', admittedBy: 'p0' } }),
      );
    expect(guest.view.isHost).toBe(false);
    expect(guest.model.invite('friend')).toBe(false);
  });

  test('a knock without the secret, with a swapped key or name, or by a revoked link is not shown', async () => {
    const { party, guest, lobby } = await withGuest();
    const knock = party.sent.find(({ body }) => body.type === 'knock')!.body as any;
    guest.crash();
    await party.pass(15_000);
    const device = deviceOf('server');
    party.deliver({ handle: `+${device.slice(0, 16)}`, device }, 'p0', knock);
    party.deliver(guest.self, 'p0', { ...knock, ...STRANGERS_GREETING });
    party.deliver(guest.self, 'p0', { ...knock, name: 'Your boss' });
    await party.pass(100);
    expect(lobby.view).toEqual([]);
    party.deliver(guest.self, 'p0', knock);
    await party.pass(100);
    expect(lobby.view).toHaveLength(1);
    party.links.clear();
    expect(lobby.admit(guest.handle)).toBe(false);
    await party.pass(1000);
    expect(lobby.view).toEqual([]);
  });

  test('a guest who is turned away is told, and at most eight wait', async () => {
    const { party, guest, lobby } = await withGuest();
    lobby.turnAway(guest.handle);
    const link = party.linkBy('p0');
    for (const name of names(12)) party.knock(`guest ${name}`, link);
    await party.pass(500);
    expect(guest.model.phase).toMatchObject({ name: 'ended', reason: 'declined' });
    expect(lobby.view).toHaveLength(8);
  });

  test('a member who is no host cannot bring a guest in, nor a guest anyone', async () => {
    const { party, guest, lobby } = await withGuest();
    lobby.admit(guest.handle);
    await party.pass(500);
    const device = deviceOf('smuggled');
    const { pass } = party.of('p1').model.members.named(guest.handle)!;
    const smuggled = { handle: `+${device.slice(0, 16)}`, device };
    const own = party.knock('smuggled', party.linkBy('p1'));
    await party.pass(500);
    party.of('p1').model.meeting.lobby.admit(own.handle);
    const introduce = (by: typeof guest, members: object[]) =>
      by.model.confide(by.model.members.named('p0') as any, { type: 'introduce', members } as any);
    introduce(party.of('p1'), [smuggled, { ...smuggled, pass }]);
    introduce(guest, [addressOf('late')]);
    await party.pass(1000);
    expect(party.of('p0').shown).toEqual([guest.handle, 'p1']);
  });
});
