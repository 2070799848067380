import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { Phone } from '../src/demo/phone.ts';
import { randomId } from '../src/node/random-id.ts';
import { administer } from '../src/server/media/janus-host.ts';
import { prepareCall } from './baseline/client.ts';
import { press, watchFor } from './instruments.ts';
import type { Stage } from './stage.ts';

const PAUSE_BEFORE_CALLING_MS = 2500;

export interface Contender {
  script?: string;
  /** A selector for what shows that the window can be used. */
  usable: string;
  /** Returns how long that took, where there is such a thing as ringing. */
  ring(stage: Stage, caller: Phone, callee: Phone): Promise<number | undefined>;
}

/** Returns what a plain client needs to enter it. */
export async function createPlainRoom({ world: { server }, janusUrl: url }: Stage, options: object) {
  const { apiSecret } = server.janusAccess;
  const settings = readFileSync(join(server.paths.janus, 'janus.plugin.videoroom.jcfg'), 'utf8');
  const adminKey = /admin_key = "(.*)"/.exec(settings)![1]!;
  const room = randomId();
  const codecs = { audiocodec: 'opus', videocodec: 'vp8', opus_fec: true };
  await administer({ url, apiSecret, adminKey }, (handle) =>
    handle.send({ request: 'create', room, admin_key: adminKey, ...codecs, ...options }),
  );
  return { server: url, apisecret: apiSecret, room };
}

export const CONTENDERS: Record<'ours' | 'baseline', Contender> = {
  ours: {
    usable: 'nav li button',
    async ring(_stage, caller, callee) {
      await Promise.all([caller.waitUntilOnline(), callee.waitUntilOnline()]);
      await caller.choose('bob');
      await delay(PAUSE_BEFORE_CALLING_MS);
      const rang = await watchFor(callee, '.stage.ringing');
      const pressed = await press(caller, 'Video call');
      return (await rang()) - pressed;
    },
  },
  baseline: {
    script: join(import.meta.dirname, 'baseline', 'main.cjs'),
    usable: 'button',
    async ring(stage, caller, callee) {
      const way = await createPlainRoom(stage, { notify_joining: true });
      for (const phone of [caller, callee])
        await phone.page.evaluate(prepareCall, { ...way, isCaller: phone === caller });
      return undefined;
    },
  },
};

/** Returns once the window can be used. `picture` takes the place of the plain one that its camera shows. */
export async function launch(
  { world }: Stage,
  { script, usable }: Contender,
  name: string,
  picture?: Buffer,
) {
  const options = await world.launchOptions(name, { script, camera: { height: 360, framesPerSecond: 15 } });
  if (picture) writeFileSync(join(world.home(name), 'camera.y4m'), picture);
  const started = Date.now();
  const phone = await Phone.launch(
    script ? { ...options, dataFolder: `${options.dataFolder}-baseline` } : options,
  );
  world.opened.use(phone);
  const shown = await phone.page.waitForFunction(
    (selector) => document.querySelector(selector) && Date.now(),
    usable,
    { polling: 10 },
  );
  return Object.assign(phone, { startUp: (await shown.jsonValue())! - started });
}
