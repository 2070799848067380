import { spawnSync } from 'node:child_process';
import { join, resolve } from 'node:path';
import { runToEnd } from '../bin/node-runtime.js';
import { messageOf } from '../src/core/parse.ts';
import { runIsolated } from '../src/demo/namespace.ts';
import { appScript, PROJECT_ROOT } from '../src/demo/project.ts';
import { ensureRuntime, FALLBACK_NOTICE } from '../src/demo/runtime.ts';
import { requireSandbox } from '../src/demo/sandbox.ts';
import { build, buildCommandLine } from './build.ts';
import { buildReleased } from './released.ts';
import { installSystemPackages } from './system-packages.ts';
import { TOOLS } from './tools.ts';

type Task = (args: string[]) => Promise<number>;

const node = (args: string[], env?: NodeJS.ProcessEnv): Promise<number> =>
  runToEnd(process.execPath, args, env);

async function inOrder(...steps: (() => Promise<number>)[]): Promise<number> {
  for (const step of steps) {
    const status = await step();
    if (status !== 0) return status;
  }
  return 0;
}

async function setUp(purpose: 'demo' | 'tests'): Promise<void> {
  await installSystemPackages(purpose);
  requireSandbox(await ensureRuntime());
  await build('production');
  if (purpose === 'tests') await build('qa');
}

async function playwright(project: string, args: string[]): Promise<number> {
  await setUp('tests');
  if (project === 'tests') buildReleased();
  return runIsolated([TOOLS.playwright, 'test', `--project=${project}`, ...args]);
}

async function benchmark(script: string, args: string[]): Promise<number> {
  await setUp('tests');
  return runIsolated([script, ...args]);
}

const TASKS: Record<string, Task> = {
  async setup() {
    await setUp('tests');
    return 0;
  },
  async 'setup-server'() {
    await installSystemPackages('server');
    await buildCommandLine();
    return 0;
  },
  async build([channel = 'production']) {
    await build(channel);
    return 0;
  },
  async start(args) {
    await setUp('demo');
    return node([join(PROJECT_ROOT, 'bin', 'pinline.js'), 'demo', ...args]);
  },
  async app(args) {
    const { executable, isFallback } = await ensureRuntime();
    await build('production');
    if (isFallback) throw new Error(FALLBACK_NOTICE);
    requireSandbox({ executable });
    return spawnSync(executable, [appScript(), ...args], { stdio: 'inherit' }).status ?? 1;
  },
  async dev(args) {
    await setUp('demo');
    const { executable } = await ensureRuntime();
    const sandbox = process.getuid?.() === 0 ? ['--noSandbox'] : [];
    const options = ['--watch', '--entry', 'out/development/main/index.cjs', ...sandbox];
    return node([TOOLS.electronVite, 'dev', ...options, '--', ...args], {
      ...process.env,
      ELECTRON_EXEC_PATH: executable,
    });
  },
  async dist(args) {
    await (await import('./dist/dist.ts')).dist(args);
    return 0;
  },
  package: (args) => playwright('package', args),
  async npm() {
    await installSystemPackages('demo');
    return node(['e2e/package/npm.ts']);
  },
  fixture: (args) => playwright('fixture', args),
  test: () =>
    inOrder(
      () => run('unit', []),
      () => run('e2e', []),
    ),
  async unit(args) {
    await setUp('tests');
    return runIsolated([TOOLS.vitest, 'run', ...args]);
  },
  e2e: (args) => playwright('tests', args),
  'bench-log': (args) => playwright('bench', ['log-reading', ...args]),
  'bench-recovery': (args) => playwright('bench', ['recovery', ...args]),
  'bench-tunnel': (args) => playwright('bench', ['tunnel', ...args]),
  'bench-noise': (args) => playwright('bench', ['noise', ...args]),
  'bench-gate': (args) => playwright('bench', ['gate', ...args]),
  'bench-endurance': (args) => playwright('bench', ['endurance', ...args]),
  'bench-load': (args) => benchmark('bench/load.ts', args),
  'bench-meeting': (args) => benchmark('bench/meeting.ts', args),
  bench: (args) => benchmark('bench/compare.ts', args),
  screenshots: (args) => playwright('screenshots', args),
  vectors: (args) =>
    node(['scripts/vectors/run.ts', ...args.map((path) => resolve(process.env.INIT_CWD ?? '.', path))]),
  lint: () =>
    inOrder(
      () => node([TOOLS.eslint, '--max-warnings=0', '.']),
      () => node([TOOLS.prettier, '--check', '.']),
    ),
  format: () => node([TOOLS.prettier, '--write', '--log-level=warn', '.']),
  typecheck: () => node([TOOLS.tsc]),
};

function run(name: string, args: string[]): Promise<number> {
  const task = TASKS[name];
  if (!task) throw new Error(`there is no task "${name}"`);
  return task(args);
}

process.chdir(PROJECT_ROOT);
// The tests start the same programs hundreds of times.
process.env.NODE_COMPILE_CACHE ??= join(PROJECT_ROOT, '.cache', 'compiled');
try {
  process.exitCode = await run(process.argv[2] ?? '', process.argv.slice(3));
} catch (error) {
  console.error(`pinline: ${messageOf(error)}`);
  process.exitCode = 2;
}
