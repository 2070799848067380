import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { PROJECT_ROOT } from '../src/demo/project.ts';
import { readIfPresent } from '../src/node/files.ts';
import { findProgram } from '../src/node/processes.ts';

const FOR_DEMO = [
  ...['janus', 'iproute2', 'xvfb', 'dbus-x11', 'gnome-keyring', 'libsecret-1-0', 'fonts-dejavu-core'],
  ...['libgtk-3-0', 'libnss3', 'libasound2', 'libgbm1', 'libxss1'],
];
const FOR_TESTS = [
  ...FOR_DEMO,
  ...[
    'mitmproxy',
    'libnss3-tools',
    'openssl',
    'nftables',
    'coturn',
    'chromium',
    'postgresql',
    'nats-server',
    'socat',
  ],
  ...['openbox', 'dunst', 'xdotool', 'pulseaudio', 'pulseaudio-utils', 'pocketsphinx-testdata'],
  ...['nginx', 'libnginx-mod-stream'],
  // What the test deb depends on: it is installed where there is no network.
  ...['libnotify4', 'xdg-utils', 'libglib2.0-bin'],
];
const PACKAGES = { server: ['janus'], demo: FOR_DEMO, tests: FOR_TESTS };

const COSTS: Record<string, string> = {
  janus: 'calls between two people work, and group calls do not',
  iproute2: "the demo runs on the machine's own network",
  xvfb: 'the demo needs a screen',
  'fonts-dejavu-core': 'text may look different',
};
const costOf = (name: string): string =>
  COSTS[name] ?? (FOR_DEMO.includes(name) ? 'the app may not start' : 'the tests that use it will fail');

// A policy that forbids service starts is Debian's own way to install a daemon without running it. The
// services that this run brought are also disabled, since Pinline and its tests start their own.
// The script's standard output is for this program, and apt's goes to the log.
const INSTALL_SCRIPT = `
set -e
export LC_ALL=C DEBIAN_FRONTEND=noninteractive
policy=$1
shift
if [ ! -e "$policy" ]; then
  trap 'rm -f "$policy"' EXIT
  trap 'exit 130' INT TERM HUP
  printf '#!/bin/sh\\nexit 101\\n' > "$policy" && chmod 755 "$policy"
fi
echo "step Reading the package lists…"
apt-get update -q >&2
exists() { apt-cache policy "$1" | grep -q 'Candidate: [0-9]'; }
packages=
for name in "$@"; do
  # Newer releases renamed some libraries.
  if exists "$name"t64; then packages="$packages $name"t64
  elif exists "$name"; then packages="$packages $name"
  else echo "unavailable $name"; fi
done
[ -n "$packages" ] || exit 0
echo "step Downloading and unpacking, which can take some minutes…"
apt-get install -y -q --no-install-recommends -o DPkg::Lock::Timeout=300 $packages >&2
for name in $packages; do
  case $name in janus | coturn | postgresql | nats-server | nginx)
    systemctl disable --now "$name" >&2 || update-rc.d "$name" disable >&2 || true
  esac
done
`;

function installedPackages(): Set<string> {
  const format = '${db:Status-Status} ${Package}\\n';
  const { stdout } = spawnSync('dpkg-query', ['--show', '--showformat', format], { encoding: 'utf8' });
  return new Set([...stdout.matchAll(/^installed (\S+?)(?:t64)?$/gm)].map(([, name]) => name ?? ''));
}

/** Returns those that this system has no package of. */
async function install(names: string[], policy: string): Promise<string[]> {
  const isRoot = process.getuid?.() === 0;
  console.error(`Installing system packages${isRoot ? '' : ', which needs sudo'}: ${names.join(' ')}`);
  const shell = ['-c', INSTALL_SCRIPT, 'install', policy, ...names];
  const child = spawn(isRoot ? 'sh' : 'sudo', isRoot ? shell : ['sh', ...shell], {
    stdio: ['inherit', 'pipe', 'pipe'],
  });
  const unavailable: string[] = [];
  let log = '';
  child.stderr.on('data', (chunk: Buffer) => (log += chunk.toString()));
  createInterface(child.stdout).on('line', (line) => {
    if (line.startsWith('unavailable ')) unavailable.push(line.slice('unavailable '.length));
    else console.error(`  ${line.slice('step '.length)}`);
  });
  const [status] = (await once(child, 'close')) as [number | null];
  if (status !== 0)
    throw new Error(`these packages could not be installed: ${names.join(' ')}. This is apt's log:\n${log}`);
  return unavailable;
}

/** On Debian and Ubuntu only. Elsewhere, whatever needs a missing program names it. */
export async function installSystemPackages(
  purpose: keyof typeof PACKAGES,
  { cache = join(PROJECT_ROOT, '.cache'), policy = '/usr/sbin/policy-rc.d' } = {},
): Promise<void> {
  if (process.platform !== 'linux' || !findProgram('apt-get')) return;
  const installed = installedPackages();
  const missing = PACKAGES[purpose].filter((name) => !installed.has(name));
  if (missing.length === 0) return;

  // Remembered, so that each start does not ask for sudo again.
  const record = join(cache, 'unavailable-packages');
  const unavailable = (await readIfPresent(record))?.toString().split('\n') ?? [];
  const wanted = missing.filter((name) => !unavailable.includes(name));
  if (wanted.length > 0) {
    unavailable.push(...(await install(wanted, policy)));
    mkdirSync(cache, { recursive: true });
    writeFileSync(record, unavailable.join('\n'));
  }
  for (const name of missing.filter((each) => unavailable.includes(each)))
    console.error(
      `This system has no package "${name}". Unless you install it another way, ${costOf(name)}.`,
    );
}
