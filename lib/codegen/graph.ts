/**
 * The expression graph. Algorithms are ordinary functions over {@link Scalar}: given numbers they compute, and given
 * nodes they record. Constants fold, equal subexpressions are shared, and signs move outward so that they cancel.
 *
 * @module
 */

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

/** The nodes of one kernel. */
export class Graph {
  readonly nodes: Node[] = [];
  readonly #known = new Map<string, Node>();

  /** The node for an operation, made only if the graph does not hold it yet. */
  node(operation: Operation, operands: readonly Scalar[]): Node {
    let key: string = operation;
    for (const operand of operands) key += typeof operand === "number" ? ` ${operand}` : `#${operand.id}`;
    let node = this.#known.get(key);
    if (node === undefined) {
      node = { graph: this, id: this.nodes.length, operation, operands };
      this.nodes.push(node);
      this.#known.set(key, node);
    }
    return node;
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
