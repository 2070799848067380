import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { PROJECT_ROOT } from '../../src/demo/project.ts';

export const LAUNCHER = join(PROJECT_ROOT, 'bin', 'pinline.js');

/** Unsets the machine's own proxy, which no test should meet. */
export const NO_PROXY_ENV = Object.fromEntries(
  ['http_proxy', 'https_proxy', 'all_proxy', 'no_proxy'].flatMap((name) => [
    [name, undefined],
    [name.toUpperCase(), undefined],
  ]),
);

export function pinline(args: string[], env: NodeJS.ProcessEnv = {}) {
  return new Promise<{ status: number; stdout: string; stderr: string }>((resolve) => {
    const options = { env: { ...process.env, ...NO_PROXY_ENV, ...env }, timeout: 100_000 };
    execFile(process.execPath, [LAUNCHER, ...args], options, (error, stdout, stderr) =>
      resolve({ status: error ? Number(error.code ?? -1) : 0, stdout, stderr }),
    );
  });
}

export async function pinlineOk(...args: string[]) {
  const { status, stdout, stderr } = await pinline(args);
  if (status !== 0) throw new Error(`pinline ${args.join(' ')} exited with ${status}: ${stdout}${stderr}`);
  return stdout;
}
