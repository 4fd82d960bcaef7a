/** What `identify` keeps for use in code: the fit as JSON, in the form that `Robot`'s own methods take. @module */

import type { Identification } from "../../control/identification/result.ts";
import { principalAxes } from "../../model/principal_axes.ts";
import type { Payload } from "../../robot/attach.ts";
import type { Robot } from "../../robot/robot.ts";

/** The argument of `withPayload`, which takes an inertia tensor as principal moments and axes. */
function payloadOf({ payload: { mass, position }, payloadInertia }: Identification, link: string): Payload {
  const { moments, quaternion } = principalAxes(payloadInertia);
  return { mass, position, quaternion, inertia: moments.map((moment) => Math.max(0, moment)), link };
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
