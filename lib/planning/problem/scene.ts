/** An arm and its surroundings at one instant, as the path searches see them. @module */

import { invalidArgument, nonNegative } from "../../core/checks.ts";
import { ElbowError, show } from "../../core/errors.ts";
import { chainOf } from "../../mechanics/tree.ts";
import { jointWeights, type Ranges, type SearchSpace } from "../space.ts";
import type { Arm } from "../../world/arm.ts";
import { Body } from "../../world/bodies/body.ts";
import type { Collision } from "../../world/contact_log.ts";
import { FreeSpace } from "../collision/validator.ts";
import { findGrips, type Grip, gripOn } from "../../world/grip.ts";
import { labeller } from "../../world/names.ts";
import { resolvePart } from "../../world/pair_queries.ts";
import { collisionAt } from "../../world/probe.ts";
import { approachOf, CollisionModel } from "../collision/model.ts";
import { TOUCHING } from "../../collision/rules/survey.ts";

/** Solid things sink a little into each other, so a link may start this deep in something, in metres. */
const PRESSED = 1e-4;
/** A held body may be this deep in something at either end, in metres, since it shifts a little in the hand. */
const SET_DOWN = 1e-3;
/** A gripper whose ends differ by less than this, in radians, is only settling. */
const SETTLING = 1e-3;

function readGrips(arm: Arm, holding: Body | string | null | undefined): Grip[] {
  if (holding === undefined) return findGrips(arm);
  if (holding === null) return [];
  if (!(holding instanceof Body) && typeof holding !== "string") {
    throw invalidArgument("holding", holding, "a body, its name, or null for nothing");
  }
  const part = resolvePart(arm.scene, arm, holding), body = arm.scene.bodies.find((body) => body.part === part);
  if (body?.inertial) return [gripOn(arm, body)];
  const kind = body === undefined ? "a link" : "fixed";
  throw new ElbowError(
    "invalid-argument",
    `holding is ${show(part.name)}, which is ${kind}; expected a body with a mass.`,
  );
}

/** Making it checks its options, and copies what it needs. */
export class PathScene {
  readonly arm: Arm;
  readonly grips: readonly Grip[];
  readonly standIn: CollisionModel;
  readonly clearance: number;
  readonly link: string;
  /** Radians for a unit of each coordinate. */
  readonly weights: Float64Array;
  /** For each coordinate, whether it moves the tool or `link`. The others are a gripper's, or another limb's. */
  readonly reaches: readonly boolean[];

  constructor(arm: Arm, options: { holding?: Body | string | null; clearance?: number; link?: string }) {
    const { robot } = arm, { tree } = arm.joints.kernels;
    const chain = [options.link, robot.tool].flatMap((link) => chainOf(tree, tree.mounts[robot.linkIndex(link)].body));
    this.arm = arm;
    this.link = options.link ?? robot.tool;
    this.clearance = nonNegative("clearance", options.clearance ?? 0);
    this.grips = readGrips(arm, options.holding);
    this.standIn = new CollisionModel(arm, this.grips);
    this.weights = jointWeights(robot);
    this.reaches = robot.jointNames.map((_, j) => chain.some((body) => tree.bodies[body].coordinate === j));
  }

  /** A collision that keeps `q` from being that end of a path, or `null`. */
  obstruction(q: Float64Array, end: "start" | "goal"): Collision | null {
    const { standIn, arm } = this;
    standIn.place(q);
    for (const pair of [...standIn.worldPairs, ...standIn.ownPairs]) {
      const allowed = standIn.held.includes(pair.first) ? SET_DOWN : end === "start" ? PRESSED : TOUCHING;
      const found = approachOf(pair, 0);
      if (found === null || -found.distance <= allowed) continue;
      const label = labeller(arm.scene, arm);
      return collisionAt(label(found.a), label(found.b), found);
    }
    return null;
  }

  /** Where a path between some ends may go. `share` is that of the clearance which it has to keep. */
  space(ends: readonly Float64Array[], share = 1): SearchSpace {
    const { weights, clearance } = this;
    const ranges: Ranges = this.arm.robot.jointLimits.map(([lower, upper], j) => {
      const least = Math.min(...ends.map((q) => q[j])), most = Math.max(...ends.map((q) => q[j]));
      if (!this.reaches[j] && weights[j] * (most - least) < SETTLING) return [least, most];
      // A joint that turns without end, or nearly, need not go more than once around the wrong way.
      const beyond = Number.isFinite(upper - lower) ? 2 * Math.PI : Math.PI;
      return [Math.max(lower, least - beyond), Math.min(upper, most + beyond)];
    });
    return { checker: new FreeSpace(this.standIn, { ranges, weights, clearance, ends, share }), ranges, weights };
  }
}

/** A collision in words. */
export function describeCollision({ a, b, depth }: Collision): string {
  return `${show(a)} is ${+(1000 * depth).toPrecision(3)} mm deep in ${show(b)}`;
}
