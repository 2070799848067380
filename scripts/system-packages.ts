import { spawnSync } from 'node:child_process';
import { findProgram } from '../src/node/processes.ts';

const FOR_DEMO = [
  ...['janus', 'iproute2', 'xvfb', 'dbus-x11', 'gnome-keyring', 'libsecret-1-0', 'fonts-dejavu-core'],
  ...['libgtk-3-0', 'libnss3', 'libasound2', 'libgbm1', 'libxss1'],
];
const FOR_TESTS = [
  ...FOR_DEMO,
  'mitmproxy',
  'libnss3-tools',
  'openssl',
  'nftables',
  'coturn',
  'chromium',
  'postgresql',
  'nats-server',
  'socat',
  // What the test deb depends on: it is installed where there is no network.
  ...['libnotify4', 'xdg-utils', 'libglib2.0-bin'],
];

// A policy that forbids service starts is Debian's own way to install a daemon without running it. The
// services that this run brought are also disabled, since Pinline and its tests start their own.
const INSTALL_SCRIPT = `
set -e
policy=/usr/sbin/policy-rc.d
if [ ! -e $policy ]; then
  trap 'rm -f $policy' EXIT
  trap 'exit 130' INT TERM HUP
  printf '#!/bin/sh\\nexit 101\\n' > $policy && chmod 755 $policy
fi
apt-get update -qq
packages=
for name in "$@"; do
  # Newer releases renamed some libraries.
  if apt-cache show "$name"t64 2>/dev/null | grep -q '^Package:'; then name="$name"t64; fi
  packages="$packages $name"
done
DEBIAN_FRONTEND=noninteractive apt-get install -y -q --no-install-recommends -o DPkg::Lock::Timeout=300 $packages
for name in "$@"; do
  case $name in janus | coturn | postgresql | nats-server)
    systemctl disable --now "$name" 2>/dev/null || update-rc.d "$name" disable 2>/dev/null || true
  esac
done
`;

function installedPackages(): Set<string> {
  const format = '${db:Status-Status} ${Package}\\n';
  const { stdout } = spawnSync('dpkg-query', ['--show', '--showformat', format], { encoding: 'utf8' });
  return new Set([...stdout.matchAll(/^installed (\S+?)(?:t64)?$/gm)].map(([, name]) => name ?? ''));
}

/** On Debian and Ubuntu only. Elsewhere, whatever needs a missing program names it. */
export function installSystemPackages(purpose: 'demo' | 'tests'): void {
  if (process.platform !== 'linux' || !findProgram('apt-get')) return;
  const installed = installedPackages();
  const missing = (purpose === 'demo' ? FOR_DEMO : FOR_TESTS).filter((name) => !installed.has(name));
  if (missing.length === 0) return;

  const isRoot = process.getuid?.() === 0;
  console.error(`Installing system packages${isRoot ? '' : ', which needs sudo'}: ${missing.join(' ')}`);
  const shell = ['-c', INSTALL_SCRIPT, 'install', ...missing];
  const { status } = spawnSync(isRoot ? 'sh' : 'sudo', isRoot ? shell : ['sh', ...shell], {
    stdio: ['inherit', 2, 2],
  });
  if (status !== 0) throw new Error(`these packages could not be installed: ${missing.join(' ')}`);
}
