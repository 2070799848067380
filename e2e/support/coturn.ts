import { randomBytes } from 'node:crypto';
import { startProgram } from '../../src/demo/service.ts';
import { freeLoopbackPort } from '../../src/node/free-port.ts';
import { stopProcess } from '../../src/node/processes.ts';
import { requirePrivateNetwork } from './far-network.ts';
import { HOST } from './server.ts';
import { World } from './world.ts';

/** The one address of the tests' own network that is not loopback. */
export const LOCAL_ADDRESS = '10.77.0.1';

/** A real coturn on the tests' own network, and the settings that lead a server's calls to it. For use before the start. */
export async function startCoturn(world: World, tlsBundle?: string) {
  requirePrivateNetwork();
  const [port, secret] = [await freeLoopbackPort(), randomBytes(16).toString('hex')];
  const listening = tlsBundle
    ? ['--no-udp', '--no-tcp', `--tls-listening-port=${port}`, `--cert=${tlsBundle}`, `--pkey=${tlsBundle}`]
    : ['--no-tls', `--listening-port=${port}`];
  const coturn = startProgram('turnserver', [
    ...['-n', '--no-cli', '--no-dtls', '--use-auth-secret', `--static-auth-secret=${secret}`, '--realm=test'],
    ...['--log-file=stdout', '--pidfile=/dev/null', `--userdb=${world.dir}/turndb-${port}`],
    ...[
      `--listening-ip=${tlsBundle ? '127.0.0.1' : LOCAL_ADDRESS}`,
      `--relay-ip=${LOCAL_ADDRESS}`,
      ...listening,
    ],
  ]);
  coturn.stdout!.resume();
  world.opened.defer(() => stopProcess(coturn, 'SIGKILL'));
  const { hosts } = world.server.profile;
  if (!tlsBundle) world.server.editFirstProfile({ hosts: [...hosts, { ...hosts[0]!, host: LOCAL_ADDRESS }] });
  return {
    urls: [tlsBundle ? `turns:${HOST}:${port}?transport=tcp` : `turn:${LOCAL_ADDRESS}:${port}`],
    secret,
  };
}
