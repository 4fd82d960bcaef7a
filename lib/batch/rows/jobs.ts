/** The jobs that map one kernel over rows: checking their arguments, and choosing their kernels. @module */

import { div, ifLess, mul, type Scalar, sub } from "../../codegen/graph.ts";
import { trace } from "../../codegen/kernel.ts";
import { resolveLaw } from "../../control/laws/custom_law.ts";
import { lawKernel, specializeLaw } from "../../control/law.ts";
import { integer, knownOptions, positive } from "../../core/checks.ts";
import { ElbowError } from "../../core/errors.ts";
import { Series } from "../../core/series.ts";
import { TASK_OPTIONS, type TaskOptions } from "../../runtime/task.ts";
import { MAX_UNROLLED_CHAIN } from "../../mechanics/derivatives.ts";
import { kernelsOf, NO_WRENCH } from "../../mechanics/kernels.ts";
import { requireInvertibleMass, requireMass } from "../../mechanics/solvability.ts";
import { packLimits } from "../../mechanics/step/kernels.ts";
import { evenTimes } from "../../trajectory/sampling.ts";
import { between, profileOf, type Scaling } from "../../trajectory/scaling.ts";
import type { Trajectory } from "../../trajectory/trajectory.ts";
import { EXTERNAL_LOAD_KEYS, type ExternalLoad, type Robot } from "../../robot/robot.ts";
import { type Input, RowWork } from "./work.ts";
import {
  allocate,
  type BatchLaw,
  countRows,
  type FlatRows,
  PerRow,
  readLoad,
  readRows,
  ROLLOUT_SETTINGS,
  type RolloutSettings,
} from "./arguments.ts";
import type { Job } from "../backends/work.ts";
import { presentTrajectory } from "../../trajectory/presenters.ts";

/** Options of a batch's dynamics. The load is the same in every row. Progress is counted in rows. */
export interface BatchDynamicsOptions extends ExternalLoad, TaskOptions {}

/** The argument of `batch.controlTorques`. Joint values are flat rows, in rad or m. Progress is counted in rows. */
export interface ControlTorquesOptions extends RolloutSettings, TaskOptions {
  /** The law to evaluate. */
  law: BatchLaw;
  /** What the law's factory takes: one for all rows, or an array with one per row. */
  gains?: object | readonly object[];
  /** Measured positions. */
  positions: FlatRows;
  /** Measured velocities. Default zero. */
  velocities?: FlatRows;
  /** Where the joints should be. */
  desiredPositions: FlatRows;
  /** Default zero. */
  desiredVelocities?: FlatRows;
  /** Default zero. */
  desiredAccelerations?: FlatRows;
  /** The `memory` of the call for the step before, such as integrals. By default each row is a run's first step. */
  memory?: ArrayLike<number>;
}

/** What `batch.controlTorques` gives, in flat rows. */
export interface ControlTorques {
  /** The commanded torques, before torque limits, in N·m or N. */
  readonly torques: Float64Array;
  /** What the law keeps for its next step. */
  readonly memory: Float64Array;
}

/** The argument of `batch.jointTrajectories`. Progress is counted in points. */
export interface JointTrajectoriesOptions extends TaskOptions {
  /** Where each move starts, as flat rows, in rad or m. */
  start: FlatRows;
  /** Where each ends. */
  end: FlatRows;
  /** Seconds that each takes. */
  duration: number;
  /** Rows in each, both ends included. By default there is one every 10 ms. */
  points?: number;
  /** How speed varies along a move. Default `"quintic"`. */
  scaling?: Scaling;
}

/** Checked copies of named joint rows, and how many each has. One that is left out is zero in every row. */
export function readJointRows(
  { jointNames, dof }: Robot,
  given: Record<string, FlatRows | undefined>,
  optional: readonly string[] = [],
): { count: number; inputs: Input[] } {
  const counts: Record<string, number> = {};
  const inputs = Object.entries(given).map(([name, rows]): Input => {
    if (rows === undefined && optional.includes(name)) return { shared: new Float64Array(dof) };
    const flat = readRows(name, rows!, jointNames);
    counts[name] = flat.length / dof || 0;
    return flat;
  });
  return { count: countRows(counts), inputs };
}

/** Inverse or forward dynamics, or the derivatives of the latter, for the three named kinds of rows. */
export function dynamicsJob(
  robot: Robot,
  kind: "inverseDynamics" | "forwardDynamics" | "linearize",
  rows: Record<string, FlatRows>,
  options: BatchDynamicsOptions,
): Job<RowWork> {
  knownOptions(kind, options, [...EXTERNAL_LOAD_KEYS, ...TASK_OPTIONS]);
  const { count, inputs } = readJointRows(robot, rows), { gravity, wrench, hasWrench } = readLoad(options);
  (kind === "inverseDynamics" ? requireMass : requireInvertibleMass)(robot.model);
  const build = (): RowWork => {
    const { kernel, run } = kernelsOf(robot.model)[kind](hasWrench ? robot.linkIndex() : NO_WRENCH);
    if (kernel === undefined) {
      throw new ElbowError(
        "limit-exceeded",
        `"${robot.name}" is too large for batch.${kind}, which takes up to the size of a chain of ${MAX_UNROLLED_CHAIN} ` +
          `joints. Call robot.${kind}Into for each row instead.`,
      );
    }
    return new RowWork({ kernel, run }, count, [...inputs, { shared: gravity }, { shared: wrench }]);
  };
  return { rows: count, code: `${kind} ${hasWrench}`, build };
}

const MAX_EMPTY_MEMORY = 2 ** 20;

/** One step of a law. Its outputs are the torques and the memory. */
export function controlJob(robot: Robot, options: ControlTorquesOptions): Job<RowWork> {
  const states = ["positions", "velocities", "desiredPositions", "desiredVelocities", "desiredAccelerations"] as const;
  knownOptions("controlTorques", options, ["law", "gains", ...states, "memory", ...ROLLOUT_SETTINGS, ...TASK_OPTIONS]);
  const law = resolveLaw(options.law), timeStep = positive("timeStep", options.timeStep ?? 0.01);
  const given = Object.fromEntries(states.map((name) => [name, options[name]]));
  const { count, inputs } = readJointRows(robot, given, states.filter((name) => !/positions$/i.test(name)));
  const { gravity, wrench, hasWrench } = readLoad(options), size = law.memorySize(robot.dof);
  requireMass(robot.model);

  const packed = PerRow.read("gains", options.gains ?? {}, (one: object) => law.packGains(one, robot, timeStep));
  let gains: Input = { shared: Float64Array.from(packed.values[0] ?? []) };
  if (packed.isList) {
    const width = packed.values[0]?.length ?? 0;
    const flat = gains = allocate("the gains", countRows({ positions: count, gains: packed.values.length }) * width);
    packed.values.forEach((row, i) => flat.set(row, i * width));
  }
  // Unless it is costly, a run's first step has rows of memory too, so that it needs no shader of its own.
  const hasRows = size > 0 && count * size <= MAX_EMPTY_MEMORY;
  let memory: Input = hasRows ? new Float64Array(count * size) : { shared: new Float64Array(size) };
  if (options.memory !== undefined && size > 0) {
    memory = readRows("memory", options.memory, Array.from({ length: size }, (_, k) => `${k}`), "entry");
    countRows({ positions: count, memory: memory.length / size });
  }
  const shared = [gravity, wrench, Float64Array.of(timeStep), packLimits(robot.model)].map((shared) => ({ shared }));
  const lean = specializeLaw(law, packed.values, robot.dof), link = hasWrench ? robot.linkIndex() : NO_WRENCH;
  const build = (): RowWork => new RowWork(lawKernel(robot, lean, link), count, [...inputs, ...shared, gains, memory]);
  return { rows: count, code: lean, build };
}

/** Straight moves in joint space. The trajectories are views of the job's outputs, and share one `time`. */
export function trajectoriesJob(robot: Robot, options: JointTrajectoriesOptions): [RowWork, Trajectory[]] {
  knownOptions("jointTrajectories", options, ["start", "end", "duration", "points", "scaling", ...TASK_OPTIONS]);
  const { start, end, scaling = "quintic" } = options, profile = profileOf<Scalar>(scaling), { dof } = robot;
  const duration = positive("duration", options.duration), time = evenTimes(0, duration, options.points);
  const { count, inputs } = readJointRows(robot, { start, end }), points = integer("points", time.length, 2, 2 ** 24);
  const kernel = kernelsOf(robot.model).get(
    `move ${scaling}`,
    () =>
      trace([dof, dof, 2, 1], (from, to, [last, duration], [point]) => {
        const [progress, rate, acceleration] = profile(ifLess(point, last, div(point, last), 1));
        const scaled = (factor: Scalar): Scalar[] => from.map((_, j) => mul(factor, sub(to[j], from[j])));
        return [
          from.map((_, j) => between(from[j], to[j], progress)),
          scaled(div(rate, duration)),
          scaled(div(acceleration, mul(duration, duration))),
        ];
      }),
  );
  const work = new RowWork(
    kernel,
    count,
    [...inputs, { shared: Float64Array.of(points - 1, duration) }, "sample"],
    points,
  );
  const trajectories = Array.from({ length: count }, (_, i) => {
    const [positions, velocities, accelerations] = work.outputs
      .map((flat) => new Series(flat.subarray(i * points * dof, (i + 1) * points * dof), dof, points));
    return presentTrajectory({ time, positions, velocities, accelerations }, robot);
  });
  return [work, trajectories];
}
