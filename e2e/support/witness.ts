import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { freeLoopbackPort } from '../../src/node/free-port.ts';
import { stopProcess } from '../../src/node/processes.ts';
import { LAUNCHER, pinlineOk } from './cli.ts';
import { scratchFolder } from './scratch.ts';

/** The real witness, run by the real commands. */
export async function startWitness(opened: AsyncDisposableStack, name: string, logKey: string) {
  const [dir, port] = [join(scratchFolder(opened), 'witness'), await freeLoopbackPort()];
  const key = (await pinlineOk('witness', 'init', '--dir', dir, '--name', name)).trim();
  await pinlineOk('witness', 'add-log', '--dir', dir, '--log-key', logKey);
  let child: ChildProcess;
  const start = async () => {
    child = spawn(process.execPath, [LAUNCHER, 'witness', 'start', '--dir', dir, '--port', String(port)], {
      stdio: ['ignore', 'pipe', 'inherit', 'ipc'],
    });
    await once(child.stdout!, 'data');
  };
  const kill = () => stopProcess(child, 'SIGKILL');
  await start();
  opened.defer(kill);
  return { dir, key, url: `http://127.0.0.1:${port}`, start, kill };
}
