import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { logTrustOf } from '../../src/core/protocol/profile.ts';
import { verifyCheckpoint } from '../../src/core/transparency/checkpoint.ts';
import { ProfileKeeper } from '../../src/main/transport/profile-keeper.ts';
import { pinlineOk } from './cli.ts';
import { http } from './bot.ts';
import type { TestServer } from './server.ts';

/** An app that still has the first profile catches up, passes the server's certificate, and takes its log. */
export async function wakeApp(server: TestServer) {
  const keeper = new ProfileKeeper({
    text: readFileSync(join(server.paths.profiles, '1.json'), 'utf8'),
    download: (url) => http(server, url.pathname),
    save: async () => {},
    onChange() {},
  });
  await keeper.check();
  const { profile } = keeper;
  await pinlineOk('profile', 'check', join(server.paths.profiles, `${profile.serial}.json`));
  verifyCheckpoint(String((await http(server, '/kt/checkpoint')).body), logTrustOf(profile));
  return profile;
}
