import { execFileSync } from 'node:child_process';
import { chmodSync, chownSync, globSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { pino } from 'pino';
import { freeLoopbackPort } from '../../src/node/free-port.ts';
import { findProgram, spawnTied, stopProcess } from '../../src/node/processes.ts';
import { findJanus } from '../../src/server/media/janus-config.ts';
import { JanusProcess } from '../../src/server/media/janus-process.ts';
import { scratchFolder } from './scratch.ts';

async function serve(
  opened: AsyncDisposableStack,
  program: string,
  args: string[],
  ready: string,
  user = {},
) {
  const child = spawnTied(program, args, { stdio: ['ignore', 'ignore', 'pipe'], cwd: '/', ...user });
  opened.defer(() => stopProcess(child, 'SIGINT'));
  await new Promise((resolve, reject) => {
    createInterface(child.stderr!).on('line', (line) => line.includes(ready) && resolve(undefined));
    child.on('exit', () => reject(new Error(`${program} exited`)));
  });
  return child;
}

/** Debian's PostgreSQL, on a private port and in a throwaway folder. Returns the address of its empty database. */
export async function startPostgres(opened: AsyncDisposableStack) {
  const [bin] = globSync('/usr/lib/postgresql/*/bin').sort().reverse();
  const scratch = scratchFolder(opened);
  const [data, port] = [join(scratch, 'data'), await freeLoopbackPort()];
  mkdirSync(data, { mode: 0o700 });
  // PostgreSQL refuses to run as root.
  const nobody = process.getuid?.() === 0 ? { uid: 65534, gid: 65534 } : undefined;
  if (nobody) {
    chmodSync(scratch, 0o755);
    chownSync(data, nobody.uid, nobody.gid);
  }
  execFileSync(
    join(bin!, 'initdb'),
    ['-D', data, '-U', 'pinline', '-A', 'trust', '-E', 'UTF8', '--no-locale', '--no-sync'],
    { cwd: '/', ...nobody },
  );
  await serve(
    opened,
    join(bin!, 'postgres'),
    ['-D', data, '-p', String(port), '-h', '127.0.0.1', '-k', ''],
    'ready to accept',
    nobody,
  );
  return `postgres://pinline@127.0.0.1:${port}/postgres`;
}

export async function startNats(opened: AsyncDisposableStack) {
  const [port, token] = [await freeLoopbackPort(), 'a-token-for-tests'];
  const start = () =>
    serve(
      opened,
      findProgram('nats-server')!,
      ['-a', '127.0.0.1', '-p', String(port), '--auth', token],
      'Server is ready',
    );
  return { config: { servers: [`127.0.0.1:${port}`], token }, process: await start(), start };
}

export async function startJanusHost(opened: AsyncDisposableStack) {
  return opened.use(
    await JanusProcess.start(
      findJanus()!,
      join(scratchFolder(opened), 'janus'),
      undefined,
      pino({ level: 'silent' }),
    ),
  );
}
