/** Time scalings: how far along a move is at each fraction of its duration. They can be traced. @module */

import { add, ifLess, max, mul, type Scalar, sub } from "../codegen/graph.ts";
import { oneOf } from "../core/checks.ts";

/** `"linear"` keeps one speed. `"cubic"` starts and ends at rest, and `"quintic"` with no acceleration as well. */
export type Scaling = "linear" | "cubic" | "quintic";

/** Progress from 0 to 1 at the fraction `u` of a move's time, with its first and second derivatives in `u`. */
export type Profile<T = number> = (u: T) => readonly [progress: T, rate: T, acceleration: T];

/** Each is given `u` and `u (1 - u)`. */
const PROFILES: Record<Scaling, (u: Scalar, bump: Scalar) => ReturnType<Profile<Scalar>>> = {
  linear: (u) => [u, 1, 0],
  cubic: (u, bump) => [mul(mul(u, u), sub(3, mul(2, u))), mul(6, bump), sub(6, mul(12, u))],
  quintic: (u, bump) => [
    mul(mul(u, mul(u, u)), add(10, mul(u, sub(mul(6, u), 15)))),
    mul(30, mul(bump, bump)),
    mul(mul(60, bump), sub(1, mul(2, u))),
  ],
};

/** The profile that a `scaling` option names; quintic by default. */
export function profileOf<T extends Scalar = number>(scaling: Scaling = "quintic"): Profile<T> {
  const profile = PROFILES[oneOf("scaling", scaling, ["linear", "cubic", "quintic"])];
  return (u) => profile(u, mul(u, sub(1, u))) as ReturnType<Profile<T>>;
}

/** A point of a straight move. Measuring from the nearer end makes both exact, so a move to a limit never passes it. */
export function between<T extends Scalar>(from: T, to: T, progress: T): T {
  const move = sub(to, from);
  return ifLess(progress, 0.5, add(from, mul(progress, move)), sub(to, mul(max(0, sub(1, progress)), move))) as T;
}
