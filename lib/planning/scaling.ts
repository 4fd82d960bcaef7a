/** Time scalings: how far along a move is at each fraction of its duration. @module */

import { oneOf } from "../core/checks.ts";

/** `"linear"` keeps one speed. `"cubic"` starts and ends at rest, and `"quintic"` with no acceleration as well. */
export type Scaling = "linear" | "cubic" | "quintic";

/** Progress from 0 to 1 at the fraction `u` of a move's time, with its first and second derivatives in `u`. */
export type Profile = (u: number) => readonly [progress: number, rate: number, acceleration: number];

const PROFILES: Record<Scaling, Profile> = {
  linear: (u) => [u, 1, 0],
  cubic: (u) => [u * u * (3 - 2 * u), 6 * u * (1 - u), 6 - 12 * u],
  quintic: (u) => [u ** 3 * (10 - 15 * u + 6 * u * u), 30 * (u * (1 - u)) ** 2, 60 * u * (1 - u) * (1 - 2 * u)],
};

/** The profile that a `scaling` option names; quintic by default. */
export function profileOf(scaling: Scaling = "quintic"): Profile {
  return PROFILES[oneOf("scaling", scaling, ["linear", "cubic", "quintic"])];
}
