import { cp, mkdir, mkdtemp, readdir, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import electron from 'electron/package.json' with { type: 'json' };
import { build as pack, type Configuration } from 'electron-builder';
import manifest from '../../package.json' with { type: 'json' };
import { BUILT_IN_FILE } from '../../src/core/protocol/built-in.ts';
import { PROJECT_ROOT } from '../../src/demo/project.ts';
import { ensureFallback, ensureRuntime, FALLBACK_VERSION } from '../../src/demo/runtime.ts';
import { sha256OfFile } from '../../src/node/file-hash.ts';
import { formatJson } from '../../src/node/files.ts';
import { build } from '../build.ts';
import { builderConfig, IDENTITIES } from './config.ts';
import { readDistOptions, type DistOptions } from './options.ts';
import { packTestDeb } from './test-deb.ts';

/** A project that holds one channel's app and nothing else, so that the server and the tests cannot get in. */
async function stageApp(
  stage: string,
  { channel, builtIn, maintainer, homepage }: DistOptions,
): Promise<void> {
  const { name, productName } = IDENTITIES[channel];
  const { description, license } = manifest;
  await cp(join(PROJECT_ROOT, 'out', channel), join(stage, 'app'), { recursive: true });
  await writeFile(join(stage, 'app', BUILT_IN_FILE), formatJson(builtIn));
  await writeFile(
    join(stage, 'package.json'),
    formatJson({
      name,
      productName,
      version: builtIn.appVersion,
      description,
      license,
      homepage,
      author: maintainer ?? productName,
      desktopName: `${name}.desktop`,
      main: 'app/main/index.cjs',
    }),
  );
}

async function packOnTestRuntime(stage: string, options: DistOptions): Promise<void> {
  const config: Configuration = {
    ...builderConfig(options.channel, FALLBACK_VERSION),
    electronDist: dirname((await ensureFallback()).executable),
    // The loader that stands in for default_app.asar.
    afterExtract: ({ appOutDir }) => rm(join(appOutDir, 'resources', 'app'), { recursive: true }),
  };
  await pack({ projectDir: stage, config, linux: ['dir'], publish: 'never' });
  await packTestDeb(join(stage, 'dist', 'linux-unpacked'), FALLBACK_VERSION, options);
}

async function packForRelease(
  stage: string,
  { channel, out, maintainer, homepage }: DistOptions,
): Promise<void> {
  if ((await ensureRuntime()).isFallback)
    throw new Error(
      'the current Electron could not be downloaded. --test-runtime makes a deb that is not for release.',
    );
  if (process.platform === 'linux' && !(maintainer && homepage))
    throw new Error('a deb needs --maintainer "NAME <EMAIL>" and --homepage URL');
  const config = { ...builderConfig(channel, electron.version), directories: { output: out } };
  await pack({ projectDir: stage, config, publish: 'never' });
}

async function writeChecksums(out: string): Promise<void> {
  const installers = (await readdir(out)).filter((name) => /\.(dmg|zip|exe|deb)$/.test(name)).sort();
  const lines = await Promise.all(
    installers.map(async (name) => `${await sha256OfFile(join(out, name))}  ${name}\n`),
  );
  await writeFile(join(out, 'SHA256SUMS'), lines.join(''));
  process.stdout.write(lines.join(''));
}

/** Makes this system's installers. */
export async function dist(args: string[]): Promise<void> {
  const options = await readDistOptions(args);
  await build(options.channel);
  const stage = await mkdtemp(join(tmpdir(), 'pinline-dist-'));
  try {
    await stageApp(stage, options);
    await mkdir(options.out, { recursive: true });
    await (options.usesTestRuntime ? packOnTestRuntime : packForRelease)(stage, options);
    await writeChecksums(options.out);
  } finally {
    await rm(stage, { recursive: true, force: true });
  }
}
