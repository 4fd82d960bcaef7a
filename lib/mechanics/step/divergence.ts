/** Noticing that the joints' motion has diverged, and saying what to do about it. @module */

import { ElbowError } from "../../core/errors.ts";
import { option } from "../../core/message.ts";
import { coordinateJoints, type RobotModel } from "../../model/model.ts";
import { NO_WRENCH } from "../kernels.ts";
import type { JointCommands } from "./joint_commands.ts";

/** No machine turns this fast, in rad/s or m/s; a joint that does has diverged. */
const DIVERGED_SPEED = 1e6;

/** What it reads of a `JointStepper`. */
interface ProposedStep extends JointCommands {
  readonly model: RobotModel;
  readonly next: Float64Array;
  readonly wrenchLink: number;
  readonly integrator: string;
}

/** Fails if a joint's next velocity or torque shows that the motion has diverged. */
export function requireBounded(step: ProposedStep): void {
  const { next } = step, n = step.command.length;
  for (let i = 0; i < n; i++) {
    if (!(Math.abs(next[n + i]) < DIVERGED_SPEED && Math.abs(next[2 * n + i]) < Infinity)) throw diverged(step, i);
  }
}

function diverged(step: ProposedStep, joint: number): ElbowError {
  const { name } = coordinateJoints(step.model)[joint], speed = step.next[step.command.length + joint].toPrecision(3);
  return new ElbowError(
    "diverged",
    [
      `The motion diverged: joint "${name}" reached a speed of ${speed}. ${remedy(step)} a smaller `,
      option("timeStep"),
      ".",
    ],
  );
}

/** What can have driven the joints that fast, and the advice that comes before a smaller time step. */
function remedy(step: ProposedStep): string {
  if (step.mode !== "torque") return "Lower the commanded speed or the load, set velocityLimits, or use";
  if (step.command.some((torque, j) => torque !== 0 && !step.isApart(j))) {
    return "Lower the gains or torques, set torqueLimits, or use";
  }
  if (step.wrenchLink !== NO_WRENCH) return "No motor acts on the arm. Lower the toolWrench, or use";
  const other = step.integrator === "rk4" ? 'the "implicit" integrator, or ' : "";
  return `No motor acts on the arm: it moves too far in one step. Give its joints damping, or use ${other}`.trim();
}
