/** What a user tells an arm between steps, checked and carried out. @module */

import { isList, vector } from "../core/checks.ts";
import type { Mode } from "../mechanics/step/problem.ts";
import { type JointValues, readJointValues } from "../robot/joint_values.ts";
import { withinLimits } from "../robot/limits.ts";
import type { Arm } from "../world/arm.ts";
import { checkFriction } from "../world/bodies/description.ts";
import { closedPositions, closedVelocities } from "../world/closed_state.ts";

/** Commands the joints in a mode. Errors call the values `name`, and `scratch` has room for one for each joint. */
export function commandJoints(arm: Arm, mode: Mode, name: string, values: JointValues, scratch: Float64Array): void {
  const { robot, joints, hand } = arm;
  const defaults = mode === joints.mode ? joints.command : mode === "position" ? joints.positions : null;
  hand.commandArm(mode, readJointValues(name, values, robot, defaults, scratch), isList(values) ? undefined : values);
}

/** Puts the joints at `q`, moving at `qd` or at rest, with every loop closed. */
export function resetJointState(arm: Arm, q: ArrayLike<number>, qd: ArrayLike<number> | undefined): void {
  const { robot, scene } = arm, { model, dof } = robot;
  const positions = closedPositions(model, "q", withinLimits(robot, "q", q));
  arm.teleport(positions, qd === undefined ? undefined : closedVelocities(model, positions, vector("qd", qd, dof)));
  scene.contacts.forget(arm.parts);
  scene.armChanged(arm);
}

/** Sets the coefficient of friction of one link, or of all. */
export function setFriction(arm: Arm, friction: number, link: string | undefined): void {
  const { parts, robot } = arm, checked = checkFriction(friction);
  for (const part of link === undefined ? parts : [parts[robot.linkIndex(link)]]) part.friction = checked;
  arm.scene.armChanged(arm);
}
