import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { logTrustOf } from '../../src/core/protocol/profile.ts';
import { verifyCheckpoint } from '../../src/core/transparency/checkpoint.ts';
import { PROJECT_ROOT } from '../../src/demo/project.ts';
import { ProfileKeeper } from '../../src/main/account/profile-keeper.ts';
import { http } from '../support/bot.ts';
import { LAUNCHER, NO_PROXY_ENV } from '../support/cli.ts';
import { scratchFolder } from '../support/scratch.ts';
import { TestServer } from '../support/server.ts';

test(
  'every step of docs/pinning.md runs, and an app that slept through them all catches up',
  { timeout: 180_000 },
  async () => {
    await using opened = new AsyncDisposableStack();
    const server = await (await TestServer.create(opened, 'localhost')).start();
    const sleeper = new ProfileKeeper({
      text: readFileSync(join(server.paths.profiles, '1.json'), 'utf8'),
      download: (url) => http(server, url.pathname),
      save: async () => {},
      onChange() {},
    });
    const blocks = [
      ...readFileSync(join(PROJECT_ROOT, 'docs', 'pinning.md'), 'utf8').matchAll(/```sh\n([^`]+)```/g),
    ].map(([, block]) => block);
    const env = {
      ...process.env,
      ...NO_PROXY_ENV,
      DIR: server.dir,
      OFFLINE: server.made.offlineDir,
      NODE: process.execPath,
      LAUNCHER,
    };
    const script = ['set -euo pipefail', 'pinline() { "$NODE" "$LAUNCHER" "$@"; }', ...blocks].join('\n');
    const { stdout } = await promisify(execFile)('bash', ['-c', script], { cwd: scratchFolder(opened), env });
    expect(stdout.match(/Published version \d+/g)).toHaveLength(6);

    await server.stop();
    await server.start();
    await sleeper.check();
    expect(sleeper.profile.serial).toBe(7);
    expect(sleeper.profile.hosts[0].pins.ca).not.toContain(server.made.pins[0]);
    expect(sleeper.profile.anchors).toHaveLength(2);
    const checkpoint = String((await http(server, '/kt/checkpoint')).body);
    expect(verifyCheckpoint(checkpoint, logTrustOf(sleeper.profile)).size).toBe(0n);
    expect(() => verifyCheckpoint(checkpoint, logTrustOf(server.profile))).toThrow(
      'not signed by the pinned log key',
    );
  },
);
