// RFC 6962, section 2.1.2.
import { equalBytes } from '../bytes.ts';
import { isHash, nodeHash, splitPoint, type LeafRange } from './merkle.ts';

interface Tree {
  size: bigint;
  root: Uint8Array;
}

/** The nodes whose hashes prove that one tree extends another. Needs 0 < `oldSize` <= `newSize`. */
export function consistencyNodes(oldSize: bigint, newSize: bigint): LeafRange[] {
  const nodes: LeafRange[] = [];
  let [begin, end] = [0n, newSize];
  while (end !== oldSize) {
    const middle = splitPoint({ begin, end });
    nodes.unshift(oldSize <= middle ? { begin: middle, end } : { begin, end: middle });
    [begin, end] = oldSize <= middle ? [begin, middle] : [middle, end];
  }
  // The node that ends the old tree is left out when it is the old root, which the verifier has.
  return begin === 0n ? nodes : [{ begin, end }, ...nodes];
}

export function verifyConsistency(older: Tree, newer: Tree, proof: readonly Uint8Array[]): boolean {
  if (older.size === 0n || older.size > newer.size) return false;
  if (![older.root, newer.root, ...proof].every(isHash)) return false;
  const nodes = consistencyNodes(older.size, newer.size);
  if (nodes.length !== proof.length) return false;

  let [oldRoot, newRoot] = [older.root, older.root];
  for (const [step, { end }] of nodes.entries()) {
    const hash = proof[step] as Uint8Array;
    if (end === older.size) [oldRoot, newRoot] = [hash, hash];
    else if (end < older.size) [oldRoot, newRoot] = [nodeHash(hash, oldRoot), nodeHash(hash, newRoot)];
    else newRoot = nodeHash(newRoot, hash);
  }
  return equalBytes(oldRoot, older.root) && equalBytes(newRoot, newer.root);
}
