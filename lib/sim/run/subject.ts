/** A body or an arm as a run remembers it: enough to draw it and to measure to it, in any state. @module */

import { ArmShapes, type ShapedArm } from "../../collision/arm_shapes.ts";
import { FRAME, ORIGIN, poseOfFrame } from "../../collision/frame.ts";
import { Compound, type Part } from "../../collision/shapes/collider.ts";
import { type Pose, poseAt } from "../../core/pose.ts";
import { vector3 } from "../../core/vector.ts";
import { Articulation } from "../../world/articulation.ts";
import { type RigidBody, VELOCITY } from "../../world/bodies/rigid_body.ts";
import { type Appearance, armObject, bodyObject } from "../view/scene_objects.ts";

/** Shapes that can be put in any state without moving what they are a copy of. */
export interface ShapeCopy {
  readonly compounds: readonly Compound[];
  moveTo(state: Float64Array): void;
}

/** It outlives its place in the world, and holds no reference to that world. */
export interface Subject {
  readonly appearance: Appearance;
  /** A body's one part, or an arm's links. */
  readonly parts: readonly Part[];
  /** Whether it is a fixed body, which only moves when it is put somewhere else. */
  readonly isFixed: boolean;
  /** The length of a state: an arm's joint positions, or a body's centre of mass and quaternion. */
  readonly width: number;
  /** The pose of each of the appearance's `names`. */
  poses(state: Float64Array): Pose[];
  copyShapes(): ShapeCopy;
}

const subjects = new WeakMap<RigidBody | Articulation, Subject>();

/** An arm's links and shapes, without its world. */
export function shapedCopyOf({ robot, parts, solids }: Articulation): ShapedArm {
  return { robot, parts, copyShapes: () => new ArmShapes(robot.model, solids) };
}

function armSubject(arm: Articulation): Subject {
  const { robot, parts, copyShapes } = shapedCopyOf(arm);
  return {
    appearance: armObject(arm, `${arm.name}/`).appearance,
    parts,
    isFixed: false,
    width: robot.dof,
    poses: (q) => robot.linkPoses(q),
    copyShapes,
  };
}

function bodySubject(body: RigidBody): Subject {
  const frame = new Float64Array(FRAME);
  const frameAt = (state: Float64Array): Float64Array => (body.writeFrame(state, frame), frame);
  return {
    appearance: bodyObject(body).appearance,
    parts: [body.part],
    isFixed: body.inertial === null && !body.description.kinematic,
    width: VELOCITY,
    poses: (state) => [{ position: vector3(frameAt(state), ORIGIN), quaternion: poseAt(state).quaternion }],
    copyShapes(): ShapeCopy {
      const { colliders } = body.object.compound;
      const copy = new Compound(
        colliders.map(({ convex, local, part }) => [{ convex, origin: poseOfFrame(local) }, part]),
      );
      return { compounds: [copy], moveTo: (state) => copy.moveTo(frameAt(state)) };
    },
  };
}

/** The one subject of a body or an arm. */
export function subjectOf(thing: RigidBody | Articulation): Subject {
  return subjects.getOrInsertComputed(
    thing,
    () => thing instanceof Articulation ? armSubject(thing) : bodySubject(thing),
  );
}
