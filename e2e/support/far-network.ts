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

const run = ([program, ...args]: string[]) => execFileSync(findProgram(program!)!, args);
const here = (command: string) => run(command.split(' '));

/** A further host, with no link yet. */
async function makeNamespace(world: World) {
  if (process.env.PINLINE_NAMESPACE !== 'private') throw new Error('this needs a network namespace');
  const holder = startProgram('unshare', ['--net', 'sh', '-c', 'echo ready; exec cat']);
  world.opened.defer(() => stopProcess(holder));
  await once(holder.stdout!, 'data');
  const enter = ['nsenter', '--target', String(holder.pid), '--net'];
  const there = (program: string, ...args: string[]) => run([...enter, findProgram(program)!, ...args]);
  const ip = (...steps: string[]) => steps.forEach((step) => there('ip', ...step.split(' ')));
  return { pid: holder.pid!, enter, there, ip };
}

/** Moves the server and its Janus to a network of their own. `makeLink` makes `near0` here and `far0` there. */
export async function placeServerBehind(
  world: World,
  makeLink: (here: (command: string) => void, namespace: number) => unknown,
) {
  const { pid, enter, there } = await makeNamespace(world);
  await makeLink(here, pid);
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
    /** With a router's queue of two seconds. */
    limit(kilobits: number, { isUpwardToo = true } = {}) {
      const bucket = `root tbf rate ${kilobits}kbit burst 3000 latency 2s`;
      if (isUpwardToo) here(`tc qdisc replace dev near0 ${bucket}`);
      there('tc', ...`qdisc replace dev far0 ${bucket}`.split(' '));
    },
    /** Neither side keeps an IPv4 address, apart from loopback. */
    keepOnlyIPv6() {
      for (const device of ['near0', 'media0']) here(`ip -4 address flush dev ${device}`);
      world.opened.defer(() => void here('ip address add 10.77.0.1/24 dev media0'));
      there('ip', '-4', 'address', 'flush', 'dev', 'far0');
      here('ip address add 2001:db8::1/64 dev near0 nodad');
      there('ip', 'address', 'add', '2001:db8::2/64', 'dev', 'far0', 'nodad');
      world.server.editConfig({ listen: { address: '2001:db8::2' } });
      world.serverAddress = '[2001:db8::2]';
    },
    /** After `keepOnlyIPv6`: the apps get a unique local address, which Chromium will not send media from. */
    moveToPrivateIPv6() {
      for (const step of [
        'address delete 2001:db8::1/64 dev near0',
        'address add fd78::1/64 dev near0 nodad',
        'route add 2001:db8::/64 dev near0',
      ])
        here(`ip ${step}`);
      there('ip', 'route', 'add', 'fd78::/64', 'dev', 'far0');
    },
    mend: () => there('nft', 'flush ruleset'),
    changeAddress() {
      here(`ip address delete ${FIRST}/24 dev near0`);
      here(`ip address add ${SECOND}/24 dev near0`);
    },
  };
}

/**
 * A cloud: the server knows only its private address, a router maps a public one to it, and the apps are behind
 * NAT too. Returns the function that gives the server another public address. For use before the start.
 */
export async function putServerInCloud(world: World) {
  requirePrivateNetwork();
  const [router, cloud] = [await makeNamespace(world), await makeNamespace(world)];
  here(`ip link add near0 type veth peer name home0 netns ${router.pid}`);
  world.opened.defer(() => void here('ip link delete near0'));
  router.ip(
    `link add cloud0 type veth peer name far0 netns ${cloud.pid}`,
    'link set home0 up',
    'link set cloud0 up',
  );
  router.ip('address add 10.79.0.254/24 dev home0', 'address add 10.78.0.254/24 dev cloud0');
  router.there('sh', '-c', 'echo 1 > /proc/sys/net/ipv4/ip_forward');
  cloud.ip(
    'link set lo up',
    'link set far0 up',
    `address add ${FAR_SERVER}/24 dev far0`,
    'route add 10.80.0.0/24 via 10.78.0.254',
  );
  for (const step of [
    'link set near0 addrgenmode none up',
    'address add 10.79.0.1/24 dev near0',
    'route add 10.81.0.0/24 via 10.79.0.254',
  ])
    here(`ip ${step}`);
  world.server.launchThrough = cloud.enter;
  world.server.editConfig({ listen: undefined });
  const publishAt = (address: string) => {
    router.there(
      'nft',
      `flush ruleset; table ip nat { chain in { type nat hook prerouting priority -100; ip daddr ${address} dnat to ${FAR_SERVER}; }; ` +
        'chain out { type nat hook postrouting priority 100; oifname cloud0 snat to 10.80.0.1; }; }',
    );
    world.serverAddress = address;
  };
  publishAt('10.81.0.1');
  return publishAt;
}

/** The apps can no longer reach each other, or anything else, by UDP. Returns the function that ends that. */
export function blockLocalUdp(world: World) {
  requirePrivateNetwork();
  run([
    'nft',
    'table inet local { chain in { type filter hook input priority 0; meta l4proto udp drop; }; }',
  ]);
  const mend = () => void run(['nft', 'flush ruleset']);
  world.opened.defer(mend);
  return mend;
}
