// RFC 6962, section 2.1.1.
import { equalBytes } from '../bytes.ts';
import { isHash, nodeHash, splitPoint, type LeafRange } from './merkle.ts';

/** The nodes whose hashes prove a leaf, from its sibling upward. `index` must be below `size`. */
export function inclusionNodes(index: bigint, size: bigint): LeafRange[] {
  const siblings: LeafRange[] = [];
  let [begin, end] = [0n, size];
  while (end - begin > 1n) {
    const middle = splitPoint({ begin, end });
    siblings.unshift(index < middle ? { begin: middle, end } : { begin, end: middle });
    [begin, end] = index < middle ? [begin, middle] : [middle, end];
  }
  return siblings;
}

export function verifyInclusion(
  leaf: { index: bigint; hash: Uint8Array },
  path: readonly Uint8Array[],
  tree: { size: bigint; root: Uint8Array },
): boolean {
  if (leaf.index >= tree.size || ![leaf.hash, tree.root, ...path].every(isHash)) return false;
  const onLeft = inclusionNodes(leaf.index, tree.size).map((node) => node.end <= leaf.index);
  if (onLeft.length !== path.length) return false;
  const root = path.reduce(
    (hash, sibling, step) => (onLeft[step] ? nodeHash(sibling, hash) : nodeHash(hash, sibling)),
    leaf.hash,
  );
  return equalBytes(root, tree.root);
}
