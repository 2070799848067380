import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { freeLoopbackPort } from '../../src/node/free-port.ts';
import { LAUNCHER, NO_PROXY_ENV } from '../support/cli.ts';
import { blocksIn } from '../support/recipes.ts';
import { scratchFolder } from '../support/scratch.ts';
import { TestServer } from '../support/server.ts';
import { wakeApp } from '../support/sleeping-app.ts';

test('docs/pinning.md runs as printed, and an app that slept through it all catches up', async () => {
  await using opened = new AsyncDisposableStack();
  const server = await (await TestServer.createPlain(opened)).start();
  const [cwd, newPort, first] = [scratchFolder(opened), await freeLoopbackPort(), server.profile];
  writeFileSync(join(cwd, 'pinline'), `#!/bin/sh\nexec "${process.execPath}" "${LAUNCHER}" "$@"\n`, {
    mode: 0o755,
  });
  const env = {
    ...process.env,
    ...NO_PROXY_ENV,
    PATH: `${cwd}:${process.env.PATH}`,
    DIR: server.dir,
    OFFLINE: server.made.offlineDir,
    NEW_PORT: String(newPort),
  };
  const script = blocksIn('docs/pinning.md', 'sh').join('\n');
  const { stdout, stderr } = await promisify(execFile)('bash', ['-c', script], { cwd, env });
  expect(stdout).not.toContain('refused');
  expect(stderr).toBe('');
  expect(stdout.match(/Published version \d+/g)).toHaveLength(6);

  const profile = await wakeApp(server);
  expect(profile.serial).toBe(7);
  expect(profile.origins.api).toBe(`https://localhost:${newPort}`);
  expect(profile.anchors).toHaveLength(2);
  const trustedIn = ({ hosts, log, signingKeys }: typeof profile) => [
    ...hosts[0].pins.ca,
    ...log.keys,
    ...signingKeys,
  ];
  // The old backup root is the one in use now.
  expect(trustedIn(profile).filter((key) => trustedIn(first).includes(key))).toEqual([server.made.pins[1]]);
  expect(await server.runOk('log-key', 'retire')).toContain('Retired 1');
  expect((await wakeApp(server)).serial).toBe(7);
});
