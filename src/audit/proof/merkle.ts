import { hash } from 'node:crypto';

// RFC 6962 §2.1: distinct prefixes keep an inner node from passing as a leaf.
const leafPrefix = Buffer.of(0);
const nodePrefix = Buffer.of(1);

/** All that is needed to grow a tree: the roots of its perfect subtrees, largest first, one for each set bit of `size`. */
export interface Frontier {
  size: number;
  hashes: Buffer[];
}

export function hashLeaf(bytes: Uint8Array | string): Buffer {
  return hash('sha256', Buffer.concat([leafPrefix, typeof bytes === 'string' ? Buffer.from(bytes) : bytes]), 'buffer');
}

export function hashChildren(left: Buffer, right: Buffer): Buffer {
  return hash('sha256', Buffer.concat([nodePrefix, left, right]), 'buffer');
}

export function emptyFrontier(): Frontier {
  return { size: 0, hashes: [] };
}

export function appendLeaf(frontier: Frontier, leafHash: Buffer): void {
  let merged = leafHash;
  // Arithmetic, because JavaScript's bit operators stop at 32 bits and a log need not.
  for (let rest = frontier.size; rest % 2 === 1; rest = (rest - 1) / 2) {
    const left = frontier.hashes.pop();
    if (!left) throw new RangeError(`The frontier has too few hashes for a tree of ${frontier.size} leaves.`);
    merged = hashChildren(left, merged);
  }
  frontier.hashes.push(merged);
  frontier.size += 1;
}

export function rootOf(frontier: Frontier): Buffer {
  if (frontier.hashes.length === 0) return hash('sha256', '', 'buffer');
  return frontier.hashes.reduceRight((right, left) => hashChildren(left, right));
}
