import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { cp, mkdir, readFile, realpath, rename, rm, symlink, writeFile } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { z } from 'zod';
import { InvalidInput, parseJson } from '../../core/parse.ts';
import { Refused } from '../../core/refused.ts';
import { PROJECT_ROOT } from '../../demo/project.ts';
import { formatJson, readIfPresent, replaceFile } from '../../node/files.ts';
import { findProgram } from '../../node/processes.ts';
import { openServerDirectory, ownTlsFiles } from '../../server/directory.ts';
import { isListening, refuseWhileRunning } from '../../server/maintenance.ts';
import { unreadableBy } from '../../server/service-user.ts';

const USER = 'pinline';
const PROGRAM = '/opt/pinline';
const SERVER = '/var/lib/pinline/server';
const UNIT = '/etc/systemd/system/pinline.service';
const START_PATIENCE_MS = 20_000;

const lockSchema = z.object({ packages: z.record(z.string(), z.object({ dev: z.boolean().optional() })) });

const system = (program: string, ...args: string[]): string =>
  execFileSync(program, args, { encoding: 'utf8' }).trim();

function ensureUser(): { uid: number; gid: number } {
  if (spawnSync('id', [USER]).status !== 0)
    system(
      'useradd',
      '--system',
      '--user-group',
      '--home-dir',
      dirname(SERVER),
      '--shell',
      '/usr/sbin/nologin',
      USER,
    );
  return { uid: Number(system('id', '-u', USER)), gid: Number(system('id', '-g', USER)) };
}

/** A checkout usually lies in a home folder, which the service may not enter. Run again, this upgrades the copy. */
async function copyProgram(target: string): Promise<void> {
  if (target !== PROJECT_ROOT) {
    const lock = await readIfPresent(join(PROJECT_ROOT, 'package-lock.json'));
    if (!lock) throw new InvalidInput('the service is installed from a checkout, and this is not one');
    const packages = Object.entries(parseJson(lockSchema, lock.toString()).packages).flatMap(
      ([path, { dev }]) => (path && !dev ? [path] : []),
    );
    const draft = `${target}.new`;
    await rm(draft, { recursive: true, force: true });
    for (const part of ['package.json', 'bin', 'out/cli', ...packages]) {
      if (
        existsSync(join(PROJECT_ROOT, part)) &&
        !/^node_modules\/(node|electron|playwright(-core)?)$/.test(part)
      )
        await cp(join(PROJECT_ROOT, part), join(draft, part), { recursive: true, dereference: true });
    }
    await cp(process.execPath, join(draft, 'node_modules', 'node', 'bin', 'node'));
    await writeFile(join(draft, '.installed'), '');
    await rm(target, { recursive: true, force: true });
    await rename(draft, target);
  }
  system('chmod', '-R', 'a+rX', target);
}

export async function run({ dir, prefix }: { dir: string; prefix: string }): Promise<void> {
  if (process.platform !== 'linux' || !findProgram('systemctl'))
    throw new InvalidInput('this needs Linux with systemd');
  if (process.getuid?.() !== 0) throw new InvalidInput('this needs root: run it with sudo');
  const [program, server, unit] = [PROGRAM, SERVER, UNIT].map((path) => join(resolve(prefix), path)) as [
    string,
    string,
    string,
  ];
  const directory = await openServerDirectory(await realpath(dir).catch(() => dir));
  const { root } = directory.paths;
  const isInPlace = root === server;
  if (!isInPlace && existsSync(server))
    throw new InvalidInput(`${server} holds another server, which is never overwritten`);
  if (program !== PROJECT_ROOT && existsSync(program) && !existsSync(join(program, '.installed')))
    throw new InvalidInput(
      `${program} was not made by this command. Move it away, or run the command from there`,
    );
  if (!isInPlace) await refuseWhileRunning(directory);

  const user = ensureUser();
  const outside = Object.values(ownTlsFiles(directory) ?? {}).filter((file) => !file.startsWith(`${root}/`));
  const [hidden] = [
    ...outside.filter((file) => /^\/(home|root)\//.test(file)),
    ...unreadableBy(user, outside),
  ];
  if (hidden)
    throw new Refused(
      'unreadable',
      `The service could not read ${hidden}. Keep it outside home folders, and let the user ${USER} read it.`,
    );

  await copyProgram(program);
  if (!isInPlace) {
    await mkdir(dirname(server), { recursive: true });
    // Certificates inside the folder move with it.
    const { tls } = directory.config;
    const inside = (file: string): string => file.replace(`${root}/`, '');
    if (tls)
      await replaceFile(
        directory.paths.config,
        formatJson({
          ...directory.config,
          tls: { certificate: inside(tls.certificate), key: inside(tls.key) },
        }),
      );
    system('mv', '--no-target-directory', root, server);
    await symlink(server, root);
  }
  system('chown', '-R', `${user.uid}:${user.gid}`, dirname(server));
  await mkdir(dirname(unit), { recursive: true });
  const template = await readFile(join(PROJECT_ROOT, 'deploy', 'pinline.service'), 'utf8');
  await writeFile(
    unit,
    template.replaceAll(PROGRAM, () => program).replaceAll(SERVER, () => server),
  );
  for (const args of [['daemon-reload'], ['enable', 'pinline'], ['restart', 'pinline']])
    system('systemctl', ...args);

  for (
    let waited = 0;
    spawnSync('systemctl', ['is-active', 'pinline']).status !== 0 || !(await isListening(directory));
    waited += 250
  ) {
    if (waited > START_PATIENCE_MS)
      throw new Refused(
        'notStarted',
        'The service is installed, but did not start. "journalctl -u pinline" says why.',
      );
    await delay(250);
  }
  console.log(
    `The server runs as the user ${USER}, and starts with the machine. Its folder is ${server}.\nRun further commands with sudo. "journalctl -u pinline" shows its log.`,
  );
}
