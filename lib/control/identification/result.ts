/** What `identify` returns, and its text. @module */

import { aligned, brief, withDeviation } from "../../core/format.ts";
import type { Matrix3 } from "../../core/rotation.ts";
import type { Series } from "../../core/series.ts";
import type { Vector3 } from "../../core/vector.ts";
import type { Robot } from "../../robot/robot.ts";

/** A load on a link, beyond what the model already had. */
export interface IdentifiedPayload {
  /** In kg. */
  readonly mass: number;
  /** Its centre of mass in the frame of the link that carries it, in metres. */
  readonly position: Vector3;
}

/** One standard deviation of each estimate, if the model's form is right. Zero for what was not estimated. */
export interface IdentificationUncertainty {
  /** Of the payload's mass in kg, and of each coordinate of its position in metres. */
  readonly payload: IdentifiedPayload;
  /** Of each joint's Coulomb friction. `Infinity` for a joint that did not move. */
  readonly friction: readonly number[];
  /** Of each joint's viscous damping. `Infinity` for a joint that did not move. */
  readonly damping: readonly number[];
  /** Of each joint's rotor inertia. `Infinity` for a joint that did not move. */
  readonly rotorInertia: readonly number[];
  /** Of each torque sensor's offset. `Infinity` for a joint that did not move. */
  readonly torqueOffset: readonly number[];
}

/** The root mean square of measured less predicted torque, on the rows that were held aside and used. */
export interface TorqueResidual {
  /** Over all joints, in N·m (N for a sliding joint). */
  readonly rms: number;
  /** For each joint. `null` for one that has no such row. */
  readonly joints: readonly (number | null)[];
}

/** A model fitted to a log. Joint values are in rad and N·m, or m and N. Series have one row for each of the log's. */
export interface Identification {
  /** The robot with the estimates in it. What the log does not tell is as it was. */
  readonly robot: Robot;
  /** The payload. Its mass is 0 if none was asked for, or none was found. */
  readonly payload: IdentifiedPayload;
  /** The payload's inertia tensor about its centre of mass, in the axes of the link that carries it, in kg·m². */
  readonly payloadInertia: Matrix3;
  /** Each joint's Coulomb friction, that of the joints that mimic it included. */
  readonly friction: readonly number[];
  /** Each joint's viscous damping, likewise. */
  readonly damping: readonly number[];
  /** Each joint's rotor inertia, likewise. */
  readonly rotorInertia: readonly number[];
  /** What each joint's sensor adds to the true torque, if `"offset"` was estimated. It is in `predicted`, not `robot`. */
  readonly torqueOffset: readonly number[];
  /** How sure the estimates are. */
  readonly uncertainty: IdentificationUncertainty;
  /** The fitted model's torque error on the rows that were held aside: `after.rms`. */
  readonly rmsResidual: number;
  /** The torque error of the robot that was given. */
  readonly before: TorqueResidual;
  /** The torque error of the fitted robot. */
  readonly after: TorqueResidual;
  /** How long after the motion that it caused a torque was stamped, in seconds. */
  readonly torqueDelay: number;
  /** What was asked for but is poorly determined by the motion, such as `"payload inertia"` or `"friction of wrist"`. */
  readonly unexcited: readonly string[];
  /** Reasons to doubt the result, each with what to do about it. */
  readonly warnings: readonly string[];
  /** The name of each column of the series. */
  readonly jointNames: readonly string[];
  /** The log's instants, in seconds. */
  readonly time: Float64Array;
  /** The log's torques, shifted by `torqueDelay` and low-pass filtered. */
  readonly measured: Series;
  /** The fitted model's torques, filtered alike. Where a joint sticks, its friction takes up what it can. */
  readonly predicted: Series;
  /** The same for the robot that was given. */
  readonly predictedBefore: Series;
  /** For each row, whether it was kept out of the fit in order to test it. */
  readonly heldAside: readonly boolean[];
  /** 1 where a joint's torque can be predicted; 0 where it sticks, or is near a stop, saturation or a gap in the log. */
  readonly used: Series;
}

/** The result as lines for a terminal. */
export function identificationText(result: Identification): string {
  const { payload, uncertainty, before, after, unexcited } = result;
  const position = payload.position.map((x, k) => withDeviation(1000 * x, 1000 * uncertainty.payload.position[k]));
  const extras = (["rotorInertia", "torqueOffset"] as const).filter((key) => uncertainty[key].some(Boolean));
  const keys = ["friction", "damping", ...extras] as const;
  const labels = extras.map((key) => key === "rotorInertia" ? "rotor inertia" : "offset");
  const rows = result.jointNames.map((name, j) => [
    name,
    ...keys.map((key) => withDeviation(result[key][j], uncertainty[key][j])),
    ...[before, after].map(({ joints }) => joints[j] === null ? "-" : brief(joints[j])),
  ]);
  return [
    `Identification: RMS torque error ${brief(before.rms)} before and ${brief(after.rms)} after, on rows held aside`,
    ...payload.mass > 0
      ? [`Payload: ${withDeviation(payload.mass, uncertainty.payload.mass)} kg at [${position.join(", ")}] mm`]
      : [],
    ...aligned([
      ["joint", "friction", "damping", ...labels, "error before", "error after"],
      ...rows,
    ]),
    ...unexcited.length > 0 ? [`Not excited: ${unexcited.join(", ")}`] : [],
    ...result.warnings.map((warning) => `Warning: ${warning}`),
  ].join("\n");
}
