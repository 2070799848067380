import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startProgram } from '../../src/demo/service.ts';
import { stopProcess } from '../../src/node/processes.ts';
import { probeRelay } from '../../src/server/media/turn-probe.ts';
import { relayAccess } from '../../src/server/media/turn.ts';
import { Bot } from '../support/bot.ts';
import { pinline, pinlineOk } from '../support/cli.ts';
import { startJanusHost } from '../support/cluster.ts';
import { moveServerFarAway } from '../support/far-network.ts';
import { HOST } from '../support/server.ts';
import {
  callStatus,
  connectCall,
  expect,
  expectBlocked,
  expectToHear,
  test,
  watchStatuses,
} from '../support/world.ts';

test('a call between two nodes goes on when one is killed, and recovers when its Janus is', async ({
  world,
}) => {
  const { server, opened } = world;
  const januses = [await startJanusHost(opened), await startJanusHost(opened)];
  await server.useCluster(opened);
  server.editConfig({ media: { hosts: januses.map(({ host }) => host) } });
  await server.start();
  const second = await server.startNode(opened);
  // The wire stands in for a load balancer.
  const alice = await world.enrol('alice');
  server.wire.leadNewConnectionsTo(second.port);
  const bob = await world.enrol('bob');
  await alice.requestContact('bob');
  await bob.acceptContact('alice');
  await connectCall(alice, bob, 'bob', 'Voice');
  const bothHear = () => Promise.all([expectToHear(alice, 'bob'), expectToHear(bob, 'alice')]);
  await bothHear();

  const shown = await watchStatuses(bob);
  server.wire.leadNewConnectionsTo(server.port);
  await second.stop('SIGKILL');
  await expect.poll(shown).toContain('Reconnecting…');
  await bothHear();

  const { id } = await server.withDatabase((db) =>
    db.selectFrom('calls').select('id').executeTakeFirstOrThrow(),
  );
  await shown();
  await januses[Number.parseInt(id.slice(0, 6), 16) % 2]![Symbol.asyncDispose]();
  await expect.poll(shown).toContain('Reconnecting…');
  await bothHear();
  await alice.button('Hang up').click();
  await expect(callStatus(bob)).toHaveText('Call ended');
});

test('a restored server learns of it from an app, stops appending, and comes back through a new log', async ({
  world,
}) => {
  const { server } = world;
  const { alice, bob } = await world.pair();
  const stolen = await Bot.plant(server, 'alice', 'Stolen');
  const backup = join(world.dir, 'backup');
  await pinlineOk('server', 'backup', '--dir', server.dir, '--out', backup);
  await stolen.api.revokeDevice(stolen.key.id);
  await alice.button('Review').click();
  await alice.button('Already revoked: dismiss').click();
  await server.stop();

  server.dir = backup;
  // As if the folder had been copied some other way.
  await server.runOk('resume-log');
  await server.start();
  await expect(alice.page.getByText('The key log has gone backwards')).toBeVisible();
  await alice.waitUntilOnline();
  await alice.call('bob');
  await expectBlocked(alice, 'logRolledBack');
  await expect(Bot.enrol(server, 'carol')).rejects.toMatchObject({ reason: 'logHalted' });

  await server.stop();
  await server.runOk('restore', '--offline', server.made.offlineDir);
  await server.start();
  await Bot.enrol(server, 'carol');
  await expect(alice.page.getByText('The key log has gone backwards')).toBeHidden();

  await test.step('the revocation that the backup lacked is asked for again, and trusted keys still match', async () => {
    await alice.button('Review').click();
    await alice.button('Revoke').click();
    await alice.page.getByRole('dialog').getByRole('button', { name: 'Revoke' }).click();
    await expect(alice.page.getByRole('alert')).toBeHidden();
    await bob.waitUntilOnline();
    await connectCall(alice, bob, 'bob', 'Voice');
  });
});

test.describe('behind a firewall', () => {
  test.use({ alone: true });

  test('with UDP blocked a call goes through coturn, which reaches no private address but Janus', async ({
    world,
  }) => {
    const network = await moveServerFarAway(world);
    const { server, serverAddress } = world;
    const turn = { urls: [`turn:${HOST}:3478?transport=tcp`], secret: randomBytes(16).toString('hex') };
    server.editConfig({ turn });
    const config = join(world.dir, 'turnserver.conf');
    writeFileSync(
      config,
      await pinlineOk('server', 'turn-config', '--dir', server.dir, '--allow', serverAddress),
    );
    const [enter, ...namespace] = server.launchThrough;
    const files = ['--log-file=stdout', '--pidfile=/dev/null', `--userdb=${world.dir}/turndb`];
    const coturn = startProgram(enter!, [
      ...namespace,
      'turnserver',
      '-c',
      config,
      `--listening-ip=${serverAddress}`,
      ...files,
    ]);
    coturn.stdout!.resume();
    world.opened.defer(() => stopProcess(coturn, 'SIGKILL'));
    const { alice, bob } = await world.pair();

    const probe = (now?: number) =>
      probeRelay(`turn:${serverAddress}`, relayAccess(turn, 'test', now), [
        serverAddress,
        '10.78.0.1',
        '127.0.0.1',
      ]);
    expect(await probe()).toEqual([true, false, false]);
    await expect(probe(Date.now() - 5 * 3_600_000)).rejects.toThrow('refuses');

    network.blockUdp();
    await connectCall(alice, bob, 'bob', 'Voice');
    await Promise.all([expectToHear(alice, 'bob'), expectToHear(bob, 'alice')]);
    network.mend();
    server.editConfig({ turn: { urls: [`turn:${serverAddress}`], secret: 'x'.repeat(16) } });
    expect(
      (await pinline(['server', 'doctor', '--dir', server.dir, '--connect-to', serverAddress])).stdout,
    ).toMatch(/FAIL +turn: .*refuses/);
  });
});
