/** Random programs that run both on the graph and, independently, on plain numbers. */

import * as graph from "../../lib/codegen/graph.ts";
import { Random } from "../../lib/core/random.ts";

/** The graph's operations, in plain JavaScript. */
export const PLAIN = {
  add: (a, b) => a + b,
  sub: (a, b) => a - b,
  mul: (a, b) => a * b,
  div: (a, b) => a / b,
  neg: (a) => -a,
  abs: Math.abs,
  sqrt: Math.sqrt,
  sin: Math.sin,
  cos: Math.cos,
  min: Math.min,
  max: Math.max,
  clamp: (a, lower, upper) => Math.min(Math.max(a, lower), upper),
};
export const TRACED = graph;

/** Each is continuous and keeps values of order one, so rounding errors stay small. */
const STEPS = [
  (m, a, b) => m.mul(m.add(a, b), 0.5),
  (m, a, b) => m.div(m.sub(a, b), -2),
  (m, a, b) => m.clamp(m.mul(a, b), -1, 1.5),
  (m, a, b) => m.div(a, m.add(m.abs(b), 1)),
  (m, a) => m.neg(a),
  (m, a) => m.sqrt(m.add(m.abs(a), 0.5)),
  (m, a, b) => m.sin(m.add(a, b)),
  (m, a, b) => m.cos(m.sub(a, b)),
  (m, a, b) => m.min(a, b),
  (m, a, b) => m.max(a, b),
];

/** The value of each of `length` random steps on `inputs` and on constants that trigger folding. */
export function randomProgram(seed, length, mathematics, inputs) {
  const random = new Random(seed);
  const pick = (list) => list[Math.floor(random.uniform(0, list.length))];
  const values = [0, 1, -1, 0.3, ...inputs];
  for (let i = 0; i < length; i++) values.push(pick(STEPS)(mathematics, pick(values), pick(values)));
  return values.slice(-length);
}
