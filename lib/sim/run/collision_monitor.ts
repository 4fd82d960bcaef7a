/** Recording the collisions of a run, step by step. @module */

import type { ArmShapes } from "../../collision/arm_shapes.ts";
import type { Collision } from "../../collision/collision_object.ts";
import { poseOfFrame } from "../../collision/frame.ts";
import { composePoses, invertPose, type Pose } from "../../core/pose.ts";
import { dot, minus, norm } from "../../core/vector.ts";
import type { Arm } from "../../world/arm.ts";
import type { RigidBody } from "../../world/bodies/rigid_body.ts";
import { MAX_HELD_PENETRATION, poseInHand } from "../../world/carried.ts";
import { type Grip, heldBy } from "../../world/grip.ts";
import { keyOf, presentCollisions } from "../collisions.ts";
import type { RunCollision } from "./run.ts";

/** A surface carries a body if the cosine between gravity and the normal into it is above this. */
const LEVEL = 0.7;

/** Groups an arm's collisions into intervals of consecutive steps, one pair each. */
export class CollisionMonitor {
  readonly intervals: RunCollision[] = [];
  /** Whether a contact has begun since the start of the run. */
  anyNew = false;
  readonly #arm: Arm;
  /** The pairs that have touched without a break since before the run. */
  #initial: Set<string>;
  #open = new Map<string, RunCollision>();
  /** Each held body's pose in the hand when it was first seen there. */
  readonly #inHand = new Map<RigidBody, Pose>();
  #desiredShapes: ArmShapes | undefined;

  constructor(arm: Arm) {
    this.#arm = arm;
    this.#initial = new Set(presentCollisions(arm).map(keyOf));
    this.#noteGrips();
  }

  /** Looks at the state after a step. `desired` is where the joints should be: by default, the servo's targets. */
  check(step: number, desired?: Float64Array): void {
    const { mode, command, positions } = this.#arm.joints;
    desired ??= mode === "position" ? command : positions;
    const collisions = presentCollisions(this.#arm), grips = this.#noteGrips();
    if (collisions.length + this.#open.size + this.#initial.size === 0) return;
    const open = new Map<string, RunCollision>();
    for (const collision of collisions) {
      const key = keyOf(collision), grip = grips.find(({ body }) => body.part.name === collision.a);
      if (grip !== undefined && !this.#open.has(key) && this.#isResting(grip, collision, desired)) continue;
      const interval = this.#open.get(key) ?? { ...collision, step, time: this.#arm.scene.time, count: 0 };
      if (interval.count++ === 0) this.intervals.push(interval);
      interval.depth = Math.max(interval.depth, collision.depth);
      open.set(key, interval);
      this.anyNew ||= !this.#initial.has(key);
    }
    this.#open = open;
    this.#initial = this.#initial.intersection(new Set(collisions.map(keyOf)));
  }

  #noteGrips(): readonly Grip[] {
    const grips = heldBy(this.#arm), inHand = this.#inHand;
    for (const body of inHand.keys()) if (!grips.some((grip) => grip.body === body)) inHand.delete(body);
    for (const grip of grips) if (!inHand.has(grip.body)) inHand.set(grip.body, poseInHand(grip, this.#arm.shapes));
    return grips;
  }

  /** Whether a held body is only being lifted off a surface, or set down where the trajectory means it to be. */
  #isResting({ body, hand }: Grip, collision: Collision, desired: Float64Array): boolean {
    const { gravity } = this.#arm.joints, { point, normal } = collision;
    if (!(dot(normal, gravity) > LEVEL * norm(gravity))) return false;
    const shapes = this.#desiredShapes ??= this.#arm.copyShapes();
    shapes.moveTo(desired);
    const meant = composePoses(poseOfFrame(shapes.compounds[hand + 1].frame), this.#inHand.get(body)!);
    const onBody = composePoses(invertPose(body.pose), { position: point, quaternion: [0, 0, 0, 1] });
    const depth = dot(minus(composePoses(meant, onBody).position, point), normal);
    return (this.#initial.has(keyOf(collision)) ? depth : Math.abs(depth)) <= MAX_HELD_PENETRATION;
  }
}
