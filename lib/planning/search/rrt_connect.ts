/**
 * RRT-Connect (Kuffner and LaValle 2000). A blocked step shortens later steps from its node. The search can be lazy:
 * the trees then grow with coarse checks, and only the edges of a candidate path are proved.
 *
 * @module
 */

import type { Random } from "../../core/random.ts";
import type { Search, SearchSpace } from "../space.ts";
import type { Edge, Steering } from "./steering.ts";

/** The factor of the step size after a free step. */
const GROW = 1.5;
/** For this share of the budget only the first goal counts, since it is the nearest. */
const FIRST_GOAL_SHARE = 0.1;
/** Iterations between two yields of a lazy search, whose iterations are short. */
const LAZY_YIELD_INTERVAL = 10;

interface Node {
  readonly q: Float64Array;
  readonly parent: Node | null;
  /** The motion from its parent, which ends at `q`. */
  readonly edge: Edge;
  stepSize: number;
  /** Whether `edge` is proved free. */
  proved: boolean;
}

class Tree {
  nodes: Node[] = [];
  readonly #space: SearchSpace;
  readonly #steering: Steering;

  constructor(space: SearchSpace, steering: Steering, root: Float64Array) {
    this.#space = space;
    this.#steering = steering;
    this.addRoot(root);
  }

  addRoot(q: Float64Array): void {
    this.nodes.push({ q, parent: null, edge: [q], stepSize: this.#steering.maxStep, proved: true });
  }

  #nearest(target: Float64Array): Node {
    const { nodes } = this, { weights } = this.#space;
    let best = 0, bestSquare = Infinity;
    for (let i = 0; i < nodes.length; i++) {
      const { q } = nodes[i];
      let square = 0;
      for (let j = 0; j < q.length && square < bestSquare; j++) {
        const difference = weights[j] * (q[j] - target[j]);
        square += difference * difference;
      }
      if (square >= bestSquare) continue;
      best = i;
      bestSquare = square;
    }
    return nodes[best];
  }

  /** Steps towards `target`, and returns the last new node. A target that `isValid` is reached as the same array. */
  grow(target: Float64Array, isValid: boolean): Node | null {
    const first = this.#nearest(target), { maxConnectSteps, maxExtendSteps } = this.#steering;
    let tip = first;
    for (let left = isValid ? maxConnectSteps : maxExtendSteps; left > 0 && tip.q !== target; left--) {
      const next = this.#extend(tip, target, isValid);
      if (next === null) break;
      this.nodes.push(tip = next);
    }
    return tip === first ? null : tip;
  }

  #extend(parent: Node, target: Float64Array, isValid: boolean): Node | null {
    const { stepSize } = parent, step = this.#steering.step(parent.q, target, stepSize, isValid);
    if (step === null) return null;
    const { maxStep, minStep, shrink, provesEdges } = this.#steering, { blocked, edge } = step;
    const longer = Math.min(maxStep, GROW * stepSize);
    parent.stepSize = blocked ? Math.max(minStep, shrink * stepSize) : longer;
    return edge && { q: edge[edge.length - 1], parent, edge, stepSize: longer, proved: provesEdges };
  }

  /** The poses from the root to a node, if every edge is proved free. An edge that fails is cut with its subtree. */
  prove(leaf: Node): Float64Array[] | null {
    const branch: Node[] = [];
    for (let node: Node | null = leaf; node !== null; node = node.parent) branch.push(node);
    for (const node of branch.reverse()) {
      node.proved ||= this.#space.validator.isMotionFree(node.parent!.q, node.q);
      if (node.proved) continue;
      const cut = new Set<Node | null>([node]);
      for (const other of this.nodes) if (cut.has(other.parent)) cut.add(other);
      this.nodes = this.nodes.filter((other) => !cut.has(other));
      return null;
    }
    return branch.flatMap(({ edge }) => edge);
  }
}

/** Searches for waypoints from `start` to any of `goals`, which are all valid. Each iteration draws one random pose. */
export function* rrtConnect(
  space: SearchSpace,
  steering: Steering,
  start: Float64Array,
  [goal, ...otherGoals]: readonly Float64Array[],
  random: Random,
  maxIterations: number,
): Search<{ path: Float64Array[] | null; iterations: number }> {
  const direct = steering.join(start, goal);
  if (direct !== null) return { path: [start, ...direct], iterations: 0 };
  const forward = new Tree(space, steering, start), backward = new Tree(space, steering, goal);
  for (let iterations = 1; iterations <= maxIterations; iterations++) {
    if (steering.provesEdges || iterations % LAZY_YIELD_INTERVAL === 0) yield iterations;
    if (iterations === Math.ceil(FIRST_GOAL_SHARE * maxIterations)) otherGoals.forEach((q) => backward.addRoot(q));

    // Extend the smaller tree, since it is likely the more constrained one.
    const grown = forward.nodes.length < backward.nodes.length ? forward : backward;
    const other = grown === forward ? backward : forward;
    const tip = grown.grow(steering.sample(iterations, random), false);
    if (tip === null) continue;

    // Connect: the other tree steps towards the new node until it arrives or is blocked.
    const reached = other.grow(tip.q, true);
    if (reached?.q !== tip.q) continue;
    const first = grown.prove(tip), second = first && other.prove(reached);
    if (first === null || second === null) continue;
    const path = [...first, ...second.reverse().slice(1)];
    return { path: grown === forward ? path : path.reverse(), iterations };
  }
  return { path: null, iterations: maxIterations };
}
