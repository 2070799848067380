import { sql } from 'kysely';
import { joinSubtrees, nodeHash, subtreesOf, type LeafRange } from '../../core/transparency/merkle.ts';
import type { Database, Tables } from '../store/schema.ts';

export async function treeSize(db: Database): Promise<number> {
  const last = await db
    .selectFrom('log_entries')
    .select('position')
    .orderBy('position', 'desc')
    .limit(1)
    .executeTakeFirst();
  return last ? last.position + 1 : 0;
}

/** The hashes of nodes that lie within the tree, in one query. */
export async function nodeHashes(db: Database, nodes: readonly LeafRange[]): Promise<Uint8Array[]> {
  const parts = nodes.map(subtreesOf);
  const wanted = parts
    .flat()
    .map(({ level, index }) => sql`(cast(${level} as integer), cast(${Number(index)} as bigint))`);
  // A join, because both databases take several times as long to plan a long list of alternatives.
  const query = sql<Tables['log_hashes']>`select level, position, hash
    from (values ${sql.join(wanted)}) as wanted cross join log_hashes
    where level = wanted.column1 and position = wanted.column2`;
  const rows = wanted.length > 0 ? (await query.execute(db)).rows : [];
  return parts.map((subtrees) =>
    joinSubtrees(
      subtrees.map(({ level, index }) => {
        const row = rows.find(
          (candidate) => candidate.level === level && candidate.position === Number(index),
        );
        if (!row) throw new Error('the key log lacks a stored hash');
        return row.hash;
      }),
    ),
  );
}

/** Stores a leaf's hash and the hash of each subtree that the leaf completes. */
export async function storeLeafHash(db: Database, position: number, hash: Uint8Array): Promise<void> {
  let node: Tables['log_hashes'] = { level: 0, position, hash };
  const nodes = [node];
  while (node.position % 2 === 1) {
    const left = await db
      .selectFrom('log_hashes')
      .select('hash')
      .where('level', '=', node.level)
      .where('position', '=', node.position - 1)
      .executeTakeFirstOrThrow();
    node = { level: node.level + 1, position: (node.position - 1) / 2, hash: nodeHash(left.hash, node.hash) };
    nodes.push(node);
  }
  await db.insertInto('log_hashes').values(nodes).execute();
}
