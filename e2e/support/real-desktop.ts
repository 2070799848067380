import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { startVirtualDisplay } from '../../src/demo/display.ts';
import type { Phone } from '../../src/demo/phone.ts';
import { startProgram } from '../../src/demo/service.ts';
import { stopProcess } from '../../src/node/processes.ts';
import { expect, type World } from './world.ts';

function programsWith(world: World, extra: NodeJS.ProcessEnv) {
  const env = { PATH: process.env.PATH, HOME: world.home('desktop'), ...world.keyring.env, ...extra };
  const run = async (name: string, ...args: (string | number)[]) =>
    (await promisify(execFile)(name, args.map(String), { env })).stdout.trim();
  return {
    run,
    start: (name: string, ...args: string[]) =>
      world.opened.adopt(startProgram(name, args, env), (child) => stopProcess(child)),
    untilItWorks: (name: string, ...args: string[]) =>
      expect(() => run(name, ...args)).toPass({ intervals: [100], timeout: 20_000 }),
  };
}

/** A display of its own with a window manager and a notification daemon, and real keys and clicks on it. */
export async function startDesktop(world: World) {
  const { env } = world.opened.use(await startVirtualDisplay());
  const { run, start, untilItWorks } = programsWith(world, env);
  start('openbox');
  start('dunst');
  await Promise.all([untilItWorks('xdotool', 'get_desktop'), untilItWorks('dunstctl', 'count')]);
  const find = (title: string) => run('xdotool', 'search', '--onlyvisible', '--name', title);
  return {
    /** For an app that is to run on it. Clicks need its pixels to be the screen's. */
    app: { env, switches: ['--force-device-scale-factor=1'] },
    run,
    xdotool: (...args: (string | number)[]) => run('xdotool', ...args),
    focused: () => run('xdotool', 'getactivewindow', 'getwindowname').catch(() => ''),
    async focus(handle: string) {
      await untilItWorks('xdotool', 'search', '--onlyvisible', '--name', `@${handle}$`);
      await run('xdotool', 'windowactivate', '--sync', await find(`@${handle}$`));
    },
    /** With the real pointer, on whatever is topmost at the place of that element. */
    async click(page: Phone['page'], target: ReturnType<Phone['button']>, button = 1) {
      await expect(target).toBeEnabled();
      const { x, y, width, height } = (await target.boundingBox())!;
      await run(
        'xdotool',
        'mousemove',
        '--window',
        await find(`^${await page.title()}$`),
        Math.round(x + width / 2),
        Math.round(y + height / 2),
        'click',
        button,
      );
    },
  };
}

/** PulseAudio with a speaker that can be listened to, and two microphones of one name, of which only the first is fed. */
export async function startSoundServer(world: World) {
  const socket = join(world.dir, 'pulse');
  const env = { PULSE_SERVER: `unix:${socket}` };
  const { start, untilItWorks } = programsWith(world, { ...env, XDG_RUNTIME_DIR: world.home('desktop') });
  const modules = [
    `module-native-protocol-unix socket=${socket} auth-anonymous=1`,
    ...['speaker', 'first', 'second'].map(
      (name) => `module-null-sink sink_name=${name} rate=48000 channels=1`,
    ),
    ...['first', 'second'].map(
      (name) =>
        `module-remap-source source_name=${name}_in master=${name}.monitor source_properties=device.description=Headset`,
    ),
  ];
  start(
    'pulseaudio',
    '-n',
    '--daemonize=no',
    '--exit-idle-time=-1',
    '--disable-shm',
    ...modules.map((each) => `--load=${each}`),
  );
  await untilItWorks('pactl', 'set-default-source', 'second_in');
  await untilItWorks('pactl', 'set-default-sink', 'speaker');
  const raw = ['--raw', '--format=s16le', '--channels=1', '--rate=8000', '--latency-msec=50'];
  return {
    app: { env, hasRealSound: true },
    /** A pulsing tone, for two minutes. */
    speak(hertz: number) {
      const tone = Int16Array.from(
        { length: 120 * 8000 },
        (_, at) =>
          12_000 *
          Math.max(0, Math.sin((at * 4 * Math.PI) / 8000)) *
          Math.sin((at * 2 * Math.PI * hertz) / 8000),
      );
      start('pacat', '--device=first', ...raw)
        .stdin!.on('error', () => {})
        .end(Buffer.from(tone.buffer));
    },
    /** Returns a function that says whether the speaker has played a pitch since the function was last called. */
    listen() {
      let heard: Buffer[] = [];
      start('parec', '--device=speaker.monitor', ...raw).stdout!.on('data', (chunk) => heard.push(chunk));
      return {
        forget: () => void (heard = []),
        seconds: () => Buffer.concat(heard).length / 16_000,
        has(hertz: number) {
          const bytes = Buffer.concat(heard);
          for (let start = 0; start + 1600 <= bytes.length; start += 400) {
            let [sine, cosine] = [0, 0];
            for (let at = 0; at < 800; at++) {
              const [sample, angle] = [
                bytes.readInt16LE(start + 2 * at) / 32768,
                (at * 2 * Math.PI * hertz) / 8000,
              ];
              [sine, cosine] = [sine + sample * Math.sin(angle), cosine + sample * Math.cos(angle)];
            }
            if (Math.hypot(sine, cosine) / 400 > 0.04) return true;
          }
          return false;
        },
      };
    },
  };
}
