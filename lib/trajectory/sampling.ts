/** Turning a motion given as a function of time into evenly spaced rows. @module */

import { integer } from "../core/checks.ts";
import { ElbowError } from "../core/errors.ts";
import { counted } from "../core/format.ts";
import { Series } from "../core/series.ts";
import { createSetpoint, type Setpoint } from "./reference.ts";
import type { Trajectory } from "./trajectory.ts";
import { presentTrajectory } from "./presenters.ts";

const DEFAULT_ROWS_PER_SECOND = 100;
/** No trajectory is made with more rows than this. */
export const MAX_ROWS = 20_000_000;
/** Nor with more bytes. */
const MAX_BYTES = 2 ** 30;

/** Fails if a trajectory of so many rows would take too much memory. `fix` says how to get fewer. */
export function checkRowCount(rows: number, dof: number, fix: string): void {
  const allowed = Math.floor(MAX_BYTES / (8 * (3 * dof + 1)));
  if (rows <= allowed) return;
  const limit = `With ${counted(dof, "joint")}, the limit of 1 GiB allows ${allowed}.`;
  throw new ElbowError("limit-exceeded", `The trajectory would have ${Math.ceil(rows)} rows. ${limit} ${fix}`);
}

/** `points` instants from `start` to `end`, both included; by default one every 10 ms. */
export function evenTimes(start: number, end: number, points?: number): Float64Array {
  const usual = Math.max(2, Math.ceil((end - start) * DEFAULT_ROWS_PER_SECOND - 1e-9) + 1);
  const last = integer("points", points ?? Math.min(usual, MAX_ROWS), 2, MAX_ROWS) - 1;
  return new Float64Array(last + 1).map((_, i) => i === last ? end : start + (end - start) * i / last);
}

/** The trajectory that `motion` fills in at each of `time`, which it visits in order. */
export function sampleMotion(time: Float64Array, dof: number, motion: (t: number, out: Setpoint) => void): Trajectory {
  checkRowCount(time.length, dof, "Ask for fewer points, or for a shorter motion.");
  const series = (): Series => new Series(new Float64Array(time.length * dof), dof, time.length);
  const trajectory = { time, positions: series(), velocities: series(), accelerations: series() };
  const setpoint = createSetpoint(dof);
  time.forEach((t, i) => {
    motion(t, setpoint);
    trajectory.positions.data.set(setpoint.positions, i * dof);
    trajectory.velocities.data.set(setpoint.velocities, i * dof);
    trajectory.accelerations.data.set(setpoint.accelerations, i * dof);
  });
  return presentTrajectory(trajectory);
}
