// Connections, calls, the tunnel and key lookups on the real server, beside a bare relay.
// npm run bench:load -- [baseline] [one] [two] [tunnel] [lookups]
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { TestServer } from '../e2e/support/server.ts';
import { freeLoopbackPort } from '../src/node/free-port.ts';
import { stopProcess } from '../src/node/processes.ts';
import { servedBundlePath } from '../src/server/pki/bundle.ts';
import { placeCalls, setUp, wholeCall } from './load/calls.ts';
import { Crowd, type Target } from './load/crowd.ts';
import { residentMb } from './load/figures.ts';
import { timeLookups } from './load/lookups.ts';
import { CONNECTIONS, seed } from './load/people.ts';
import { timeTunnel } from './load/tunnel.ts';

// Node compiles code as it gets hot, so a node's first seconds under load are shown apart from the rest.
const FIRST = { rate: 200, seconds: 10 };
const SET_UPS = [
  { rate: 50, seconds: 5 },
  { rate: 100, seconds: 5 },
  // Three periods of the heart-beats. In a shorter run, one pause of the machine decides the p99.
  { rate: 200, seconds: 30 },
];
const WHOLE_CALLS = [
  { rate: 25, seconds: 5 },
  { rate: 50, seconds: 5 },
  { rate: 100, seconds: 5 },
];

async function drive(name: string, target: Target) {
  using crowd = new Crowd(target);
  await crowd.connect();
  console.log(
    `${name}: ${CONNECTIONS} connections in ${target.nodes.map(({ pid }) => residentMb(pid)).join(' + ')} MB`,
  );
  console.log(`  first set-ups: ${await placeCalls(crowd, setUp, FIRST.rate, FIRST.seconds)}`);
  for (const { rate, seconds } of SET_UPS)
    console.log(`  set-ups: ${await placeCalls(crowd, setUp, rate, seconds)}`);
  for (const { rate, seconds } of target.isBare ? [] : WHOLE_CALLS)
    console.log(`  whole calls: ${await placeCalls(crowd, wholeCall, rate, seconds)}`);
}

async function newServer(opened: AsyncDisposableStack) {
  const server = await TestServer.create(opened);
  server.editConfig({ media: { janus: false } });
  return server;
}

async function seededServer(opened: AsyncDisposableStack) {
  const server = await newServer(opened);
  await seed(server);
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
    await drive('bare relay', { ca: server.ca, nodes: [{ port, pid: relay.pid! }], isBare: true });
  },
  async one(opened) {
    const server = await seededServer(opened);
    await drive('one node, SQLite', { ca: server.ca, nodes: [await server.start()] });
  },
  async two(opened) {
    const server = await seededServer(opened);
    await server.useCluster(opened);
    const nodes = [await server.start(), await server.startNode(opened)];
    await drive('two nodes, PostgreSQL and NATS', { ca: server.ca, nodes });
  },
  tunnel: async (opened) => timeTunnel(opened, await seededServer(opened)),
  lookups: (opened) => timeLookups(() => newServer(opened)),
};

for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(SCENARIOS)) {
  await using opened = new AsyncDisposableStack();
  await SCENARIOS[name]!(opened);
}
