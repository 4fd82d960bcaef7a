/** An arm in the exact solver, in its own joint coordinates. @module */

import type { Compiled } from "../../../codegen/javascript.ts";
import type { ArmShapes } from "../../../collision/arm_shapes.ts";
import type { CollisionObject } from "../../../collision/collision_object.ts";
import { FRAME, ORIGIN } from "../../../collision/frame.ts";
import { lengthAt } from "../../../core/vector.ts";
import type { JointStepper } from "../../../mechanics/step/joint_stepper.ts";
import { PROBLEM_FIELDS } from "../../../mechanics/step/kernels.ts";
import { type Articulation, SPARE_ACCELERATION } from "../../articulation.ts";
import { type Attachments, carrierOf } from "../../attachments.ts";
import type { Constraint } from "./constraint.ts";
import { JointConstraint } from "./joint_constraint.ts";
import type { Mover } from "./mover.ts";
import type { System } from "./system.ts";

const DRIVE = PROBLEM_FIELDS.indexOf("drive"), MATRIX = PROBLEM_FIELDS.length;
/** World axes, at a point that is filled in. */
const center = Float64Array.of(1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0);

/** Steps an arm that has something to touch. */
export class ArmMover implements Mover {
  readonly velocities: Float64Array;
  readonly proposed: Float64Array;
  readonly joints: JointStepper;
  readonly awake = true;
  /** Its links that have shapes. */
  readonly objects: readonly CollisionObject<Mover>[];
  offset = 0;
  firstTie = 0;

  readonly #arm: Articulation;
  readonly #attachments: Attachments;
  readonly #shapes: ArmShapes;
  /** For each joint, the torque that holds and accelerates the attached bodies, and the twist of one of them. */
  readonly #payloadTorques: Float64Array;
  readonly #payloadTwists: Float64Array;
  readonly #extrapolatedPositions: Float64Array;
  readonly #extrapolatedFrames: Float64Array;
  /** Each body's part of those. */
  readonly #extrapolatedViews: readonly Float64Array[];
  readonly #findFrames: Compiled;
  readonly #constraint: JointConstraint;
  #isExtrapolated = false;

  constructor(arm: Articulation, attachments: Attachments) {
    this.#attachments = attachments;
    const { joints, robot: { dof } } = this.#arm = arm;
    this.joints = joints;
    this.velocities = joints.velocities;
    this.proposed = joints.next.subarray(dof, 2 * dof);
    this.objects = arm.collisionObjects().map((object) => ({ ...object, mover: object.mover && this }));
    this.#shapes = arm.shapes;
    this.#payloadTorques = new Float64Array(dof);
    this.#payloadTwists = new Float64Array(6 * dof);
    this.#extrapolatedPositions = new Float64Array(dof);
    const { bodies } = joints.kernels.tree, frames = this.#extrapolatedFrames = new Float64Array(FRAME * bodies.length);
    this.#extrapolatedViews = bodies.map((_, i) => frames.subarray(FRAME * i, FRAME * (i + 1)));
    this.#findFrames = joints.kernels.bodyFrames().run;
    this.#constraint = new JointConstraint(joints);
  }

  propose(timeStep: number): void {
    const { shapes, joints } = this.#arm;
    joints.propose(timeStep);
    shapes.sweepTo(joints.next);
    this.#isExtrapolated = false;
  }

  commit(): void {
    this.#arm.joints.commit();
    this.#shapes.commitMove();
  }

  addJacobian(
    { body }: Pick<CollisionObject, "body">,
    frame: Float64Array,
    sign: number,
    out: Float64Array,
    start: number,
  ): void {
    const { bodies } = this.joints.kernels.tree, { compounds } = this.#shapes;
    for (let i = body; i >= 0; i = bodies[i].parent) {
      const { coordinate, multiplier, isPrismatic } = bodies[i], joint = compounds[i + 1].frame;
      const scale = sign * multiplier, column = start + 6 * coordinate;

      // The joint's axis, and the velocity that it gives the frame's origin, in world axes.
      const ax = scale * joint[2], ay = scale * joint[5], az = scale * joint[8];
      const x = frame[ORIGIN] - joint[ORIGIN],
        y = frame[ORIGIN + 1] - joint[ORIGIN + 1],
        z = frame[ORIGIN + 2] - joint[ORIGIN + 2];
      const vx = ay * z - az * y, vy = az * x - ax * z, vz = ax * y - ay * x;
      for (let k = 0; k < 3; k++) {
        const along = frame[k] * ax + frame[3 + k] * ay + frame[6 + k] * az;
        if (isPrismatic) out[column + k] += along;
        else {
          out[column + k] += frame[k] * vx + frame[3 + k] * vy + frame[6 + k] * vz;
          out[column + 3 + k] += along;
        }
      }
    }
  }

  extrapolate({ body }: CollisionObject): Float64Array {
    if (!this.#isExtrapolated) {
      const { positions, velocities, duration } = this.joints, q = this.#extrapolatedPositions;
      for (let j = 0; j < q.length; j++) q[j] = positions[j] + duration[0] * velocities[j];
      this.#findFrames(q, this.#extrapolatedFrames);
      this.#isExtrapolated = true;
    }
    return this.#extrapolatedViews[body];
  }

  assemble(system: System, constraints: Constraint[]): void {
    const { joints } = this.#arm, { problem } = joints, { size, inertia } = system, { offset, velocities } = this;
    const n = velocities.length;
    joints.requireMatrix();
    for (let i = 0; i < n; i++) {
      for (let j = 0; j <= i; j++) inertia[(offset + i) * size + offset + j] = problem[(MATRIX + i) * n + j];
      system.drive[offset + i] = problem[DRIVE * n + i];
      system.velocity[offset + i] = velocities[i];
    }
    this.#findPayloadTorques();
    this.#constraint.set(system, offset, this.#payloadTorques);
    constraints.push(this.#constraint);
  }

  accept(system: System): void {
    const { joints } = this.#arm;
    this.#constraint.accept(system);
    joints.revise();
    this.#shapes.sweepTo(joints.next);
  }

  #findPayloadTorques(): void {
    const torques = this.#payloadTorques, twists = this.#payloadTwists, { all } = this.#attachments;
    for (let j = 0; j < torques.length; j++) torques[j] = 0;
    for (let i = 0; i < all.length; i++) {
      if (all[i].arm !== this.#arm) continue;
      const { state, object: { mass, compound } } = all[i].body, gravity = lengthAt(this.joints.gravity, 0);
      for (let k = 0; k < 3; k++) center[ORIGIN + k] = state[k];
      this.addJacobian({ body: carrierOf(all[i]) }, center, 1, twists.fill(0), 0);
      for (let j = 0; j < torques.length; j++) {
        const lever = lengthAt(twists, 6 * j), radius = compound.radius * lengthAt(twists, 6 * j + 3);
        torques[j] += mass * (gravity * lever + SPARE_ACCELERATION * (lever * lever + radius * radius / 2));
      }
    }
  }
}
