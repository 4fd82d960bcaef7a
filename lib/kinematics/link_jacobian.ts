/** A link's Jacobian, cut down to one part of its motion and to the joints that affect it. @module */

import { oneOf } from "../core/checks.ts";
import { kernelsOf } from "../mechanics/kernels.ts";
import { type Mobility, mobilityOf, type MotionPart, partOf } from "../mechanics/mobility.ts";
import type { Robot } from "../robot/robot.ts";

/** Checks a `part` option. */
export function readPart(part: MotionPart = "full"): MotionPart {
  return oneOf("part", part, ["linear", "angular", "full"]);
}

/** One part of one link's Jacobian, as a function of the joint positions. */
export class LinkJacobian {
  readonly mobility: Mobility;
  readonly #robot: Robot;
  readonly #link: string | undefined;
  readonly #rows: readonly number[];
  readonly #flat: Float64Array;

  constructor(robot: Robot, link: string | undefined, part: MotionPart) {
    this.mobility = mobilityOf(kernelsOf(robot.model).tree, robot.linkIndex(link), part);
    this.#robot = robot;
    this.#link = link;
    this.#rows = partOf([0, 1, 2, 3, 4, 5], part);
    this.#flat = new Float64Array(6 * robot.dof);
  }

  /** In SI units, with a column for each of `mobility.coordinates`. */
  at(q: ArrayLike<number>): number[][] {
    const flat = this.#robot.jacobianInto(this.#flat, q, this.#link), { dof } = this.#robot;
    return this.#rows.map((row) => this.mobility.coordinates.map((j) => flat[row * dof + j]));
  }

  /** One value for each of the robot's coordinates, from one for each column. The rest are zero. */
  spread(values: readonly number[]): number[] {
    const all = Array<number>(this.#robot.dof).fill(0);
    this.mobility.coordinates.forEach((j, i) => all[j] = values[i]);
    return all;
  }
}
