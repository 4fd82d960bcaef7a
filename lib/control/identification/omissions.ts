/** Terms that a log shows but the fit was not asked for, found by fitting again with all of them. @module */

import { listNames, show } from "../../core/errors.ts";
import { brief } from "../../core/format.ts";
import { jointUnitsOf, unitOf } from "../../model/joint_units.ts";
import { coordinateJoints } from "../../model/model.ts";
import type { Robot } from "../../robot/robot.ts";
import { type Fit, noiseLevels, roughErrors, setUp } from "./fit.ts";
import type { Settings } from "./input.ts";
import { JOINT_QUANTITIES, type JointQuantity, splitByBlock } from "./parameters.ts";
import { regress } from "./regression.ts";
import { rms } from "./signals.ts";

/** How far one joint's quantity is from the model's. */
interface Omission {
  readonly kind: JointQuantity;
  readonly joint: number;
  readonly change: number;
}

/** A term counts if it is this many standard deviations, and this share of its joint's torque. */
const SURE = 5, EFFECT = 0.01;

function findOmissions(robot: Robot, fit: Fit, settings: Settings): { all: Omission[]; isComplete: boolean } {
  const estimate = new Set([...settings.estimate, ...JOINT_QUANTITIES]);
  if (estimate.size === settings.estimate.size) return { all: [], isComplete: false };
  const wider = setUp(robot, fit.log, { ...settings, estimate }, fit.motion)!, { blocks, equations } = wider;
  const regression = regress(wider, blocks), { solution, covariance, measured } = regression;
  const places = splitByBlock(blocks, [...solution.keys()]), noises = noiseLevels(robot, fit);
  const [before, after] = [roughErrors(fit, fit.regression).errors, roughErrors(wider, regression).errors];
  const all = blocks.flatMap((block, b) => {
    if (!("joint" in block) || settings.estimate.has(block.kind)) return [];
    const [k] = places[b], { kind, joint } = block, change = solution[k] * block.spread[0];
    const own = [...equations.keys()].filter((e) => equations[e].joint === joint);
    const effect = Math.abs(change) * rms(own.map((e) => equations[e].row[k]));
    const isSure = Math.abs(solution[k]) > SURE * Math.sqrt(covariance.get(k, k));
    const isPossible = block.isSigned || change > -1.5 * block.values[0];
    // Any wrong model has a mean error, so an offset is blamed only if little is left without it.
    const explains = kind !== "offset" || after[joint]! < Math.max(2 * noises[joint], before[joint]! / 10);
    const matters = effect > EFFECT * rms(own.map((e) => measured[e]));
    return isSure && isPossible && explains && matters ? [{ kind, joint, change }] : [];
  });
  return { all, isComplete: after.every((error, j) => (error ?? 0) < 2 * noises[j]) };
}

/**
 * A warning for each kind of term that the log shows, and that biases the estimates since it was left out.
 * `isComplete` tells whether only noise would be left with those terms.
 */
export function omissionWarnings(
  robot: Robot,
  fit: Fit,
  settings: Settings,
): { omissions: string[]; isComplete: boolean } {
  const { all, isComplete } = findOmissions(robot, fit, settings), joints = coordinateJoints(robot.model);
  const of = (...kinds: JointQuantity[]): Omission[] => all.filter(({ kind }) => kinds.includes(kind));
  const names = (found: Omission[]): string => listNames([...new Set(found.map(({ joint }) => joints[joint].name))]);
  const losses = of("friction", "damping"), offsets = of("offset");
  const rotors = fit.blocks.some(({ kind }) => kind === "payload") ? of("rotorInertia") : [];
  const units = jointUnitsOf(robot);
  const sizes = offsets.map(({ joint, change }) =>
    `${brief(change)} ${unitOf("torque", units[joint])} at ${show(joints[joint].name)}`
  );
  const omissions = [
    losses.length > 0 &&
    `The log shows other friction or damping than the model's at ${names(losses)}, which biases the estimates. ` +
      'Estimate "friction" too.',
    offsets.length > 0 &&
    `The torques have a constant offset, which biases the estimates: about ${sizes.join(", ")}. ` +
      'Zero the sensors, or estimate "offset" too. On a joint that always bears weight, a wrong mass or torque ' +
      "constant can look the same.",
    rotors.length > 0 &&
    `The log shows another rotor inertia than the model's at ${names(rotors)}, which biases the payload. ` +
      'Estimate "rotorInertia" too.',
  ].filter((warning) => warning !== false);
  return { omissions, isComplete };
}
