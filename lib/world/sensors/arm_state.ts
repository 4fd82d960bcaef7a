/** What sensors need to know of the arm that they are on. @module */

import { ElbowError, show } from "../../core/errors.ts";
import type { Arm } from "../arm.ts";
import type { Articulation } from "../articulation.ts";
import type { Scene } from "../scene.ts";

/** The arm, or an error if it has left its world. */
export function openArm<A extends Articulation>(scene: Scene, arm: A): A {
  if (scene.open().arms.includes(arm)) return arm;
  if (arm.passive) {
    throw new ElbowError("removed", `The sensor's mechanism, ${show(arm.name)}, has been removed. Add another.`);
  }
  throw new ElbowError(
    "closed",
    `The sensor's simulation, ${show(arm.name)}, is closed. Add one to an open simulation.`,
  );
}

/** Whether the last step used RK4. A step with contact, a weld or a loop never does. */
export function usedRungeKutta(arm: Arm): boolean {
  const { joints, scene, name } = arm;
  if (joints.integrator !== "rk4" || arm.robot.model.loops || scene.attachments.on(arm).length > 0) return false;
  return !scene.contacts.ofArms.some(({ a, b }) => a.arm === name || b.arm === name);
}

/**
 * Writes the joint positions `fraction` of a step ago. They are worked out from the present state, so a snapshot holds
 * everything needed. A semi-implicit step moves at its final velocity, and an RK4 step along a parabola.
 */
export function earlierPositions(arm: Arm, fraction: number, out: Float64Array): Float64Array {
  const { positions, velocities, accelerations } = arm.joints, { timeStep } = arm.scene;
  const ago = fraction * timeStep, lag = usedRungeKutta(arm) ? ago / 2 : 0;
  for (let j = 0; j < out.length; j++) out[j] = positions[j] - ago * (velocities[j] - lag * accelerations[j]);
  return out;
}
