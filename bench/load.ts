// Connections, call set-ups and key lookups on the real server, beside a bare relay: npm run bench:load
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { Agent, request } from 'node:https';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { createSecureContext } from 'node:tls';
import { WebSocket } from 'ws';
import { Bot } from '../e2e/support/bot.ts';
import { fillLog } from '../e2e/support/fill-log.ts';
import { HOST, TestServer } from '../e2e/support/server.ts';
import { freeLoopbackPort } from '../src/node/free-port.ts';
import { stopProcess } from '../src/node/processes.ts';
import { randomId } from '../src/node/random-id.ts';
import { servedBundlePath } from '../src/server/pki/bundle.ts';
import { encodeFrame } from '../src/server/stomp/frame.ts';
import { secretHash } from '../src/server/store/secret-hash.ts';

const CONNECTIONS = Number(process.env.CONNECTIONS ?? 10_000);
const RATES = [50, 100, 200];
const SECONDS_PER_RATE = 5;
const SIGNATURE = Buffer.alloc(64).toString('base64');

const addressOf = (index: number) => ({ handle: `u${index}`, device: index.toString(16).padStart(64, '0') });
const percentile = (values: number[], share: number) =>
  Number(values.toSorted((a, b) => a - b)[Math.floor(values.length * share)]?.toFixed(1));
const residentMb = (pid: number) =>
  Math.round(Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))![1]) / 1000);

/** Signed-in devices, in pairs of contacts. */
async function seed(server: TestServer) {
  fillLog(server.paths.database, CONNECTIONS);
  const proof = Buffer.alloc(80);
  await server.withDatabase(async (db) => {
    for (let first = 0; first < CONNECTIONS; first += 500) {
      const people = Array.from({ length: Math.min(500, CONNECTIONS - first) }, (_, offset) => ({
        ...addressOf(first + offset),
        index: first + offset,
      }));
      const expires_at = Date.now() + 3_600_000;
      await db
        .insertInto('accounts')
        .values(
          people.map(({ handle }) => ({
            handle,
            display_name: handle,
            device_label_proof: proof,
            revoked_label_proof: proof,
            created_at: 0,
          })),
        )
        .execute();
      await db
        .insertInto('devices')
        .values(
          people.map(({ handle, device, index }) => ({
            id: device,
            handle,
            name: 'X',
            log_index: index,
            created_at: 0,
          })),
        )
        .execute();
      await db
        .insertInto('sessions')
        .values(
          people.map(({ handle, device }) => ({
            token_hash: secretHash(handle),
            device,
            challenge: handle,
            expires_at,
          })),
        )
        .execute();
      await db
        .insertInto('contacts')
        .values(
          people.map(({ handle, index }) => ({
            owner: handle,
            peer: `u${index ^ 1}`,
            status: 'accepted' as const,
          })),
        )
        .execute();
    }
  });
}

async function drive(name: string, ca: string, nodes: { port: number; pid: number }[], isBare: boolean) {
  const tls = { secureContext: createSecureContext({ ca }), servername: HOST };
  const agent = new Agent({ ...tls, keepAlive: true, maxSockets: 64 });
  const arrivals = new Map<string, () => void>();
  const portOf = (index: number) => nodes[index % nodes.length]!.port;
  const sockets: WebSocket[] = [];
  async function connect(index: number) {
    const { handle, device } = addressOf(index);
    const socket = new WebSocket(`wss://127.0.0.1:${portOf(index)}/${isBare ? handle : 'stomp'}`, {
      ...tls,
      headers: { authorization: `Bearer ${handle}` },
    });
    sockets[index] = socket.on('message', (data) =>
      arrivals.get(/(?:"id\\":\\"|receipt-id:)(\w+)/.exec(String(data))?.[1] ?? '')?.(),
    );
    await once(socket, 'open');
    if (isBare) return;
    socket.send(
      encodeFrame('CONNECT', { 'accept-version': '1.2', 'heart-beat': '0,10000' }) +
        encodeFrame('SUBSCRIBE', { id: '0', destination: `/queue/${device}`, receipt: handle }),
    );
    await new Promise<void>((resolve) => arrivals.set(handle, resolve));
  }
  for (let first = 0; first < CONNECTIONS; first += 100)
    await Promise.all(Array.from({ length: 100 }, (_, offset) => connect(first + offset)));
  console.log(
    `${name}: ${CONNECTIONS} connections in ${nodes.map(({ pid }) => residentMb(pid)).join(' + ')} MB`,
  );

  async function post(index: number, path: string, body: object) {
    if (isBare) return;
    const headers = { authorization: `Bearer u${index}`, 'content-type': 'application/json' };
    const [response] = await once(
      request({ host: '127.0.0.1', port: portOf(index), path, method: 'POST', agent, headers }).end(
        JSON.stringify(body),
      ),
      'response',
    );
    if (response.resume().statusCode >= 300) throw new Error(`${path} answered ${response.statusCode}`);
  }
  let calls = 0;
  for (const rate of RATES) {
    const deliveries: number[] = [];
    async function deliver(from: number, callId: string, type: string) {
      const [id, to, sent] = [randomId(), addressOf(from ^ 1), performance.now()];
      const payload = JSON.stringify({
        id,
        callId,
        from: addressOf(from),
        to,
        body: { type, padding: 'x'.repeat(1600) },
      });
      sockets[from]!.send(
        encodeFrame(
          'SEND',
          { destination: `/user/${to.handle}/${to.device}` },
          JSON.stringify({ v: 1, kind: 'call', payload, signature: SIGNATURE }),
        ),
      );
      await new Promise<void>((resolve) => arrivals.set(id, resolve));
      arrivals.delete(id);
      deliveries.push(performance.now() - sent);
    }
    async function setUp(caller: number) {
      const [callId, callee] = [randomId(), caller ^ 1];
      await post(caller, '/api/calls', { callId, callee: `u${callee}` });
      await deliver(caller, callId, 'invite');
      for (const type of ['ringing', 'accept']) await deliver(callee, callId, type);
      await Promise.all([caller, callee].map((side) => deliver(side, callId, 'key')));
    }
    const started = performance.now();
    const setUps = Array.from({ length: rate * SECONDS_PER_RATE }, (_, turn) =>
      delay((turn * 1000) / rate).then(() => setUp((2 * calls++) % CONNECTIONS)),
    );
    await Promise.race([
      Promise.all(setUps),
      delay(120_000, undefined, { ref: false }).then(() => Promise.reject(new Error('set-ups were lost'))),
    ]);
    const reached = Math.round(setUps.length / ((performance.now() - started) / 1000));
    console.log(
      `  asked ${rate}/s, reached ${reached}/s; delivery p50 ${percentile(deliveries, 0.5)} ms, p99 ${percentile(deliveries, 0.99)} ms`,
    );
  }
  agent.destroy();
  for (const socket of sockets) socket.terminate();
}

async function newServer(opened: AsyncDisposableStack) {
  const server = await TestServer.create(opened);
  server.editConfig({ media: { janus: false } });
  return server;
}

const SCENARIOS: Record<string, (opened: AsyncDisposableStack) => Promise<void>> = {
  async baseline(opened) {
    const [server, port] = [await newServer(opened), await freeLoopbackPort()];
    const relay = spawn(process.execPath, [
      join(import.meta.dirname, 'bare-relay.ts'),
      servedBundlePath(server.paths),
      String(port),
    ]);
    opened.defer(() => stopProcess(relay));
    await once(relay.stdout, 'data');
    await drive('bare relay', server.ca, [{ port, pid: relay.pid! }], true);
  },
  async one(opened) {
    const server = await newServer(opened);
    await seed(server);
    await drive('one node, SQLite', server.ca, [await server.start()], false);
  },
  async two(opened) {
    const server = await newServer(opened);
    await seed(server);
    await server.useCluster(opened);
    await drive(
      'two nodes, PostgreSQL and NATS',
      server.ca,
      [await server.start(), await server.startNode(opened)],
      false,
    );
  },
  async lookups(opened) {
    const askers = [];
    for (const entries of [1000, 1_000_000]) {
      const server = await newServer(opened);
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
  },
};

for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(SCENARIOS)) {
  await using opened = new AsyncDisposableStack();
  await SCENARIOS[name]!(opened);
}
