// Pinline beside a plain Janus client: npm run bench -- [--quick] [--json]
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { expectToReceive, World } from '../e2e/support/world.ts';
import { HOST, TestServer } from '../e2e/support/server.ts';
import { startVirtualDisplay } from '../src/demo/display.ts';
import { PrivateKeyring } from '../src/demo/keyring.ts';
import { Phone } from '../src/demo/phone.ts';
import { freeLoopbackPort } from '../src/node/free-port.ts';
import { randomId } from '../src/node/random-id.ts';
import { initServer } from '../src/server/init.ts';
import { administer } from '../src/server/media/janus-host.ts';
import { prepareCall } from './baseline/client.ts';
import { cpuOf, megabytesOf, watchForSound } from './instruments.ts';

const UNITS = {
  answerToOffer: 'ms',
  answerToPublished: 'ms',
  answerToSubscribed: 'ms',
  answerToAudio: 'ms',
  callCpu: '% of a core',
  startUp: 'ms',
  idleMemory: 'MB',
};
type Sample = Record<keyof typeof UNITS, number>;

interface Contender {
  script?: string;
  /** Evaluated in the page until it is true. */
  isUsable: () => boolean;
  ring(world: World, caller: Phone, callee: Phone): Promise<void>;
}

const CONTENDERS: Record<'ours' | 'baseline', Contender> = {
  ours: {
    isUsable: () => document.querySelector('nav li button') !== null,
    async ring(_world, caller, callee) {
      await Promise.all([caller.waitUntilOnline(), callee.waitUntilOnline()]);
      await caller.call('bob');
    },
  },
  baseline: {
    script: join(import.meta.dirname, 'baseline', 'main.cjs'),
    isUsable: () => document.querySelector('button') !== null,
    async ring({ server }, caller, callee) {
      const { port, apiSecret } = server.janusAccess;
      const settings = readFileSync(join(server.paths.janus, 'janus.plugin.videoroom.jcfg'), 'utf8');
      const host = {
        url: `ws://127.0.0.1:${port}`,
        apiSecret,
        adminKey: /admin_key = "(.*)"/.exec(settings)![1]!,
      };
      const room = randomId();
      const codecs = { audiocodec: 'opus', videocodec: 'vp8', opus_fec: true };
      await administer(host, (handle) =>
        handle.send({ request: 'create', room, admin_key: host.adminKey, notify_joining: true, ...codecs }),
      );
      for (const phone of [caller, callee])
        await phone.page.evaluate(prepareCall, {
          server: host.url,
          apisecret: apiSecret,
          room,
          isCaller: phone === caller,
        });
    },
  },
};

async function sample(
  world: World,
  { script, isUsable, ring }: Contender,
  cpuSeconds: number,
): Promise<Sample> {
  const optionsOf = async (name: string) => {
    const options = await world.launchOptions(name, { script, height: 360 });
    return script ? { ...options, dataFolder: `${options.dataFolder}-baseline` } : options;
  };
  const [options, launched] = [await optionsOf('alice'), performance.now()];
  await using alice = await Phone.launch(options);
  await alice.page.waitForFunction(isUsable, undefined, { polling: 10 });
  const startUp = performance.now() - launched;
  await delay(2000);
  const idleMemory = await megabytesOf(alice);

  await using bob = await Phone.launch(await optionsOf('bob'));
  await bob.page.waitForFunction(isUsable, undefined, { polling: 10 });
  await ring(world, alice, bob);
  await bob.button('Answer').waitFor();
  await delay(1000);
  const watches = await Promise.all([alice, bob].map(watchForSound));
  const pressed = await bob
    .button('Answer')
    .evaluate((button: HTMLElement) => [Date.now(), button.click()][0]!);
  const sides = await Promise.all(watches.map((steps) => steps()));
  const until = (step: keyof (typeof sides)[0]) => Math.max(...sides.map((steps) => steps[step])) - pressed;
  await Promise.all([expectToReceive(alice, 'bob'), expectToReceive(bob, 'alice')]);
  return {
    answerToOffer: until('offerMade'),
    answerToPublished: until('published'),
    answerToSubscribed: until('subscribed'),
    answerToAudio: until('sound'),
    callCpu: await cpuOf([alice, bob], cpuSeconds),
    startUp,
    idleMemory,
  };
}

function summarize(values: number[]) {
  const sorted = values.map(Math.round).sort((a, b) => a - b);
  return { median: sorted[(sorted.length - 1) / 2]!, range: [sorted[0], sorted.at(-1)] };
}

const { values: flags } = parseArgs({ options: { quick: { type: 'boolean' }, json: { type: 'boolean' } } });
const [rounds, cpuSeconds] = flags.quick ? [3, 4] : [7, 10];

const world = new World();
await using opened = world.opened;
world.displayEnv = opened.use(await startVirtualDisplay()).env;
world.keyring = opened.use(await PrivateKeyring.start(join(world.dir, 'keyring')));
// The baseline reaches Janus directly, so the tests' wire must not stand between Pinline and its server.
world.server = Object.assign(new TestServer(), { dir: join(world.dir, 'server') });
await initServer({ dir: world.server.dir, host: HOST, port: await freeLoopbackPort() });
world.server.editConfig({ listen: { address: '127.0.0.1' } });
opened.defer(() => world.server.stop());
for (const phone of Object.values(await world.pair())) await phone.app.close();

const samples = { ours: [] as Sample[], baseline: [] as Sample[] };
for (let round = 1; round <= rounds; round++) {
  console.error(`Round ${round} of ${rounds}…`);
  for (const name of ['ours', 'baseline'] as const)
    samples[name].push(await sample(world, CONTENDERS[name], cpuSeconds));
}

const results = Object.fromEntries(
  Object.entries(UNITS).map(([measure, unit]) => {
    const [ours, baseline] = [samples.ours, samples.baseline].map((list) =>
      summarize(list.map((each) => each[measure as keyof Sample])),
    );
    const ratio = Number((ours!.median / baseline!.median).toFixed(2));
    return [
      measure,
      {
        ours: ours!.median,
        baseline: baseline!.median,
        ratio,
        unit,
        oursRange: ours!.range,
        baselineRange: baseline!.range,
      },
    ];
  }),
);
if (flags.json) console.log(JSON.stringify(results));
else console.table(results);
