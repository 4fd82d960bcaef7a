/** Attaching a body to an arm and detaching it, as a user asks. @module */

import { nearest } from "../collision/narrow_phase/distance.ts";
import { invalidArgument, knownOptions, positive } from "../core/checks.ts";
import { ElbowError, show } from "../core/errors.ts";
import { composePoses, invertPose } from "../core/pose.ts";
import type { Arm } from "./arm.ts";
import { Body } from "./bodies/body.ts";
import type { RigidBody } from "./bodies/rigid_body.ts";
import { resolvePart } from "./pair_queries.ts";
import { requireExactSolver } from "./physics.ts";

/** Options of `sim.attach`. */
export interface AttachBodyOptions {
  /** The link that carries the body. Default: the tool. */
  link?: string;
  /** The body breaks off when the force through the weld, in any direction, passes this many N. Default: never. */
  breakForce?: number;
}

/** Shapes that merely press on each other overlap by less than this, in metres. */
const MAX_CONTACT_DEPTH = 1e-4;

/** The links that a body is sunk into. */
function overlappedLinks(arm: Arm, { object: { compound } }: RigidBody): number[] {
  const sunk = arm.shapes.compounds.flatMap(({ colliders }) => colliders)
    .filter((a) => compound.colliders.some((b) => (nearest(a, b, 0)?.distance ?? 0) < -MAX_CONTACT_DEPTH));
  return [...new Set(sunk.map(({ part }) => part.link))];
}

function refusal({ part }: RigidBody, problem: string): ElbowError {
  return new ElbowError("invalid-argument", `The body ${show(part.name)} ${problem}`);
}

function readBody(caller: string, arm: Arm, given: Body | string): RigidBody {
  const isNamed = given instanceof Body || typeof given === "string";
  const body = isNamed ? arm.scene.bodyList.ofPart(resolvePart(arm.scene, arm, given)) : undefined;
  if (body === undefined) throw invalidArgument(`The first argument of ${caller}`, given, "a body, or a body's name");
  return body;
}

/** Welds a body to a link, where it is now. */
export function attachBody(arm: Arm, given: Body | string, options: AttachBodyOptions): void {
  knownOptions("attach", options, ["link", "breakForce"]);
  const { scene, robot } = arm, body = readBody("attach", arm, given), link = robot.linkIndex(options.link);
  const { breakForce = Infinity } = options, old = scene.attachments.of(body);
  if (breakForce !== Infinity) positive("breakForce", breakForce);
  if (body.inertial === null) throw refusal(body, "is fixed or kinematic, so it cannot be attached. Give it a mass.");
  if (old !== undefined) {
    const holder = `${show(old.arm.robot.linkNames[old.link])} of ${show(old.arm.name)}`;
    throw refusal(body, `is already attached to ${holder}. Detach it first.`);
  }
  requireExactSolver(scene.physics, "an attached body");
  const frame = robot.forwardKinematics(arm.joints.positions, options.link);
  const pose = composePoses(invertPose(frame), body.pose);
  scene.attach({
    body,
    arm,
    link,
    pose,
    overlapped: overlappedLinks(arm, body),
    breakForce,
    wrench: new Float64Array(6),
  });
}

/** Frees a body that is attached to the arm. */
export function detachBody(arm: Arm, given: Body | string): void {
  const { attachments } = arm.scene, body = readBody("detach", arm, given), holder = attachments.of(body)?.arm;
  if (holder === undefined) {
    throw refusal(body, "is not attached. It may have broken off: sim.held lists what the arm still holds.");
  }
  if (holder !== arm) {
    throw refusal(body, `is attached to the arm ${show(holder.name)}. Call detach on its simulation.`);
  }
  arm.scene.detach(body);
}
