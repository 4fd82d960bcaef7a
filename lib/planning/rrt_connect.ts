/**
 * RRT-Connect (Kuffner and LaValle 2000). The trees grow on quick looks, and only edges that end up on a path are
 * proved. Each node has a stride of its own, which shrinks where it is blocked, so a tree can creep out of a tight spot.
 *
 * @module
 */

import type { Random } from "../core/random.ts";
import { weightedDistance } from "../world/free_space.ts";
import { between, COARSE, isProved, type Search, type SearchSpace } from "./search_space.ts";

/** The bounds of a stride, in radians, and its factors after a step that is blocked and one that is not. */
const LONGEST = 1, SHORTEST = 0.02, SHRINK = 0.7, GROW = 1.5;
/** Iterations between two yields. */
const BATCH = 250;

interface Node {
  readonly q: Float64Array;
  readonly parent: Node | null;
  stride: number;
  /** Whether the edge from its parent is proved. */
  proved: boolean;
}

class Tree {
  nodes: Node[];
  readonly #space: SearchSpace;

  constructor(space: SearchSpace, root: Float64Array) {
    this.#space = space;
    this.nodes = [{ q: root, parent: null, stride: LONGEST, proved: true }];
  }

  nearest(target: Float64Array): Node {
    const { nodes } = this, { weights } = this.#space;
    let best = 0, least = Infinity;
    for (let i = 0; i < nodes.length; i++) {
      const { q } = nodes[i];
      let square = 0;
      for (let j = 0; j < q.length && square < least; j++) {
        const difference = weights[j] * (q[j] - target[j]);
        square += difference * difference;
      }
      if (square >= least) continue;
      best = i;
      least = square;
    }
    return nodes[best];
  }

  /** Takes one stride from a node towards `target`. A node that reaches it has that very array as its `q`. */
  extend(parent: Node, target: Float64Array): Node | null {
    const { checker, weights } = this.#space, { stride } = parent;
    const distance = weightedDistance(weights, parent.q, target);
    const q = distance <= stride ? target : between(parent.q, target, stride / distance);
    if (!checker.isFree(q) || !checker.isMotionFree(parent.q, q, COARSE)) {
      parent.stride = Math.max(SHORTEST, SHRINK * stride);
      return null;
    }
    parent.stride = Math.min(LONGEST, GROW * stride);
    const node = { q, parent, stride: parent.stride, proved: false };
    this.nodes.push(node);
    return node;
  }

  /** The poses from the root to a node, if its edges can be proved. One that cannot is cut, with all that is past it. */
  prove(leaf: Node): Float64Array[] | null {
    const branch: Node[] = [];
    for (let node: Node | null = leaf; node !== null; node = node.parent) branch.push(node);
    for (const node of branch.reverse()) {
      if (node.proved ||= this.#space.checker.isMotionFree(node.parent!.q, node.q)) continue;
      const cut = new Set<Node | null>([node]);
      for (const other of this.nodes) if (cut.has(other.parent)) cut.add(other);
      this.nodes = this.nodes.filter((other) => !cut.has(other));
      return null;
    }
    return branch.map(({ q }) => q);
  }
}

/** Searches for waypoints from `start` to `goal`, which are free. Each iteration draws one random pose. */
export function* rrtConnect(
  space: SearchSpace,
  start: Float64Array,
  goal: Float64Array,
  random: Random,
  maxIterations: number,
): Search<{ path: Float64Array[] | null; iterations: number }> {
  if (isProved(space, start, goal)) return { path: [start, goal], iterations: 0 };
  const forward = new Tree(space, start), backward = new Tree(space, goal), { ranges } = space;
  for (let iterations = 1; iterations <= maxIterations; iterations++) {
    if (iterations % BATCH === 0) yield iterations;

    // The smaller tree is the one that is hemmed in, so it gets the turn.
    const grown = forward.nodes.length < backward.nodes.length ? forward : backward;
    const other = grown === forward ? backward : forward, target = new Float64Array(start.length);
    for (let j = 0; j < target.length; j++) target[j] = random.uniform(ranges[j][0], ranges[j][1]);
    const tip = grown.extend(grown.nearest(target), target);
    if (tip === null) continue;

    // The other runs at the new node until it is there or blocked.
    let reached: Node | null = other.nearest(tip.q);
    while (reached !== null && reached.q !== tip.q) reached = other.extend(reached, tip.q);
    const first = reached && grown.prove(tip), second = first && other.prove(reached!);
    if (first === null || second === null) continue;
    const path = [...first, ...second.reverse().slice(1)];
    return { path: grown === forward ? path : path.reverse(), iterations };
  }
  return { path: null, iterations: maxIterations };
}
