/**
 * The linear equations of a fit. Each says that one joint's torque, averaged over a window, is the model's torque
 * averaged over the same window. Averaging both sides alike removes noise and adds no bias.
 *
 * @module
 */

import { clamp } from "../../core/vector.ts";
import { kernelsOf } from "../../mechanics/kernels.ts";
import { INERTIA_SIZE } from "../../mechanics/payload.ts";
import { regressorKernel } from "../../mechanics/regressor.ts";
import type { Robot } from "../../robot/robot.ts";
import type { Motion } from "./motion.ts";
import { type Block, jointValues } from "./parameters.ts";
import { hann, rowDurations, stretches } from "./signals.ts";

/** Rows `[from, to)` in which one joint slides one way, weighted by a Hann window. */
export interface Window {
  readonly joint: number;
  readonly from: number;
  readonly to: number;
  /** Its middle and half its length, in seconds. */
  readonly center: number;
  readonly reach: number;
}

/** One window's equation: `measured = predicted + row · (unknowns - their values in the model)`. */
export interface Equation extends Window {
  readonly predicted: number;
  readonly row: Float64Array;
}

/** Half-overlapping windows over the rows that are fitted, in order of joint and then of time. */
export function windowsOf(time: Float64Array, { joints, reach, period, heldAside }: Motion): Window[] {
  return joints.flatMap(({ direction, blocked }, joint) =>
    stretches(direction.map((sign, i) => blocked[i] || heldAside[i] ? 0 : sign)).flatMap(([first, end]) => {
      const length = time[end - 1] - time[first];
      if (length < Math.max(reach, 4 * period)) return [];
      const count = Math.max(1, Math.round(length / reach) - 1), half = length / (count + 1);
      let from = first, to = first;
      return Array.from({ length: count }, (_, k) => {
        const center = time[first] + (k + 1) * half;
        while (time[from] < center - half) from++;
        while (to < end && time[to] <= center + half) to++;
        return { joint, from, to, center, reach: half };
      });
    })
  );
}

/** Averages columns over windows. With a `delay`, the window is that much later. */
export function windowMean(
  time: Float64Array,
  { reach }: Motion,
): (column: Float64Array, window: Window, delay: number) => number {
  const durations = rowDurations(time, reach);
  return (column, { from, center, reach }, delay) => {
    let i = from, sum = 0, total = 0;
    while (i > 0 && time[i] > center + delay - reach) i--;
    for (; time[i] < center + delay + reach; i++) {
      const weight = durations[i] * hann((time[i] - center - delay) / reach);
      sum += weight * column[i];
      total += weight;
    }
    return total > 0 ? sum / total : column[from];
  };
}

/** Calls `visit` with the state in each row. */
function eachState(
  { joints, heldAside }: Motion,
  visit: (row: number, q: Float64Array, qd: Float64Array, qdd: Float64Array) => void,
): void {
  const [q, qd, qdd] = [0, 1, 2].map(() => new Float64Array(joints.length));
  for (let i = 0; i < heldAside.length; i++) {
    for (let j = 0; j < joints.length; j++) {
      q[j] = joints[j].position[i];
      qd[j] = joints[j].velocity[i];
      qdd[j] = joints[j].acceleration[i];
    }
    visit(i, q, qd, qdd);
  }
}

/** The torques that a robot needs for a motion, by joint. A joint that may be sticking is given no Coulomb friction. */
function predictTorques(robot: Robot, motion: Motion, gravity: Float64Array): Float64Array[] {
  const kernels = kernelsOf(robot.model), { run } = kernels.inverseDynamics();
  const { damping, friction, stiffness, restPosition } = kernels.tree;
  const rigid = new Float64Array(robot.dof), wrench = new Float64Array(6);
  const torques = motion.joints.map(({ position }) => new Float64Array(position.length));
  eachState(motion, (i, q, qd, qdd) => {
    run(q, qd, qdd, gravity, wrench, rigid);
    for (let j = 0; j < rigid.length; j++) {
      torques[j][i] = rigid[j] + damping[j] * qd[j] + friction[j] * motion.joints[j].direction[i] +
        stiffness[j] * (q[j] - restPosition[j]);
    }
  });
  return torques;
}

/** As {@link predictTorques}, but the friction of a joint that sticks takes up what it can of the `measured` torque. */
export function predictWithSticking(
  robot: Robot,
  motion: Motion,
  gravity: Float64Array,
  measured: readonly Float64Array[],
  filter: (columns: Float64Array[]) => Float64Array[],
): Float64Array[] {
  const torques = predictTorques(robot, motion, gravity), friction = jointValues(robot, "friction");
  const rigid = filter(
    torques.map((column, j) => column.map((x, i) => x - friction[j] * motion.joints[j].direction[i])),
  );
  const sliding = filter(motion.joints.map(({ direction }) => Float64Array.from(direction)));
  const sticking = filter(motion.joints.map(({ direction }) => Float64Array.from(direction, (x) => Number(x === 0))));
  return rigid.map((column, j) =>
    column.map((torque, i) => {
      const known = torque + friction[j] * sliding[j][i], slack = friction[j] * sticking[j][i];
      return known + clamp(measured[j][i] - known, -slack, slack);
    })
  );
}

/** The equation of each window. The regressor is summed into them row by row, so a long log needs little memory. */
export function equationsOf(
  robot: Robot,
  time: Float64Array,
  motion: Motion,
  windows: readonly Window[],
  blocks: readonly Block[],
  gravity: Float64Array,
): Equation[] {
  const { dof } = robot, kernels = kernelsOf(robot.model), durations = rowDurations(time, motion.reach);
  const size = blocks.reduce((sum, { values }) => sum + values.length, 0), columns = new Float64Array(size * dof);
  let offset = 0;
  const fillers = blocks.map((block): Parameters<typeof eachState>[1] => {
    const out = columns.subarray(offset, offset += ("joint" in block ? 1 : INERTIA_SIZE) * dof);
    if ("joint" in block) {
      if (block.kind === "offset") return () => out[block.joint] = 1;
      const { direction, velocity, acceleration } = motion.joints[block.joint];
      const factor = { friction: direction, damping: velocity, rotorInertia: acceleration }[block.kind];
      return (i) => out[block.joint] = factor[i];
    }
    const { run } = regressorKernel(kernels, block.link), point = Float64Array.from(block.point);
    return (_, q, qd, qdd) => run(q, qd, qdd, gravity, point, out);
  });

  const torques = predictTorques(robot, motion, gravity), mean = windowMean(time, motion);
  const sums = windows.map((window) => ({ window, row: new Float64Array(size), total: 0 }));
  const starting = Map.groupBy(sums, ({ window }) => window.from);
  let open: typeof sums = [];
  eachState(motion, (i, q, qd, qdd) => {
    open = open.filter(({ window }) => window.to > i).concat(starting.get(i) ?? []);
    if (open.length > 0) { for (const fill of fillers) fill(i, q, qd, qdd); }
    for (const sum of open) {
      const { window: { joint, center, reach }, row } = sum, weight = durations[i] * hann((time[i] - center) / reach);
      for (let k = 0; k < size; k++) row[k] += weight * columns[k * dof + joint];
      sum.total += weight;
    }
  });
  return sums.map(({ window, row, total }) => (
    { ...window, row: row.map((x) => x / total), predicted: mean(torques[window.joint], window, 0) }
  ));
}
