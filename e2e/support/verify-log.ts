import { logTrustOf } from '../../src/core/protocol/profile.ts';
import { LogVerifier } from '../../src/core/transparency/log-verifier.ts';
import { TileTree } from '../../src/core/transparency/tile-tree.ts';
import { formatTilePath } from '../../src/core/transparency/tiles.ts';
import { http } from './bot.ts';
import type { TestServer } from './server.ts';

export const checkpointOf = async (server: TestServer) => String((await http(server, '/kt/checkpoint')).body);

/** Reads the whole log from its tiles. Returns its keys, and which of `notes` it does not extend. */
export async function readLog(server: TestServer, notes: Iterable<string> = []) {
  const verifier = new LogVerifier(logTrustOf(server.profile));
  const fetchTile = async (tile: Parameters<typeof formatTilePath>[0]) =>
    (await http(server, `/kt/tile/${formatTilePath(tile)}`)).body;
  const tree = await TileTree.open(verifier.checkpoint(await checkpointOf(server)), fetchTile);
  const bundles = await Promise.all(
    Array.from({ length: tree.fullBundles }, (_, index) => tree.bundle(index)),
  );
  const keys = [...bundles.flat(), ...tree.tail].map((entry) =>
    Buffer.from(Buffer.from(entry).toString().split('\n')[1]!, 'base64').toString('hex'),
  );
  const contradicted = [];
  for (const note of notes) if (!(await tree.extends(verifier.checkpoint(note)))) contradicted.push(note);
  return { keys, contradicted };
}
