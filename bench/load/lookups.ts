import { once } from 'node:events';
import { Agent, request } from 'node:https';
import { Bot } from '../../e2e/support/bot.ts';
import { fillLog } from '../../e2e/support/fill-log.ts';
import { HOST, type TestServer } from '../../e2e/support/server.ts';
import { percentile } from './figures.ts';

/** Asks a small log and a large one in turn, so that both meet the same noise. */
export async function timeLookups(newServer: () => Promise<TestServer>) {
  const askers = [];
  for (const entries of [1000, 1_000_000]) {
    const server = await newServer();
    const bot = await Bot.enrol(await server.start(), 'bob');
    await server.stop();
    fillLog(server.paths.database, entries - 1);
    await server.start();
    askers.push({
      entries,
      server,
      token: await bot.api.token(),
      times: [] as number[],
      agent: new Agent({ keepAlive: true, ca: server.ca, servername: HOST }),
    });
  }
  for (let round = 0; round < 110; round++) {
    for (const { server, token, times, agent } of askers) {
      const [started, headers] = [
        performance.now(),
        { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
      ];
      const [response] = await once(
        request({
          host: '127.0.0.1',
          port: server.port,
          path: '/api/get-public-keys',
          method: 'POST',
          agent,
          headers,
        }).end('{"targets":["bob"]}'),
        'response',
      );
      if (response.statusCode !== 200) throw new Error(`the lookup answered ${response.statusCode}`);
      await once(response.resume(), 'end');
      if (round >= 10) times.push(performance.now() - started);
    }
  }
  for (const { entries, times } of askers)
    console.log(`lookup at ${entries} entries: median ${percentile(times, 0.5)} ms`);
}
