import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { startProgram } from '../../src/demo/service.ts';
import { findProgram, stopProcess } from '../../src/node/processes.ts';
import { test, type World } from './world.ts';

export const FAR_SERVER = '10.78.0.2';
const [FIRST, SECOND] = ['10.78.0.1', '10.78.0.3'];

export function requirePrivateNetwork() {
  test.skip(
    process.env.PINLINE_NAMESPACE !== 'private',
    'this system allows no network namespace, and the test must not touch its real network',
  );
}

/** Moves the server and its Janus to a network of their own. `makeLink` makes `near0` here and `far0` there. */
export async function placeServerBehind(
  world: World,
  makeLink: (here: (command: string) => void, namespace: number) => unknown,
) {
  if (process.env.PINLINE_NAMESPACE !== 'private') throw new Error('this needs a network namespace');
  const holder = startProgram('unshare', ['--net', 'sh', '-c', 'echo ready; exec cat']);
  world.opened.defer(() => stopProcess(holder));
  await once(holder.stdout!, 'data');
  const enter = ['nsenter', '--target', String(holder.pid), '--net'];
  const run = ([program, ...args]: string[]) => execFileSync(findProgram(program!)!, args);
  const here = (command: string) => run(command.split(' '));
  const there = (program: string, ...args: string[]) => run([...enter, findProgram(program)!, ...args]);

  await makeLink(here, holder.pid!);
  world.opened.defer(() => void here('ip link delete near0'));
  here('ip link set near0 addrgenmode none up');
  here(`ip address add ${FIRST}/24 dev near0`);
  for (const step of ['link set lo up', 'link set far0 up', `address add ${FAR_SERVER}/24 dev far0`])
    there('ip', ...step.split(' '));
  world.server.launchThrough = enter;
  world.server.editConfig({ listen: { address: FAR_SERVER } });
  world.serverAddress = FAR_SERVER;
  return { here, there };
}

/** Moves the server and its Janus behind a link that can fail. For use before the start. */
export async function moveServerFarAway(world: World) {
  requirePrivateNetwork();
  const { here, there } = await placeServerBehind(world, (run, namespace) =>
    run(`ip link add near0 type veth peer name far0 netns ${namespace}`),
  );
  const filter = (rule: string) =>
    there(
      'nft',
      `flush ruleset; table inet faults { chain in { type filter hook input priority 0; iifname far0 ${rule}; }; chain out { type filter hook output priority 0; oifname far0 ${rule}; }; }`,
    );
  return {
    cut: () => filter('drop'),
    blockUdp: () => filter('meta l4proto udp drop'),
    /** In each direction. */
    losePackets: (percent: number) => filter(`numgen random mod 100 < ${percent} drop`),
    mend: () => there('nft', 'flush ruleset'),
    changeAddress() {
      here(`ip address delete ${FIRST}/24 dev near0`);
      here(`ip address add ${SECOND}/24 dev near0`);
    },
  };
}
