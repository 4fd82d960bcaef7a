/** The public API of the expression graph: symbolic values, and the functions that combine them. @module */

import * as graph from "../../codegen/graph.ts";
import { invalidArgument, isList } from "../../core/checks.ts";
import { ElbowError } from "../../core/errors.ts";
import { dot, multiply, multiplyTransposed } from "../../mechanics/algebra.ts";
import { factorize, solve } from "../../mechanics/linear_solve.ts";

const scalars = new WeakMap<Expression, graph.Scalar>();
/** The graph of the law that is being traced. */
let current: graph.Graph | undefined;

/** A number that is only known when a law runs. Combine it with the functions of {@link expr}. */
export class Expression {
  /** Keeps other objects from passing as expressions. */
  declare private readonly opaque: never;

  /** Throws: `+`, `*`, `<` and `Math` would otherwise silently give a string, a NaN or `false`. */
  [Symbol.toPrimitive](): never {
    throw new ElbowError(
      "invalid-argument",
      "An expression has no value while a law is being defined, so +, -, *, /, <, > and Math cannot work on it. " +
        "Use expr.add, expr.sub, expr.mul, expr.div, expr.ifLess and the other functions of expr.",
    );
  }
}

/** A constant or an expression. */
export type Term = number | Expression;
/** A list of terms, such as one for each joint. */
export type Terms = ArrayLike<Term>;
/** What a function gives entry by entry: a list if any argument is one, and otherwise one expression. */
export type Entrywise<Arguments extends readonly (Term | Terms)[]> = Arguments[number] extends Term ? Expression
  : Expression[];

/** A traced value as an expression. */
export function wrap(scalar: graph.Scalar): Expression {
  if (Number.isNaN(scalar)) throw invalidArgument("A constant of the law", scalar, "a number. Look for 0 / 0 or √-1");
  const expression = new Expression();
  scalars.set(expression, scalar);
  return expression;
}

/** The traced value of a user's term. */
function unwrap(name: string, term: unknown): graph.Scalar {
  if (typeof term === "number" && !Number.isNaN(term)) return term;
  const scalar = scalars.get(term as Expression);
  if (scalar === undefined) throw invalidArgument(name, term, "a number or an expression");
  if (typeof scalar === "number" || scalar.graph === current) return scalar;
  throw new ElbowError(
    "invalid-argument",
    `${name} is an expression kept from another call of compute. Carry values between steps in the law's memory.`,
  );
}

/** The traced values of a user's list, which must have `size` entries if that is given. */
export function unwrapAll(name: string, terms: unknown, size?: number): graph.Scalar[] {
  if (!isList(terms) || terms.length !== (size ?? terms.length)) {
    throw invalidArgument(name, terms, `a list of ${size === undefined ? "" : `${size} `}numbers or expressions`);
  }
  return Array.from(terms, (term, i) => unwrap(`${name}[${i}]`, term));
}

/** Runs a user's code, which may use the expressions of the graph that `node` is in, and no others. */
export function tracing<T>(node: graph.Scalar, work: () => T): T {
  const outer = current;
  current = (node as graph.Node).graph;
  try {
    return work();
  } finally {
    current = outer;
  }
}

type Operation = (...operands: graph.Scalar[]) => graph.Scalar;

/** `operation` on terms, or on each entry of lists. It takes `arity` arguments, or any number from two up. */
function entrywise(
  name: string,
  operation: Operation,
  arity?: number,
): <A extends (Term | Terms)[]>(...terms: A) => Entrywise<A> {
  return <A extends (Term | Terms)[]>(...terms: A): Entrywise<A> => {
    if (arity === undefined ? terms.length < 2 : terms.length !== arity) {
      throw invalidArgument(`The number of arguments of expr.${name}`, terms.length, `${arity ?? "at least 2"}`);
    }
    const size = (terms.find(isList) as Terms | undefined)?.length;
    const operands = terms.map((term, k) => {
      const label = `Argument ${k + 1} of expr.${name}`;
      return isList(term) ? unwrapAll(label, term, size) : unwrap(label, term);
    });
    const entry = (i: number): Expression => {
      const values = operands.map((operand) => Array.isArray(operand) ? operand[i] : operand);
      return wrap(arity === undefined ? values.reduce((a, b) => operation(a, b)) : operation(...values));
    };
    return (size === undefined ? entry(0) : Array.from({ length: size }, (_, i) => entry(i))) as Entrywise<A>;
  };
}

/** The rows of a matrix, checked to be as long as the first. */
function matrixOf(name: string, rows: unknown): graph.Scalar[][] {
  const label = `The matrix of expr.${name}`;
  if (!isList(rows) || !isList(rows[0])) throw invalidArgument(label, rows, "a list of rows");
  const width = rows[0].length;
  return Array.from(rows, (row, i) => unwrapAll(`${label}[${i}]`, row, width));
}

/** The functions of {@link expr}. Those that give an {@link Entrywise} take lists too, and broadcast a single term. */
export interface ExpressionBuilder {
  /** The sum of two or more terms. */
  add<A extends (Term | Terms)[]>(...terms: A): Entrywise<A>;
  /** `a - b`. */
  sub<A extends [a: Term | Terms, b: Term | Terms]>(...terms: A): Entrywise<A>;
  /** The product of two or more terms. */
  mul<A extends (Term | Terms)[]>(...terms: A): Entrywise<A>;
  /** `a / b`. */
  div<A extends [a: Term | Terms, b: Term | Terms]>(...terms: A): Entrywise<A>;
  /** `-a`. */
  neg<A extends [a: Term | Terms]>(...terms: A): Entrywise<A>;
  /** `|a|`. */
  abs<A extends [a: Term | Terms]>(...terms: A): Entrywise<A>;
  /** -1, 0 or 1. */
  sign<A extends [a: Term | Terms]>(...terms: A): Entrywise<A>;
  /** The square root. */
  sqrt<A extends [a: Term | Terms]>(...terms: A): Entrywise<A>;
  /** The sine of an angle in radians. */
  sin<A extends [angle: Term | Terms]>(...terms: A): Entrywise<A>;
  /** The cosine of an angle in radians. */
  cos<A extends [angle: Term | Terms]>(...terms: A): Entrywise<A>;
  /** The least of two or more terms. */
  min<A extends (Term | Terms)[]>(...terms: A): Entrywise<A>;
  /** The greatest of two or more terms. */
  max<A extends (Term | Terms)[]>(...terms: A): Entrywise<A>;
  /** `a` moved inside `[lower, upper]`. */
  clamp<A extends [a: Term | Terms, lower: Term | Terms, upper: Term | Terms]>(...terms: A): Entrywise<A>;
  /** `a < b ? then : otherwise`. Both sides are computed. */
  ifLess<A extends [a: Term | Terms, b: Term | Terms, then: Term | Terms, otherwise: Term | Terms]>(
    ...terms: A
  ): Entrywise<A>;
  /** The dot product. */
  dot(a: Terms, b: Terms): Expression;
  /** `matrix · vector`, for a matrix given as rows. */
  multiply(matrix: ArrayLike<Terms>, vector: Terms): Expression[];
  /** `matrixᵀ · vector`. */
  multiplyTransposed(matrix: ArrayLike<Terms>, vector: Terms): Expression[];
  /** The `x` with `matrix · x = vector`, for a symmetric positive-definite matrix. Only its lower triangle is read. */
  solve(matrix: ArrayLike<Terms>, vector: Terms): Expression[];
}

/** The arithmetic in which a law for `defineLaw` is written. */
export const expr: ExpressionBuilder = Object.freeze<ExpressionBuilder>({
  add: entrywise("add", graph.add),
  sub: entrywise("sub", graph.sub, 2),
  mul: entrywise("mul", graph.mul),
  div: entrywise("div", graph.div, 2),
  neg: entrywise("neg", graph.neg, 1),
  abs: entrywise("abs", graph.abs, 1),
  sign: entrywise("sign", (a) => graph.withSign(1, a), 1),
  sqrt: entrywise("sqrt", graph.sqrt, 1),
  sin: entrywise("sin", graph.sin, 1),
  cos: entrywise("cos", graph.cos, 1),
  min: entrywise("min", graph.min),
  max: entrywise("max", graph.max),
  clamp: entrywise("clamp", graph.clamp, 3),
  ifLess: entrywise("ifLess", graph.ifLess, 4),
  dot(a, b) {
    const first = unwrapAll("Argument 1 of expr.dot", a);
    return wrap(dot(first, unwrapAll("Argument 2 of expr.dot", b, first.length)));
  },
  multiply(matrix, vector) {
    const rows = matrixOf("multiply", matrix);
    return multiply(rows, unwrapAll("The vector of expr.multiply", vector, rows[0].length)).map(wrap);
  },
  multiplyTransposed(matrix, vector) {
    const rows = matrixOf("multiplyTransposed", matrix);
    return multiplyTransposed(rows, unwrapAll("The vector of expr.multiplyTransposed", vector, rows.length)).map(wrap);
  },
  solve(matrix, vector) {
    const rows = matrixOf("solve", matrix), size = rows.length;
    if (rows[0].length !== size) throw invalidArgument("A row of the matrix of expr.solve", rows[0], `${size} entries`);
    return solve(factorize(rows), unwrapAll("The vector of expr.solve", vector, size)).map(wrap);
  },
});
