/** The estimates of a fit, how sure they are, and which of them the motion did not excite. @module */

import { brief } from "../../core/format.ts";
import { listNames } from "../../core/errors.ts";
import { linearAlgebra } from "../../core/linear_algebra.ts";
import { vector3 } from "../../core/vector.ts";
import { INERTIA_SIZE } from "../../mechanics/payload.ts";
import { coordinatesOnLoops } from "../../robot/loops.ts";
import type { Robot } from "../../robot/robot.ts";
import type { Fit } from "./fit.ts";
import type { Settings } from "./input.ts";
import { inertialOf, type JointQuantity, lengthScale, massScale, splitByBlock } from "./parameters.ts";
import type { Identification } from "./result.ts";

/** The part of a result that describes the estimates. */
export type Estimates = Pick<Identification, "payload" | "payloadInertia" | "uncertainty" | "unexcited" | "warnings">;

/** Where findings are gathered. */
interface Findings {
  readonly unexcited: string[];
  readonly warnings: string[];
  /** Where the model does not explain the log, it is not the motion that makes estimates uncertain. */
  readonly isExplained: boolean;
}

/** An estimate is poor if its standard deviation is over this share of it, and of what would matter. */
const POOR = 0.2;
/** A payload's mass is poor beyond this share, and its position beyond this share of the arm's length. */
const POOR_MASS = 0.05, POOR_POSITION = 0.01;

/** The standard deviation of a weighted sum of the unknowns, given as pairs of an index and a weight. */
function deviationOf({ blocks, regression }: Fit, ...terms: [number, number][]): number {
  const spread = blocks.flatMap((block) => block.spread);
  let variance = 0;
  for (const [a, u] of terms) {
    for (const [b, v] of terms) variance += u * v * spread[a] * spread[b] * regression.covariance.get(a, b);
  }
  return Math.sqrt(Math.max(variance, 0));
}

/** Each block with the index of its first unknown. */
function placed({ blocks, values }: Fit) {
  return splitByBlock(blocks, [...values.keys()]).map(([at], b) => ({ ...blocks[b], at }));
}

function reportAbsence(robot: Robot, { absentPayload }: Fit, { unexcited, warnings, isExplained }: Findings): void {
  if (absentPayload === undefined) return;
  const { mass, deviation } = absentPayload;
  if (isExplained && deviation > 0.02 * massScale(robot)) {
    unexcited.push("payload mass", "payload position", "payload inertia");
    warnings.push("The motion does not excite the payload, so none was added. Move the joints that lift it.");
  } else if (mass < -5 * deviation && mass < -1e-3 * massScale(robot)) {
    warnings.push(
      `The log fits a payload of ${brief(mass)} kg, so the arm is lighter than its model, and none was added. ` +
        'Remove any tool that the arm did not carry from the model, or estimate "inertia".',
    );
  }
}

function payloadEstimate(robot: Robot, fit: Fit, findings: Findings) {
  const hasLinks = fit.blocks.some(({ kind }) => kind === "link");
  const block = placed(fit).find(({ kind }) => kind === "payload");
  if (block === undefined) {
    reportAbsence(robot, fit, findings);
    const zero = () => vector3([0, 0, 0]);
    return {
      payload: { mass: 0, position: zero() },
      inertia: [zero(), zero(), zero()] as Estimates["payloadInertia"],
      deviation: { mass: fit.absentPayload?.deviation ?? 0, position: zero() },
    };
  }
  const { at } = block, { mass, center, inertia } = inertialOf(fit.values.slice(at, at + INERTIA_SIZE), [0, 0, 0]);
  const deviation = {
    mass: deviationOf(fit, [at, 1]),
    position: vector3(center.map((x, k) => deviationOf(fit, [at + 1 + k, 1 / mass], [at, -x / mass]))),
  };
  const worst = Math.max(...deviation.position),
    poor = [
      ...deviation.mass > POOR_MASS * mass ? [["mass", `${brief(deviation.mass)} kg`]] : [],
      ...worst > POOR_POSITION * lengthScale(robot) ? [["position", `${brief(1000 * worst)} mm`]] : [],
    ];
  for (const [name, size] of findings.isExplained ? poor : []) {
    findings.unexcited.push(`payload ${name}`);
    findings.warnings.push(
      `The motion hardly excites the payload's ${name}, which is uncertain by ${size}. ` +
        (hasLinks
          ? 'No motion can tell it from the link that carries it: estimate "inertia" first, without the payload.'
          : "Move every joint, and tilt the tool through wide angles."),
    );
  }
  const largest = Math.max(...inertia.map((row, k) => row[k]));
  if ([4, 6, 9].some((k) => deviationOf(fit, [at + k, 1]) > POOR * largest)) findings.unexcited.push("payload inertia");
  if (mass > 2 * massScale(robot) || Math.hypot(...center) > lengthScale(robot)) {
    findings.warnings.push(
      `A payload of ${brief(mass)} kg, ${brief(Math.hypot(...center))} m from its link, is implausible for this arm. ` +
        "Check the units of the torques, and that the model is of this arm.",
    );
  }
  return { payload: { mass, position: vector3(center) }, inertia: inertia as Estimates["payloadInertia"], deviation };
}

function jointDeviations(robot: Robot, fit: Fit, kind: JointQuantity, { unexcited, isExplained }: Findings): number[] {
  const blocks = placed(fit), label = kind === "rotorInertia" ? "rotor inertia" : kind;
  return robot.jointNames.map((name, j) => {
    const block = blocks.find((block) => block.kind === kind && "joint" in block && block.joint === j);
    const deviation = block === undefined ? Infinity : deviationOf(fit, [block.at, 1]);
    if (
      block === undefined ||
      isExplained && deviation > POOR * Math.max(Math.abs(fit.values[block.at]), 0.1 * block.spread[0])
    ) {
      unexcited.push(`${label} of ${name}`);
    }
    return deviation;
  });
}

/** Counts the combinations of the links' parameters that enter the torques, and those that the log pins down. */
function reportLinks(fit: Fit, { unexcited }: Findings): void {
  const own = placed(fit).flatMap(({ kind, at, values }) =>
    kind === "link" || kind === "rotorInertia" ? values.map((_, k) => at + k) : []
  );
  const { EigenvalueDecomposition } = linearAlgebra();
  const information = new EigenvalueDecomposition(fit.regression.hessian.selection(own, own), { assumeSymmetric: true })
    .realEigenvalues.map((value) => value - 1);
  const floor = 1e-13 * Math.max(...information, 1), felt = information.filter((value) => value > floor);
  const poor = felt.filter((value) => value < 1 / POOR ** 2).length;
  if (poor > 0) unexcited.push(`${poor} of the ${felt.length} base inertial parameters that this motion involves`);
}

/** Describes the estimates of a fit. `isExplained` tells whether the model explains the log. */
export function describeEstimates(robot: Robot, fit: Fit, { estimate }: Settings, isExplained: boolean): Estimates {
  const findings: Findings = { unexcited: [], warnings: [], isExplained }, { warnings, unexcited } = findings;
  const { payload, inertia, deviation } = payloadEstimate(robot, fit, findings);
  const deviations = (kind: JointQuantity): number[] =>
    estimate.has(kind) ? jointDeviations(robot, fit, kind, findings) : robot.jointNames.map(() => 0);
  const friction = deviations("friction"), damping = deviations("damping"), rotorInertia = deviations("rotorInertia");
  const torqueOffset = deviations("offset");
  if (estimate.has("inertia")) reportLinks(fit, findings);

  const onLoops = coordinatesOnLoops(robot.model), moved = new Set(fit.equations.map(({ joint }) => joint));
  const warn = (isMeant: (j: number) => boolean, text: (names: string) => string): void => {
    const names = robot.jointNames.filter((_, j) => isMeant(j));
    if (names.length > 0) warnings.push(text(listNames(names)));
  };
  warn(
    (j) => onLoops.includes(j),
    (names) => `The torques of ${names} were left out, since a closed loop adds forces to them that the log lacks.`,
  );
  warn(
    (j) => !moved.has(j) && !onLoops.includes(j),
    (names) =>
      `The motion does not excite ${names}: a joint that does not move freely tells nothing, and keeps the ` +
      "model's friction and damping.",
  );
  warn(
    (j) =>
      estimate.has("friction") && moved.has(j) && findings.unexcited.includes(`friction of ${robot.jointNames[j]}`),
    (names) => `The motion hardly excites the friction of ${names}. Move each joint both ways, slowly and fast.`,
  );
  warn(
    (j) => fit.motion.joints[j].hasWrongVelocities,
    (names) =>
      `The velocities of ${names} are not the rate of the positions, and were ignored. ` +
      "Check the units of time, positions and velocities.",
  );
  return {
    payload,
    payloadInertia: inertia,
    uncertainty: { payload: deviation, friction, damping, rotorInertia, torqueOffset },
    unexcited,
    warnings,
  };
}
