/** The motion that a series of torques causes. @module */

import { invalidArgument, knownOptions, oneOf, positive, vector } from "../core/checks.ts";
import { ElbowError } from "../core/errors.ts";
import { JointStepper } from "../mechanics/step/joint_stepper.ts";
import { refuseLoop } from "../robot/loops.ts";
import { EXTERNAL_LOAD_KEYS, requireRobot, type Robot } from "../robot/robot.ts";
import { withinLimits } from "../robot/limits.ts";
import { sampleMotion } from "./sampling.ts";
import { readLoad, type TrajectoryTorquesOptions } from "./torques.ts";
import { readRows, readTimes, type Rows, type Trajectory } from "./trajectory.ts";

/** Options of {@link trajectoryFromTorques}. Give `time` or `timeStep`, or neither for a row every 10 ms from zero. */
export interface TorqueMotionOptions extends TrajectoryTorquesOptions {
  /** Joint positions in the first row, in rad or m. By default the robot's `home`. */
  start?: ArrayLike<number>;
  /** Joint velocities in the first row. Default zero. */
  startVelocity?: ArrayLike<number>;
  /** The instant of each row, in seconds. */
  time?: ArrayLike<number>;
  /** Whether a torque changes evenly from one row to the next, which is the default, or is held until the next. */
  interpolation?: "linear" | "hold";
}

/** In seconds: the longest step of the integration, and the one that reads off an instant's acceleration. */
const MAX_STEP = 1e-3, PROBE_STEP = 1e-8;
/** A longer series, in seconds, most likely has its time in another unit. */
const MAX_DURATION = 20_000;

/**
 * The motion that motor torques cause, one row for each of theirs: the inverse of `trajectoryTorques`. It is integrated
 * by fourth-order Runge-Kutta, with damping, friction, joint stops and torque limits, and without contact. There is no
 * feedback, so on an arm that is held up against gravity small errors grow.
 *
 * ```ts
 * import { jointTrajectory, loadRobot, trajectoryFromTorques, trajectoryTorques } from "@elbow/sim";
 *
 * const robot = await loadRobot("ur5e");
 * const move = jointTrajectory({ start: robot.home, end: [0.5, -0.5, 0.5, 0, 0, 0], duration: 1, points: 1001 });
 * const again = trajectoryFromTorques(robot, trajectoryTorques(robot, move), { start: robot.home, time: move.time });
 * console.assert(Math.abs(again.positions.at(-1)[0] - 0.5) < 1e-4);
 * ```
 */
export function trajectoryFromTorques(robot: Robot, torques: Rows, options: TorqueMotionOptions = {}): Trajectory {
  const { dof, model, jointLimits } = requireRobot("trajectoryFromTorques", robot);
  refuseLoop("trajectoryFromTorques", model.loops?.[0]);
  knownOptions("trajectoryFromTorques", options, [
    "start",
    "startVelocity",
    "time",
    "timeStep",
    "interpolation",
    ...EXTERNAL_LOAD_KEYS,
  ]);
  if (options.time !== undefined && options.timeStep !== undefined) {
    throw new ElbowError("invalid-argument", "Give the torques either their time or a timeStep, and not both.");
  }
  const { data, length } = readRows("the torques", torques, dof),
    timeStep = positive("timeStep", options.timeStep ?? 0.01);
  const time = readTimes("time", options.time ?? Array.from({ length }, (_, i) => i * timeStep), length);
  const duration = time[length - 1] - time[0];
  if (duration > MAX_DURATION) {
    throw invalidArgument("The torques' duration", duration, `at most ${MAX_DURATION} seconds`);
  }
  const held = oneOf("interpolation", options.interpolation ?? "linear", ["linear", "hold"]) === "hold";
  const { gravity, toolWrench } = readLoad(options);

  const [joints, probe] = [0, 1].map(() => {
    const stepper = new JointStepper(model, gravity);
    stepper.setCommand("torque", stepper.torques);
    if (toolWrench === undefined) return stepper;
    stepper.wrench.set(toolWrench);
    stepper.wrenchLink = robot.linkIndex();
    return stepper;
  });
  joints.integrator = "rk4";
  joints.positions.set(withinLimits(robot, "start", options.start ?? robot.home));
  joints.velocities.set(vector("startVelocity", options.startVelocity ?? joints.velocities, dof));

  let row = 0;
  return sampleMotion(time, dof, (t, out) => {
    const span = row === 0 ? 0 : t - time[row - 1], steps = row === 0 ? 0 : Math.ceil(span / MAX_STEP * (1 - 1e-9));
    for (let step = 0; step < steps; step++) {
      const fraction = held ? 0 : (step + 0.5) / steps;
      for (let j = 0, k = row * dof; j < dof; j++, k++) {
        joints.command[j] = data[k - dof] + fraction * (data[k] - data[k - dof]);
      }
      joints.step(span / steps);
    }

    // A joint that has just met a stop is at rest; its impact is no acceleration to report.
    probe.state.set(joints.state);
    jointLimits.forEach(([lower, upper], j) => {
      if (probe.positions[j] === (probe.velocities[j] < 0 ? lower : upper)) probe.velocities[j] = 0;
      probe.command[j] = data[row * dof + j];
    });
    out.positions.set(probe.positions);
    out.velocities.set(probe.velocities);
    probe.step(PROBE_STEP);
    out.accelerations.set(probe.accelerations);
    row++;
  });
}
