/**
 * RRT-Connect (Kuffner and LaValle 2000). The trees grow on quick looks, and only edges that end up on a path are
 * proved. A blocked step slides along what is in its way, and shortens the next ones from that node.
 *
 * @module
 */

import type { Random } from "../../core/random.ts";
import { between, isProved, looksFree, type Search, type SearchSpace, weightedDistance } from "../space.ts";
import { slide } from "./slide.ts";

/** The bounds of a stride, in radians, and its factors after a step that is blocked and one that is not. */
const LONGEST = 1, SHORTEST = 0.05, SHRINK = 0.7, GROW = 1.5;
/** The most strides that a tree takes towards a random pose, and towards the other tree. */
const EXPLORING = 6, CONNECTING = 100;
/** Iterations between two yields. */
const BATCH = 10;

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

  #nearest(target: Float64Array): Node {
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

  /** Takes up to `most` strides towards `target`. Returns the last new node; one that got there has that very array. */
  grow(target: Float64Array, most: number): Node | null {
    const first = this.#nearest(target);
    let tip = first;
    for (let left = most; left > 0 && tip.q !== target; left--) {
      const next = this.#extend(tip, target);
      if (next === null) break;
      this.nodes.push(tip = next);
    }
    return tip === first ? null : tip;
  }

  #extend(parent: Node, target: Float64Array): Node | null {
    const space = this.#space, { q: from, stride } = parent, distance = weightedDistance(space.weights, from, target);
    const straight = distance <= stride ? target : between(from, target, stride / distance);
    const free = space.checker.isFree(straight) && looksFree(space, from, straight);
    const q = free ? straight : slide(space, from, target, Math.min(stride, distance));
    const longer = Math.min(LONGEST, GROW * stride);
    parent.stride = free ? longer : Math.max(SHORTEST, SHRINK * stride);
    return q && { q, parent, stride: longer, proved: false };
  }

  /** The poses from the root to a node, if its edges can be proved. One that cannot is cut, with all that is past it. */
  prove(leaf: Node): Float64Array[] | null {
    const branch: Node[] = [];
    for (let node: Node | null = leaf; node !== null; node = node.parent) branch.push(node);
    for (const node of branch.reverse()) {
      node.proved ||= this.#space.checker.isMotionFree(node.parent!.q, node.q);
      if (node.proved) continue;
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
    const tip = grown.grow(target, EXPLORING);
    if (tip === null) continue;

    // The other runs at the new node until it is there or blocked.
    const reached = other.grow(tip.q, CONNECTING);
    if (reached?.q !== tip.q) continue;
    const first = grown.prove(tip), second = first && other.prove(reached);
    if (first === null || second === null) continue;
    const path = [...first, ...second.reverse().slice(1)];
    return { path: grown === forward ? path : path.reverse(), iterations };
  }
  return { path: null, iterations: maxIterations };
}
