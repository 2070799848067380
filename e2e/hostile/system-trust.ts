import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

/** Installs roots in a throwaway home, the way a company or malware would on a real one. */
export function trustInHome(home: string, roots: string[]) {
  const folder = join(home, '.pki', 'nssdb');
  mkdirSync(folder, { recursive: true });
  execFileSync('certutil', ['-d', `sql:${folder}`, '-N', '--empty-password']);
  for (const [index, root] of roots.entries()) {
    const file = join(folder, `root-${index}.pem`);
    writeFileSync(file, root);
    execFileSync('certutil', ['-d', `sql:${folder}`, '-A', '-t', 'C,,', '-n', `root-${index}`, '-i', file]);
  }
}

/** Proxy settings of the desktop, which Chromium follows while it runs. KDE keeps them in a plain file. */
export function desktopProxy(home: string) {
  const folder = join(home, 'kde', 'share', 'config');
  mkdirSync(folder, { recursive: true });
  const set = (proxy?: { port: number; except?: string[] }) => {
    const settings = proxy
      ? `ProxyType=1\nhttpsProxy=http://127.0.0.1:${proxy.port}\nNoProxyFor=${proxy.except?.join(',') ?? ''}`
      : 'ProxyType=0';
    writeFileSync(join(folder, 'kioslaverc'), `[Proxy Settings]\n${settings}\n`);
  };
  set();
  return { set, env: { XDG_CURRENT_DESKTOP: 'KDE', KDE_SESSION_VERSION: '5', KDEHOME: join(home, 'kde') } };
}
