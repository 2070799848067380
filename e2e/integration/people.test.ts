import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { parseInvitation } from '../../src/core/protocol/invitation.ts';
import { destinationOf } from '../../src/core/protocol/signaling.ts';
import { randomId } from '../../src/node/random-id.ts';
import { Bot, outcomeOf } from '../support/bot.ts';
import { scratchFolder } from '../support/scratch.ts';
import { TestServer } from '../support/server.ts';

const opened = new AsyncDisposableStack();
afterAll(() => opened.disposeAsync());
let server: TestServer;
beforeAll(async () => {
  server = await TestServer.create(opened);
  server.editConfig({ directory: true });
  if (process.env.STORE === 'postgres') await server.useCluster(opened);
  await server.start();
});

const joinWith = (code: string, handle: string) =>
  outcomeOf(new Bot(server, handle).api.enrol({ code, handle, displayName: handle, deviceName: 'Rig' }));
const found = async (asker: Bot, query: string) => (await asker.api.searchDirectory(query)).people;
function inviteFrom(table: string, ...args: string[]) {
  const file = join(scratchFolder(opened), 'staff.csv');
  writeFileSync(file, table);
  return server.run('invite', '--from', file, ...args);
}
/** As the app does it: where there is a directory, nobody has to answer the request. */
async function call({ api }: Bot, handle: string, callId = randomId()) {
  await api.changeContact('request', handle);
  return outcomeOf(api.createCall(callId, handle));
}
const openInvitations = async () => JSON.parse(await server.runOk('invitations', '--json'));

test('a staff list gives a link each, keeps their handles free, and makes nothing if a row is bad', async () => {
  const { stdout } = await inviteFrom('name,handle,email\nZoë Ng,zoe,zoe@example.org\n=1+1,,\n', '--json');
  const [zoe, other] = JSON.parse(stdout);
  expect(zoe).toMatchObject({ name: 'Zoë Ng', handle: 'zoe', email: 'zoe@example.org' });
  expect(parseInvitation(zoe.link)).toMatchObject({ name: 'Zoë Ng', handle: 'zoe' });
  expect(await joinWith(parseInvitation(other.link).code, 'zoe')).toBe('handleTaken');
  expect(await joinWith(parseInvitation(zoe.link).code, 'zoe')).toBe('ok');

  expect(await inviteFrom('name,handle\nAnn,ann\nZoë,zoe\n')).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/staff\.csv: line 3/),
  });
  expect(await openInvitations()).toMatchObject([{ name: '=1+1' }]);
  expect((await inviteFrom('name\n=1+1\n')).stdout).toMatch(/^name,handle,email,link\n'=1\+1,,,pinline:/);
  expect(JSON.parse(await server.runOk('invite', '--count', '3', '--json'))).toHaveLength(3);
  expect(await server.runOk('revoke-invitation', '--all')).toContain('Revoked 5');
  expect(await joinWith(parseInvitation(other.link).code, 'other')).toBe('invalidInvitation');
});

test('anyone can find and call anyone, but for the blocked, who see no presence either', async () => {
  const [maria, noor, eve] = await Promise.all([
    Bot.enrol(server, 'maria', 'María Müller'),
    Bot.enrol(server, 'noor'),
    Bot.enrol(server, 'eve'),
  ]);
  const inbox = await maria.stomp();
  await maria.api.changeContact('block', 'eve');
  await expect
    .poll(() => found(noor, 'muller'))
    .toEqual([{ handle: 'maria', displayName: 'María Müller', isOnline: true }]);
  expect(await found(eve, 'maria')).toMatchObject([{ isOnline: false }]);
  for (const caller of [eve, noor]) {
    const [callId, to, link] = [randomId(), { handle: 'maria' }, await caller.stomp()];
    // Being blocked is not given away.
    expect(await call(caller, 'maria', callId)).toBe('ok');
    const envelope = caller.envelope(to, { type: 'end', reason: 'cancelled' }, { callId });
    link.send('SEND', { destination: destinationOf(to), receipt: 'sent' }, JSON.stringify(envelope));
    while ((await link.nextFrame()).command !== 'RECEIPT');
  }
  let first;
  do first = String((await inbox.nextFrame()).body);
  while (!first.includes('cancelled'));
  expect(first).toContain(noor.key.id);

  await maria.api.renameSelf('María Vega');
  expect(await found(noor, 'vega')).toMatchObject([{ handle: 'maria' }]);
});

test('an administrator invites, disables and enables, until the operator ends that', async () => {
  const [admin, staff] = await Promise.all([Bot.enrol(server, 'admin'), Bot.enrol(server, 'staff')]);
  await server.runOk('admin', 'add', 'admin');
  expect(await outcomeOf(admin.api.invite({ handle: 'staff' }))).toBe('handleTaken');
  const { code } = await admin.api.invite({ name: 'New Person', handle: 'newbie' });
  const { invitations } = await admin.api.teamOverview('newbie');
  await admin.api.revokeInvitation(invitations.people[0]!.id);
  expect(await joinWith(code, 'newbie')).toBe('invalidInvitation');

  const link = await staff.stomp();
  await admin.api.setDisabled('staff', true);
  await link.closed;
  expect(await found(admin, 'staff')).toEqual([]);
  await admin.api.setDisabled('staff', false);
  expect(await outcomeOf(staff.api.contacts())).toBe('ok');
  await server.runOk('admin', 'remove', 'admin');
  expect(await outcomeOf(admin.api.setDisabled('staff', true))).toBe('notAdmin');
});

test('someone who is removed has no keys, and their handle is never used again', async () => {
  const [leaver, stayer] = await Promise.all([Bot.enrol(server, 'leaver'), Bot.enrol(server, 'stayer')]);
  expect(await call(stayer, 'leaver')).toBe('ok');
  await server.runOk('remove', 'leaver');
  expect(await outcomeOf(leaver.api.contacts())).not.toBe('ok');
  expect(JSON.parse((await stayer.api.lookUpKeys('leaver')).text).results[0].devices).toEqual([]);
  expect((await stayer.api.contacts()).contacts).toEqual([]);
  expect(await joinWith(parseInvitation(await server.invite()).code, 'leaver')).toBe('handleTaken');
  for (const command of ['enable', 'reset-account'])
    expect((await server.run(command, 'leaver')).status).toBe(1);
});

test('among 10,000 people an answer is one page, and a search finds the last', async () => {
  const asker = await Bot.enrol(server, 'asker');
  await server.withDatabase(async (db) => {
    const template = await db
      .selectFrom('accounts')
      .selectAll()
      .where('handle', '=', 'asker')
      .executeTakeFirstOrThrow();
    for (let from = 0; from < 10_000; from += 1000) {
      const rows = Array.from({ length: 1000 }, (_, at) => ({
        ...template,
        handle: `u${from + at}`,
        display_name: `Person ${from + at}`,
      }));
      await db.insertInto('accounts').values(rows).execute();
    }
  });
  await expect
    .poll(() => found(asker, 'person 9999'), { timeout: 20_000, interval: 500 })
    .toMatchObject([{ handle: 'u9999' }]);
  expect(await asker.api.searchDirectory('')).toMatchObject({ people: { length: 100 }, hasMore: true });
  expect((await asker.api.contacts()).contacts).toEqual([]);
});

test('with the directory turned off, people must ask again', async () => {
  const [asker] = await Promise.all([Bot.enrol(server, 'first'), Bot.enrol(server, 'second')]);
  await server.runOk('directory', 'off');
  await expect.poll(() => outcomeOf(found(asker, '')), { timeout: 20_000 }).toBe('notFound');
  expect(await call(asker, 'second')).toBe('notAContact');
});
