/**
 * The expression graph. Algorithms are ordinary functions over {@link Scalar}: given numbers they compute, and given
 * nodes they record. Constants fold, equal subexpressions are shared, and signs move outward so that they cancel.
 *
 * @module
 */

import { ElbowError } from "../core/errors.ts";

/** What a node computes. `reduce`, `sinNear` and `cosNear` are the pieces of {@link sin} and {@link cos}. */
export type Operation =
  | "input"
  | "add"
  | "sub"
  | "mul"
  | "div"
  | "neg"
  | "abs"
  | "sqrt"
  | "floor"
  | "ifLess"
  | "reduce"
  | "sinNear"
  | "cosNear";

/** A value that is only known when the generated code runs. */
export interface Node {
  readonly graph: Graph;
  /** Order of creation, so operands always have smaller ids. */
  readonly id: number;
  readonly operation: Operation;
  /** For an input: the index of its buffer and its index in that buffer. */
  readonly operands: readonly Scalar[];
}

/** A constant or a traced value. */
export type Scalar = number | Node;

/** A graph of this many nodes takes about 500 MB while it is compiled. */
const MAX_NODES = 2_000_000;

/** Fails if code of so many operations would take too much memory. */
export function checkCodeSize(operations: number): void {
  if (operations <= MAX_NODES) return;
  throw new ElbowError(
    "limit-exceeded",
    `The code for this calculation would pass the limit of ${MAX_NODES / 1e6} million operations. With a mass matrix ` +
      "it grows as the square or the cube of the joints in a chain. Use a robot with fewer moving joints, or calls " +
      'that need no mass matrix: kinematics, inverse and forward dynamics, and "implicit" steps without contact.',
  );
}

const BITS = new Float64Array(1), WORDS = new Int32Array(BITS.buffer);

function hashOf(operation: Operation, operands: readonly Scalar[]): number {
  let hash = operation.charCodeAt(0);
  for (const operand of operands) {
    BITS[0] = typeof operand === "number" ? operand + 0 : operand.id + 0.1;
    hash = Math.imul(hash ^ WORDS[0] ^ Math.imul(WORDS[1], 0x85ebca6b), 0x9e3779b1);
    hash ^= hash >>> 15;
  }
  return hash;
}

/** The nodes of one kernel. */
export class Graph {
  readonly nodes: Node[] = [];
  /** A hash table of ids, at most half full, with -1 for none. A `Map` by text would be larger than the nodes. */
  #table = new Int32Array(1024).fill(-1);

  /** The node for an operation, made only if the graph does not hold it yet. */
  node(operation: Operation, operands: readonly Scalar[]): Node {
    const { nodes } = this, slot = this.#slotOf(operation, operands);
    if (this.#table[slot] >= 0) return nodes[this.#table[slot]];
    checkCodeSize(nodes.length + 1);
    const node = { graph: this, id: this.#table[slot] = nodes.length, operation, operands };
    if (2 * nodes.push(node) > this.#table.length) {
      this.#table = new Int32Array(4 * this.#table.length).fill(-1);
      for (const { id, operation, operands } of nodes) this.#table[this.#slotOf(operation, operands)] = id;
    }
    return node;
  }

  /** Where the table has this node, or else where it belongs. */
  #slotOf(operation: Operation, operands: readonly Scalar[]): number {
    const table = this.#table, mask = table.length - 1;
    for (let slot = hashOf(operation, operands) & mask;; slot = (slot + 1) & mask) {
      if (table[slot] < 0) return slot;
      const node = this.nodes[table[slot]];
      if (node.operation === operation && node.operands.every((operand, k) => operand === operands[k])) return slot;
    }
  }
}

function record(operation: Operation, ...operands: Scalar[]): Node {
  return operands.find((operand) => typeof operand !== "number")!.graph.node(operation, operands);
}

/** Records with the operands in a fixed order, so that `a·b` and `b·a` are one node. */
function recordCommutative(operation: Operation, a: Scalar, b: Scalar): Node {
  const swap = typeof b === "number" || (typeof a !== "number" && b.id < a.id);
  return swap ? record(operation, b, a) : record(operation, a, b);
}

function isNegated(a: Scalar): boolean {
  return typeof a === "number" ? a < 0 : a.operation === "neg";
}

/** `-a`. */
export function neg(a: Scalar): Scalar {
  if (typeof a === "number") return 0 - a;
  return a.operation === "neg" ? a.operands[0] : record("neg", a);
}

/** `a + b`. */
export function add(a: Scalar, b: Scalar): Scalar {
  if (typeof a === "number" && typeof b === "number") return a + b;
  if (a === 0) return b;
  if (b === 0) return a;
  if (isNegated(b)) return sub(a, neg(b));
  if (isNegated(a)) return sub(b, neg(a));
  return recordCommutative("add", a, b);
}

/** `a - b`. */
export function sub(a: Scalar, b: Scalar): Scalar {
  if (typeof a === "number" && typeof b === "number") return a - b;
  if (b === 0) return a;
  if (a === 0) return neg(b);
  if (a === b) return 0;
  if (isNegated(b)) return add(a, neg(b));
  if (isNegated(a)) return neg(add(neg(a), b));
  return record("sub", a, b);
}

/** `a · b`. */
export function mul(a: Scalar, b: Scalar): Scalar {
  if (typeof a === "number" && typeof b === "number") return a * b;
  if (a === 0 || b === 0) return 0;
  if (a === 1) return b;
  if (b === 1) return a;
  if (isNegated(a)) return neg(mul(neg(a), b));
  if (isNegated(b)) return neg(mul(a, neg(b)));
  return recordCommutative("mul", a, b);
}

/** `a / b`. */
export function div(a: Scalar, b: Scalar): Scalar {
  if (typeof b === "number") return typeof a === "number" ? a / b : mul(a, 1 / b);
  return a === 0 ? 0 : record("div", a, b);
}

/** The sum of any number of terms. */
export function sum(terms: readonly Scalar[]): Scalar {
  return terms.reduce(add, 0);
}

/** `|a|`. */
export function abs(a: Scalar): Scalar {
  if (typeof a === "number") return Math.abs(a);
  return record("abs", isNegated(a) ? neg(a) : a);
}

/** The square root. */
export function sqrt(a: Scalar): Scalar {
  return typeof a === "number" ? Math.sqrt(a) : record("sqrt", a);
}

/** `a < b ? then : otherwise`, the graph's only conditional. Both sides are computed. */
export function ifLess(a: Scalar, b: Scalar, then: Scalar, otherwise: Scalar): Scalar {
  if (typeof a === "number" && typeof b === "number") return a < b ? then : otherwise;
  if (then === otherwise || a === b) return otherwise;
  return record("ifLess", a, b, then, otherwise);
}

/** The smaller of two values. */
export function min(a: Scalar, b: Scalar): Scalar {
  return ifLess(b, a, b, a);
}

/** The larger of two values. */
export function max(a: Scalar, b: Scalar): Scalar {
  return ifLess(a, b, b, a);
}

/** `a` moved inside `[lower, upper]`. A NaN stays a NaN, so that a failure is never hidden. */
export function clamp(a: Scalar, lower: Scalar, upper: Scalar): Scalar {
  return min(max(a, lower), upper);
}

/** `magnitude` with the sign of `a`, and zero where `a` is zero. */
export function withSign(magnitude: Scalar, a: Scalar): Scalar {
  return ifLess(0, a, magnitude, ifLess(a, 0, neg(magnitude), 0));
}

/**
 * Reduces an angle by multiples of π to within ±π/2, where a short polynomial is exact to rounding. Built-in
 * sines are slow calls in JavaScript, and WGSL promises them only to 2⁻¹¹.
 */
function nearZero(operation: "sinNear" | "cosNear", angle: Node): Scalar {
  const halfTurns = record("floor", add(mul(angle, 1 / Math.PI), 0.5));
  const half = mul(halfTurns, 0.5);
  const sign = sub(1, mul(4, sub(half, record("floor", half))));
  return mul(sign, record(operation, record("reduce", angle, halfTurns)));
}

/** The sine of an angle in radians. */
export function sin(angle: Scalar): Scalar {
  return typeof angle === "number" ? Math.sin(angle) : nearZero("sinNear", angle);
}

/** The cosine of an angle in radians. */
export function cos(angle: Scalar): Scalar {
  return typeof angle === "number" ? Math.cos(angle) : nearZero("cosNear", angle);
}
