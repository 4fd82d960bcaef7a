/** Joint positions and velocities that keep a robot's loops closed. @module */

import { poseAt, transformPoint } from "../core/pose.ts";
import { Random } from "../core/random.ts";
import { clamp, cross, minus, norm, type Vector3 } from "../core/vector.ts";
import { coordinateJoints, type RobotModel } from "../model/model.ts";
import { kernelsOf } from "./kernels.ts";
import { factorize, solve } from "./linear_solve.ts";

/** A loop counts as closed with a gap up to this, in metres. The search goes on to the next. */
export const CLOSED_GAP = 5e-5;
const EXACT_GAP = 1e-12;
const MAX_ITERATIONS = 100, MAX_RESTARTS = 30;
/** No joint moves more than this in an iteration, in rad or m, so that the search stays on the nearest branch. */
const MAX_MOVE = 0.3;
/** The damping of least squares, as a share of the largest squared column: at the start, and at the least. */
const FIRST_DAMPING = 1e-4, MIN_DAMPING = 1e-10;

/** The loops at one pose. Each has three rows. */
interface Gaps {
  /** From each loop's other point to its point, in metres. */
  readonly values: readonly number[];
  /** For each coordinate, how it changes them. */
  readonly columns: readonly (readonly number[])[];
}

function gapsAt(model: RobotModel, q: Float64Array): Gaps {
  const kernels = kernelsOf(model), n = q.length, pose = new Float64Array(7), jacobian = new Float64Array(6 * n);
  const measure = (name: string, local: Readonly<Vector3>): [point: Vector3, columns: Vector3[]] => {
    const link = model.links.findIndex((other) => other.name === name);
    kernels.pose(link).run(q, pose);
    kernels.jacobian(link).run(q, jacobian);
    const point = transformPoint(poseAt(pose), local), lever = minus(point, pose);
    const part = (j: number, row: number): number[] => [0, 1, 2].map((k) => jacobian[(row + k) * n + j]);
    return [point, Array.from(q, (_, j) => minus(part(j, 0), cross(lever, part(j, 3))))];
  };
  const ends = (model.loops ?? []).map((
    loop,
  ) => [measure(loop.link, loop.point), measure(loop.otherLink, loop.otherPoint)]);
  return {
    values: ends.flatMap(([a, b]) => minus(a[0], b[0])),
    columns: Array.from(q, (_, j) => ends.flatMap(([a, b]) => minus(a[1][j], b[1][j]))),
  };
}

function product(a: readonly number[], b: readonly number[]): number {
  return a.reduce((sum, entry, k) => sum + entry * b[k], 0);
}

/** The least change of the `free` coordinates that cancels `values`, by damped least squares. */
function cancel({ values, columns }: Gaps, free: readonly number[], damping: number): number[] {
  const gram = free.map((i) => free.map((j) => product(columns[i], columns[j])));
  const added = damping * Math.max(1e-12, ...gram.map((row, i) => row[i]));
  const factors = factorize(gram.map((row, i) => row.with(i, row[i] + added)));
  return solve(factors, free.map((j) => -product(columns[j], values))) as number[];
}

/** Levenberg-Marquardt on the `free` coordinates, within their limits. */
function descend(model: RobotModel, start: Float64Array, free: readonly number[]): Float64Array {
  const joints = coordinateJoints(model);
  let q = start, gaps = gapsAt(model, q), damping = FIRST_DAMPING;
  for (let left = MAX_ITERATIONS; left > 0 && damping < 1e3 && Math.hypot(...gaps.values) > EXACT_GAP; left--) {
    const move = cancel(gaps, free, damping), next = q.slice();
    const share = Math.min(1, MAX_MOVE / Math.max(0, ...move.map(Math.abs)));
    free.forEach((j, i) => next[j] = clamp(q[j] + share * move[i], joints[j].lower, joints[j].upper));
    const nextGaps = gapsAt(model, next);
    if (Math.hypot(...nextGaps.values) >= 0.9999 * Math.hypot(...gaps.values)) damping *= 10;
    else [q, gaps, damping] = [next, nextGaps, Math.max(damping / 10, MIN_DAMPING)];
  }
  return q;
}

/** How far each loop is from closed at `q`, in metres. */
export function loopGaps(model: RobotModel, q: Float64Array): number[] {
  const { values } = gapsAt(model, q);
  return (model.loops ?? []).map((_, i) => norm(values.slice(3 * i)));
}

/**
 * `start` with its `free` coordinates moved to close the loops, or as nearly as was found. Links that lie in one line
 * give the search no direction, so it restarts from ever farther away.
 */
export function closePositions(model: RobotModel, start: Float64Array, free: readonly number[]): Float64Array {
  const joints = coordinateJoints(model), random = new Random(0);
  const widest = (q: Float64Array): number => Math.max(0, ...loopGaps(model, q));
  let best = descend(model, start, free);
  for (let i = 1; i <= MAX_RESTARTS && free.length > 0 && widest(best) > CLOSED_GAP; i++) {
    const from = start.slice(), reach = Math.PI * i / MAX_RESTARTS;
    for (const j of free) from[j] = clamp(start[j] + reach * random.normal(), joints[j].lower, joints[j].upper);
    const found = descend(model, from, free);
    if (widest(found) < widest(best)) best = found;
  }
  return best;
}

/** The velocities `qd` with those of the `free` coordinates changed so that the loops stay closed. */
export function closeVelocities(
  model: RobotModel,
  q: Float64Array,
  qd: Float64Array,
  free: readonly number[],
): Float64Array {
  const { values, columns } = gapsAt(model, q), closed = qd.slice();
  const rates = values.map((_, k) => columns.reduce((sum, column, j) => sum + column[k] * qd[j], 0));
  cancel({ values: rates, columns }, free, MIN_DAMPING).forEach((change, i) => closed[free[i]] += change);
  return closed;
}
