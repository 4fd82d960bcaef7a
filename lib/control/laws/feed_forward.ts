import { add, div, ifLess, mul, sub } from "../../codegen/graph.ts";
import type { Gain } from "../../core/checks.ts";
import { addVectors } from "../../mechanics/algebra.ts";
import type { Robot } from "../../robot/robot.ts";
import type { LawController } from "../controller.ts";
import { filled } from "../gains.ts";
import { type Law, makeLaw } from "../law.ts";
import { lawController } from "../law_controller.ts";
import { desiredVelocities, feedback, jointLosses, modelTorques } from "./terms.ts";

/** Gains of {@link feedForward}: feedback to add, as in `pd`. */
export interface FeedForwardGains {
  /** In N·m/rad or N/m. Default 0. */
  kp?: Gain;
  /** In N·m·s/rad or N·s/m. Default 0. */
  kd?: Gain;
}

/** The natural frequency at which the reference model follows the trajectory, in radians per step. */
const REFERENCE_MODEL_FREQUENCY = 0.05;

export const FEED_FORWARD: Law<keyof FeedForwardGains> = makeLaw<keyof FeedForwardGains>({
  name: "feedForward",
  gains: { kp: "joints", kd: "joints" },
  complete: ({ kp, kd }, { dof }) => ({ kp: kp ?? filled(dof, 0), kd: kd ?? filled(dof, 0) }),
  memorySize: (dof) => 2 * dof + 1,
  compute(input) {
    // The trajectory's own torques, held for a step, would be slightly wrong, and in open loop that grows. So a
    // reference model in memory follows the trajectory in discrete steps, and the torques are those that move the
    // model.
    const { tree, timeStep, desired, gains: { kp, kd }, memory } = input, started = memory[2 * tree.dof];
    const q = desired.q.map((first, i) => ifLess(0, started, memory[i], first));
    const qd = desired.qd.map((first, i) => ifLess(0, started, memory[tree.dof + i], first));
    const rate = mul(started, div(REFERENCE_MODEL_FREQUENCY, timeStep));
    const qdd = desiredVelocities(input, -0.5).map((velocity, i) =>
      add(desired.qdd[i], mul(rate, add(mul(rate, sub(desired.q[i], q[i])), mul(2, sub(velocity, qd[i])))))
    );
    const nextQd = qd.map((velocity, i) => add(velocity, mul(timeStep, qdd[i])));
    const nextQ = q.map((position, i) => add(position, mul(timeStep, nextQd[i])));
    const slipVelocity = nextQd.map((velocity) => mul(velocity, 1e5)); // all of the friction, however slow the motion
    const needed = addVectors(modelTorques(input, q, qd, qdd), jointLosses(input, nextQd, slipVelocity));
    return { torques: addVectors(needed, feedback(input, kp, kd)), memory: [...nextQ, ...nextQd, 1] };
  },
});

/**
 * Feed-forward control, by the trajectory's own torques: `τ = M(qd) q̈d + bias(qd, q̇d) + friction + kp e + kd ė`.
 *
 * Without gains it is open loop. It then tracks only on an exact model, from the trajectory's own start, and not for
 * long where the arm is balanced against gravity: nothing corrects an error, and there even the smallest one grows. The
 * gains are stable as far as those of `pd` are without `stabilize`.
 */
export function feedForward(robot: Robot, gains: FeedForwardGains = {}): LawController<FeedForwardGains> {
  return lawController(robot, FEED_FORWARD, gains);
}
