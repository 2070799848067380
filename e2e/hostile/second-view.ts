import { join } from 'node:path';
import { openServerDirectory } from '../../src/server/directory.ts';
import { backUp } from '../../src/server/maintenance.ts';
import { freeLoopbackPort } from '../../src/node/free-port.ts';
import { http } from '../support/bot.ts';
import { scratchFolder } from '../support/scratch.ts';
import { TestServer } from '../support/server.ts';
import type { Lie } from './liar.ts';

/** A copy of a server as it is now, with the same keys. From here on, the two logs can part ways. */
export async function startSecondView(opened: AsyncDisposableStack, original: TestServer) {
  const copy = Object.assign(new TestServer(), {
    dir: join(scratchFolder(opened), 'server'),
    made: original.made,
    port: await freeLoopbackPort(),
  });
  await backUp(await openServerDirectory(original.dir), copy.dir);
  // A dishonest operator undoes what keeps a backup from being a second server.
  const sessions = await original.withDatabase((db) => db.selectFrom('sessions').selectAll().execute());
  await copy.withDatabase(async (db, log) => {
    await log.resume();
    if (sessions.length > 0) await db.insertInto('sessions').values(sessions).execute();
  });
  copy.editConfig({
    listen: { address: '127.0.0.1', port: copy.port },
    witnesses: [],
    media: { janus: false },
  });
  opened.defer(() => copy.stop());
  await copy.start();
  const fromCopy: Lie = async (_honest, { path, body, token }) =>
    (await http(copy, path, { token, body: body || undefined })).body;
  return { copy, lies: { '/kt/': fromCopy, '/api/get-public-keys': fromCopy } };
}
