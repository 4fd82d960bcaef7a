/** What `identify` keeps for use in code: the fit as JSON, in the form that `Robot`'s own methods take. @module */

import type { Identification } from "../../control/identification/result.ts";
import { linearAlgebra } from "../../core/linear_algebra.ts";
import { poseFromMatrix } from "../../kinematics/pose_algebra.ts";
import { cross, vector3 } from "../../core/vector.ts";
import type { Payload } from "../../robot/attach.ts";
import type { Robot } from "../../robot/robot.ts";

/** The argument of `withPayload`, which takes an inertia tensor as principal moments and axes. */
function payloadOf({ payload: { mass, position }, payloadInertia }: Identification, link: string): Payload {
  const { EigenvalueDecomposition } = linearAlgebra();
  const tensor = payloadInertia.map((row) => [...row]);
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(tensor, { assumeSymmetric: true });
  const [x, y] = [0, 1].map((k) => vector3(eigenvectorMatrix.getColumn(k))), z = cross(x, y);
  const { quaternion } = poseFromMatrix([...[0, 1, 2].map((i) => [x[i], y[i], z[i], 0]), [0, 0, 0, 1]]);
  return { mass, position, quaternion, inertia: realEigenvalues.map((moment) => Math.max(0, moment)), link };
}

/** The text of `fit.json`. `robot` is the one that was given to the fit. JSON writes an infinite deviation as `null`. */
export function fitJson(robot: Robot, result: Identification, warnings: readonly string[]): string {
  const { links, joints } = result.robot.model, { uncertainty, before, after, torqueDelay, unexcited } = result;
  const original = new Map(robot.model.links.map(({ name, inertial }) => [name, JSON.stringify(inertial)]));
  const changed = links.filter(({ name, inertial }) =>
    original.has(name) && original.get(name) !== JSON.stringify(inertial)
  );
  const fit = {
    robot: robot.name,
    joints: Object.fromEntries(
      joints.filter(({ type }) => type !== "fixed")
        .map(({ name, friction, damping, rotorInertia }) => [name, { friction, damping, rotorInertia }]),
    ),
    payload: result.payload.mass > 0 ? payloadOf(result, robot.tool) : null,
    inertials: Object.fromEntries(changed.map(({ name, inertial }) => [name, inertial])),
    ...{ uncertainty, before, after, torqueDelay, torqueOffset: result.torqueOffset, unexcited, warnings },
  };
  return `${JSON.stringify(fit, null, 2)}\n`;
}
