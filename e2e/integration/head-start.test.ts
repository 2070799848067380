import { afterAll, afterEach, beforeAll, expect, test, vi } from 'vitest';
import { destinationOf } from '../../src/core/protocol/signaling.ts';
import { Bot } from '../support/bot.ts';
import { LightMember } from '../support/light-member.ts';
import { TestServer } from '../support/server.ts';

const opened = new AsyncDisposableStack();
afterAll(() => opened.disposeAsync());
afterEach(() => void vi.restoreAllMocks());

let server: TestServer;
beforeAll(async () => {
  server = await TestServer.create(opened);
  server.editConfig({ media: { janus: false } });
  await server.start();
});

async function acquainted(...handles: [string, string]) {
  const [caller, callee] = await Promise.all(
    handles.map((handle) => LightMember.enrol(opened, server, handle)),
  );
  await caller.bot.befriend(callee.bot);
  for (const [one, other] of [
    [caller, callee],
    [callee, caller],
  ]) {
    await one.contacts.refresh();
    await one.until(({ contacts }) => contacts.find(({ handle }) => handle === other.handle)?.trustedDevices);
  }
  return { caller, callee };
}

/** Places a call, and keeps the caller's lookup from leaving until the callee's has been answered. */
async function dialSlowly(caller: LightMember, callee: LightMember) {
  const { promise: released, resolve: release } = Promise.withResolvers<void>();
  // However slow this machine is, the early lookup stays fresh.
  vi.spyOn(performance, 'now').mockReturnValue(performance.now());
  const lookUp = caller.api.lookUpKeys.bind(caller.api);
  vi.spyOn(caller.api, 'lookUpKeys').mockImplementationOnce((handle) => released.then(() => lookUp(handle)));
  const lookups = vi.spyOn(callee.api, 'lookUpKeys');
  caller.telephone.calls.place(callee.handle, false);
  await vi.waitFor(() => expect(lookups).toHaveResolved(), { timeout: 30_000, interval: 5 });
  return { release, lookups };
}

const outcomeAt = async (member: LightMember) => {
  await member.until(({ call }) => call && call.phase.name !== 'verifying');
  return member.state.call!.phase.name;
};

test('the two lookups overlap, and the callee shows nothing until the invite comes', async () => {
  const { caller, callee } = await acquainted('ann', 'ben');
  const { release, lookups } = await dialSlowly(caller, callee);
  expect(callee.state.call).toBeNull();
  release();
  expect(await outcomeAt(callee)).toBe('ringing');
  expect(lookups.mock.calls).toEqual([['ann']]);
});

test('a key that enters the log after the early lookup still stops the call', async () => {
  const { caller, callee } = await acquainted('cat', 'dan');
  const { release } = await dialSlowly(caller, callee);
  await Bot.plant(server, 'cat', 'Planted');
  release();
  expect(await outcomeAt(callee)).toBe('keysChanged');
});

test('a planted device hears nothing of a call that the gate stops, and the callee sees nothing', async () => {
  const { caller, callee } = await acquainted('eve', 'fay');
  const planted = await Bot.plant(server, 'fay', 'Planted');
  const inbox = await planted.stomp();
  caller.telephone.calls.place('fay', false);
  expect(await outcomeAt(caller)).toBe('keysChanged');

  // A session's frames are handled in order, so this one comes after all of the call's.
  const last = caller.bot.envelope(planted.address, { type: 'ringing' });
  caller.telephone.signaling.send(destinationOf(planted.address), last);
  let frame = await inbox.nextFrame();
  while (!frame.body.includes('"kind":"call"')) frame = await inbox.nextFrame();
  expect(frame.body).toBe(JSON.stringify(last));
  expect([callee.state.call, callee.state.history ?? []]).toEqual([null, []]);
});
