import { InvalidInput, messageOf } from '../core/parse.ts';
import { checkCall } from '../demo/check.ts';
import { hasDisplay } from '../demo/display.ts';
import { isolationWasTried, runIsolated } from '../demo/namespace.ts';
import { ensureRuntime, FALLBACK_NOTICE, type Runtime } from '../demo/runtime.ts';
import { requireSandbox, ROOT_NOTICE, thisMachine } from '../demo/sandbox.ts';
import { placeSideBySide, setStage, type Stage } from '../demo/stage.ts';
import { Refused } from '../core/refused.ts';
import { switchesToReadSoundFile } from '../demo/synthetic-devices.ts';
import { usableJanus } from '../server/media/janus-config.ts';
import { stopRequested } from './shared/stop-request.ts';

async function describeSetUp({ alice, url }: Stage, runtime: Runtime): Promise<string[]> {
  const janus = usableJanus();
  const { electron, chrome } = await alice.app.evaluate(() => ({ ...process.versions }));
  return [
    `runtime: Electron ${electron}, Chromium ${chrome}`,
    ...(runtime.isFallback ? [`         ${FALLBACK_NOTICE}`] : []),
    ...(thisMachine.isRoot ? [`         ${ROOT_NOTICE}`] : []),
    ...(switchesToReadSoundFile(process.platform).length > 0
      ? ['         An app that plays the test tone has no sandbox around its audio service.']
      : []),
    `server: ${url}, with production pinning`,
    `media route: ${'fault' in janus ? `direct (${janus.fault})` : 'Janus VideoRoom'}, encrypted end to end`,
  ];
}

async function check(stage: Stage, runtime: Runtime): Promise<void> {
  const setUp = await describeSetUp(stage, runtime);
  const { passed, reports } = await checkCall(stage).catch((error: unknown) => ({
    passed: false,
    reports: [messageOf(error)],
  }));
  const report = [...setUp, ...reports].join('\n');
  if (!passed) throw new Refused('callFailed', report);
  console.log(`${report}\nok: each side decoded the other`);
}

async function show(stage: Stage, runtime: Runtime): Promise<void> {
  const { alice, bob, aliceHasRealDevices } = stage;
  await placeSideBySide(alice, bob);
  console.log(`${(await describeSetUp(stage, runtime)).join('\n')}

Press "Video call" in one window and "Answer" in the other.
Alice has ${aliceHasRealDevices ? 'your microphone and camera' : 'a test tone and picture, as no camera was found'}.
Bob has a test tone and picture, and his speakers are muted against feedback.
Press Ctrl-C, or close both windows, to stop.`);
  await Promise.all([alice, bob].map(({ app }) => app.waitForEvent('close', { timeout: 0 })));
}

export async function run(options: { check?: boolean }): Promise<void> {
  const headless = options.check ?? false;
  if (!headless && !hasDisplay()) {
    throw new InvalidInput(
      'there is no display to open windows on. "npm start -- --check" places a call without one.',
    );
  }

  const runtime = await ensureRuntime();
  requireSandbox(runtime);
  // A display that is reached over TCP, as with SSH forwarding, is out of reach from a namespace.
  if (!isolationWasTried() && (headless || !/^[^:]+:/.test(process.env.DISPLAY ?? ''))) {
    process.exitCode = await runIsolated(process.argv.slice(1));
    return;
  }

  console.error('Starting a server and two apps…');
  await using opened = new AsyncDisposableStack();
  // Exiting is enough: Playwright kills the apps, and everything else is tied to this process or to its exit.
  void stopRequested().then(() => process.exit(headless ? 130 : 0));
  const stage = await setStage(opened, runtime, headless);
  await (headless ? check : show)(stage, runtime);
}
