/** What is wrong with a file's trajectory, gathered into sentences that give the file's rows. @module */

import { brief } from "../../core/format.ts";
import { ElbowError, show } from "../../core/errors.ts";
import { Series } from "../../core/series.ts";
import { type JointQuantity, jointUnit, unitOf } from "../../model/joint_units.ts";
import { coordinateJoints } from "../../model/model.ts";
import type { FileReading } from "../../trajectory/read/formats.ts";
import { hasSoftLimits, LIMIT_TOLERANCE } from "../../robot/limits.ts";
import type { Robot } from "../../robot/robot.ts";
import type { PartialTrajectory } from "../../trajectory/trajectory.ts";
import type { Violation } from "../../trajectory/violations.ts";
import type { Simulation } from "../../sim/simulation.ts";
import type { Contact } from "./self_collisions.ts";

type Span = [first: number, last: number];

const CHUNK_ROWS = 10_000;
const MAX_SPANS = 5;

/** Stretches of a trajectory as rows of its file: "rows 2–5, 9 and 12–20". */
function describeRows(spans: readonly Span[], rows: Uint32Array): string {
  const parts = spans.slice(0, MAX_SPANS).map(([a, b]) => a === b ? `${rows[a]}` : `${rows[a]}–${rows[b]}`);
  if (spans.length > MAX_SPANS) {
    parts.push(`${spans.length - MAX_SPANS} more ${spans.length > MAX_SPANS + 1 ? "stretches" : "stretch"}`);
  }
  const list = parts.length === 1 ? parts[0] : `${parts.slice(0, -1).join(", ")} and ${parts.at(-1)}`;
  return `${spans.length === 1 && spans[0][0] === spans[0][1] ? "row" : "rows"} ${list}`;
}

/** Adds a step to the last stretch if it follows on, or else starts a new one. */
function extend(spans: Span[], step: number): void {
  const span = spans.at(-1);
  if (span?.[1] === step - 1) span[1] = step;
  else spans.push([step, step]);
}

function slice(
  { time, positions, velocities, accelerations }: PartialTrajectory,
  from: number,
  to: number,
): PartialTrajectory {
  const cut = ({ data, width }: Series): Series => new Series(data.subarray(from * width, to * width), width);
  return {
    time: time?.subarray(from, to),
    positions: cut(positions),
    velocities: velocities && cut(velocities),
    accelerations: accelerations && cut(accelerations),
  };
}

/** Every violation, found chunk by chunk, so that a long log with many of them does not fill memory. */
function* violationsOf(sim: Simulation, trajectory: PartialTrajectory): Generator<Violation> {
  for (let start = 0; start < trajectory.positions.length; start += CHUNK_ROWS) {
    const from = Math.max(0, start - 1), end = start + CHUNK_ROWS; // differences need a row on either side
    for (const violation of sim.validateTrajectory(slice(trajectory, from, end + 1))) {
      const step = from + violation.step;
      if (step >= start && step < end) yield { ...violation, step };
    }
  }
}

/** One sentence for each limit of each joint that the trajectory passes, positions first. */
export function limitFaults(sim: Simulation, { trajectory, rows }: FileReading): string[] {
  const groups = new Map<string, { worst: Violation; spans: Span[] }>();
  const excess = ({ value, limit }: Violation): number => Math.abs(value - limit);
  for (const violation of violationsOf(sim, trajectory)) {
    const { kind, joint, step, value, limit } = violation;
    const key = `${kind} ${kind === "position" && value > limit} ${joint}`;
    const group = groups.get(key) ?? { worst: violation, spans: [] };
    extend(group.spans, step);
    if (excess(violation) > excess(group.worst)) group.worst = violation;
    groups.set(key, group);
  }

  const joints = coordinateJoints(sim.robot.model);
  const sortKey = ({ kind, joint }: Violation): number =>
    ["position", "velocity", "torque"].indexOf(kind) * joints.length + sim.robot.jointNames.indexOf(joint);
  return [...groups.values()].sort((a, b) => sortKey(a.worst) - sortKey(b.worst)).map(({ worst, spans }) => {
    const { kind, joint, step, value, limit } = worst;
    const unit = unitOf(kind as JointQuantity, jointUnit(joints.find(({ name }) => name === joint)!));
    const which = kind === "position" ? (value > limit ? "upper" : "lower") : unit === "N" ? "force" : kind;
    // Enough digits to tell the value from the limit.
    const digits = [4, 6, 8].find((count) => value.toPrecision(count) !== limit.toPrecision(count)) ?? 12;
    const amount = (number: number): string => `${Number(number.toPrecision(digits))} ${unit}`;
    return `Joint ${show(joint)} passes its ${which} limit of ${amount(limit)} in ${describeRows(spans, rows)}; ` +
      `the worst is ${amount(value)}, in row ${rows[step]}.`;
  });
}

/** Why computed torque diverged, if the trajectory passes a torque limit. A smaller time step does not help then. */
export function overloadError(sim: Simulation, trajectory: PartialTrajectory): ElbowError | undefined {
  const overload = violationsOf(sim, trajectory).find(({ kind }) => kind === "torque");
  if (overload === undefined) return;
  return new ElbowError(
    "diverged",
    `The control loop is unstable, and the motion asks more of joint ${show(overload.joint)} than its motor's limit ` +
      `of ${
        brief(Math.abs(overload.limit))
      }. Computed torque cannot follow once motors saturate. Slow the motion down, as with a ` +
      "longer --duration, or use --controller servo.",
  );
}

/** One sentence for each joint that leaves its soft limits, where those are not its limits already. */
export function softLimitWarnings(robot: Robot, { trajectory, rows }: FileReading): string[] {
  return coordinateJoints(robot.model).flatMap((joint, j) => {
    if (!hasSoftLimits(joint)) return [];
    const [min, max] = robot.softLimits[j], spans: Span[] = [];
    trajectory.positions.column(j).forEach((q, step) => {
      if (q < min - LIMIT_TOLERANCE || q > max + LIMIT_TOLERANCE) extend(spans, step);
    });
    if (spans.length === 0) return [];
    const range = `${brief(min)} to ${brief(max)} ${jointUnit(joint)}`;
    return `Joint ${show(joint.name)} leaves its soft limits of ${range} in ${describeRows(spans, rows)}. ` +
      "--soft-limits makes that a fault.";
  });
}

/** One sentence for each pair that collides. */
export function collisionFaults(contacts: ReadonlyMap<string, Contact>, { rows }: FileReading): string[] {
  return [...contacts.values()].map(({ subject, spans, depth }) =>
    `${subject} collide in ${describeRows(spans, rows)}, up to ${brief(1000 * depth)} mm deep.`
  );
}

/** If an untimed file passes a velocity or torque limit, a warning that the time step set its speed. */
export function untimedWarning(
  { trajectory, layout }: FileReading,
  faults: readonly string[],
  timeStep: number,
): string[] {
  if (trajectory.time !== undefined || !faults.some((fault) => / its (velocity|torque|force) limit /.test(fault))) {
    return [];
  }
  return [`${layout.name} has no time column, so its rows are ${timeStep} s apart. --duration spreads them out.`];
}
