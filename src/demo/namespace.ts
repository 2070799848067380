import { spawnSync } from 'node:child_process';
import { runToEnd } from '../../bin/node-runtime.js';
import { findProgram } from '../node/processes.ts';

const MARKER = 'PINLINE_NAMESPACE';

// Janus never uses loopback for media, so the namespace gets a link that leads nowhere.
const CONFIGURE = [
  'link set lo up',
  'link add media0 type veth peer name media1',
  'address add 10.77.0.1/24 dev media0',
  'link set media0 addrgenmode none up',
  'link set media1 addrgenmode none up',
];

/** The arguments of `unshare` that run a command in a network of its own, if this system allows one. */
function isolation(): string[] | undefined {
  const ip = process.platform === 'linux' && findProgram('ip');
  if (!ip) return undefined;
  const asUser = process.getuid?.() === 0 ? [] : ['--user', '--map-current-user', '--keep-caps'];
  const script = `${CONFIGURE.map((step) => `"$0" ${step}`).join(' && ')} && exec "$@"`;
  const args = [...asUser, '--net', 'sh', '-c', script, ip];
  return spawnSync('unshare', [...args, 'true']).status === 0 ? args : undefined;
}

export const isolationWasTried = (): boolean => process.env[MARKER] !== undefined;

/** Runs Node in a private network namespace, or on the machine's own network where it cannot have one. */
export function runIsolated(nodeArgs: readonly string[]): Promise<number> {
  const unshare = isolation();
  const env = { ...process.env, [MARKER]: unshare ? 'private' : 'none' };
  return unshare
    ? runToEnd('unshare', [...unshare, process.execPath, ...nodeArgs], env)
    : runToEnd(process.execPath, nodeArgs, env);
}
