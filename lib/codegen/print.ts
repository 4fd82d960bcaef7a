/** Printing one node as an expression, in the syntax that JavaScript and WGSL share. @module */

import type { Node, Scalar } from "./graph.ts";

/** What differs between the target languages. */
export interface Dialect {
  /** Prints a constant. */
  literal(value: number): string;
  /** Prints `condition ? then : otherwise`. */
  choice(condition: string, then: string, otherwise: string): string;
  /** What precedes `abs`, `sqrt` and `floor`. */
  readonly mathPrefix: string;
  /** Leading bits of π that a count of half turns can multiply without rounding. */
  readonly exactPiBits: number;
  /** The terms of a polynomial that bring sine and cosine to rounding error within ±π/2. */
  readonly sineTerms: number;
}

/** π minus `Math.PI`. */
const PI_REMAINDER = 1.2246467991473532e-16;

/** The name of a node's variable, or a constant's literal. Nothing else ever enters generated source. */
export function printValue(value: Scalar, dialect: Dialect): string {
  if (typeof value !== "number") return `v${value.id}`;
  return value < 0 ? `(${dialect.literal(value)})` : dialect.literal(value);
}

/** The Chebyshev polynomial of a degree on the interval from 0 to `end`, as coefficients of rising powers. */
function chebyshev(degree: number, end: number): number[] {
  const coefficients = [(-1) ** degree];
  for (let k = 0; k < degree; k++) {
    coefficients.push(-coefficients[k] * (degree ** 2 - k ** 2) / ((k + 0.5) * (k + 1) * end));
  }
  return coefficients;
}

/**
 * The coefficients of a polynomial in `x²`: the cosine for shift 0, and `sin(x) / x` for shift 1. It is the Taylor
 * series, shortened by Chebyshev economisation. Its first term stays, so it is exact at zero.
 */
export function seriesCoefficients(shift: number, { sineTerms }: Dialect): number[] {
  const series = [1];
  for (let k = 1; k < sineTerms + 4; k++) series.push(-series[k - 1] / ((2 * k + shift - 1) * (2 * k + shift)));
  while (series.length > sineTerms) {
    const ripple = chebyshev(series.length - 2, Math.PI ** 2 / 4), share = series.pop()! / ripple.pop()!;
    ripple.forEach((coefficient, k) => series[k + 1] -= share * coefficient);
  }
  return series;
}

/** π in two parts, for Cody and Waite's reduction: the product of the first with a count of half turns is exact. */
export function splitPi({ exactPiBits }: Dialect): [head: number, tail: number] {
  const scale = 2 ** (exactPiBits - 2), head = Math.floor(Math.PI * scale) / scale;
  return [head, Math.PI - head + PI_REMAINDER];
}

function series(x: string, shift: number, dialect: Dialect): string {
  return seriesCoefficients(shift, dialect).map((c) => printValue(c, dialect))
    .reduceRight((tail, c) => `(${c} + ${x} * ${x} * ${tail})`);
}

/** The expression that computes `node`. Buffers are named `b0`, `b1` and so on. */
export function printNode(node: Node, dialect: Dialect): string {
  if (node.operation === "input") return `b${node.operands[0]}[${node.operands[1]}]`;
  const [a, b, c, d] = node.operands.map((operand) => printValue(operand, dialect));
  switch (node.operation) {
    case "add":
      return `${a} + ${b}`;
    case "sub":
      return `${a} - ${b}`;
    case "mul":
      return `${a} * ${b}`;
    case "div":
      return `${a} / ${b}`;
    case "neg":
      return `-${a}`;
    case "abs":
    case "sqrt":
    case "floor":
      return `${dialect.mathPrefix}${node.operation}(${a})`;
    case "ifLess":
      return dialect.choice(`${a} < ${b}`, c, d);
    case "reduce": {
      const [head, tail] = splitPi(dialect);
      return `(${a} - ${b} * ${dialect.literal(head)}) - ${b} * ${dialect.literal(tail)}`;
    }
    case "sinNear":
      return `${a} * ${series(a, 1, dialect)}`;
    case "cosNear":
      return series(a, 0, dialect);
  }
}
