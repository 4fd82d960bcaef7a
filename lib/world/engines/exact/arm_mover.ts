/** An arm in the exact solver, in its own joint coordinates. @module */

import type { ArmShapes } from "../../../collision/arm_shapes.ts";
import type { CollisionObject } from "../../../collision/collision_object.ts";
import { FRAME, ORIGIN } from "../../../collision/frame.ts";
import { norm, type Vector3, vector3 } from "../../../core/vector.ts";
import type { JointStepper } from "../../../mechanics/step/joint_stepper.ts";
import { PROBLEM_FIELDS } from "../../../mechanics/step/kernels.ts";
import { type Articulation, SPARE_ACCELERATION } from "../../articulation.ts";
import { type Attachments, carrierOf } from "../../attachments.ts";
import type { Constraint } from "./constraint.ts";
import { JointConstraint } from "./joint_constraint.ts";
import type { Mover } from "./mover.ts";
import type { System } from "./system.ts";

const DRIVE = PROBLEM_FIELDS.indexOf("drive"), MATRIX = PROBLEM_FIELDS.length;
const NO_TORQUES: readonly number[] = [];

/** Steps an arm that has something to touch. */
export class ArmMover implements Mover {
  readonly velocities: Float64Array;
  readonly proposed: Float64Array;
  readonly joints: JointStepper;
  readonly awake = true;
  /** Its links that have shapes. */
  readonly objects: readonly CollisionObject<Mover>[];
  offset = 0;

  readonly #arm: Articulation;
  readonly #attachments: Attachments;
  readonly #shapes: ArmShapes;
  readonly #extrapolatedPositions: Float64Array;
  readonly #extrapolatedFrames: Float64Array;
  #isExtrapolated = false;
  #constraint: JointConstraint | undefined;

  constructor(arm: Articulation, attachments: Attachments) {
    this.#attachments = attachments;
    const { joints, robot: { dof } } = this.#arm = arm;
    this.joints = joints;
    this.velocities = joints.velocities;
    this.proposed = joints.next.subarray(dof, 2 * dof);
    this.objects = arm.collisionObjects().map((object) => ({ ...object, mover: object.mover && this }));
    this.#shapes = arm.shapes;
    this.#extrapolatedPositions = new Float64Array(dof);
    this.#extrapolatedFrames = new Float64Array(FRAME * joints.kernels.tree.bodies.length);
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
    point: Vector3,
    sign: number,
    out: number[],
    start: number,
  ): void {
    const { bodies } = this.#arm.joints.kernels.tree, { compounds } = this.#shapes;
    for (let i = body; i >= 0; i = bodies[i].parent) {
      const { coordinate, multiplier, isPrismatic } = bodies[i], { frame } = compounds[i + 1];
      const scale = sign * multiplier, column = start + 6 * coordinate;
      for (let k = 0; k < 3; k++) {
        out[column + (isPrismatic ? k : 3 + k)] += scale * frame[3 * k + 2];
        if (isPrismatic) continue;
        const u = (k + 1) % 3, v = (k + 2) % 3;
        out[column + k] += scale *
          (frame[3 * u + 2] * (point[v] - frame[ORIGIN + v]) - frame[3 * v + 2] * (point[u] - frame[ORIGIN + u]));
      }
    }
  }

  extrapolate({ body }: CollisionObject, timeStep: number): Float64Array {
    if (!this.#isExtrapolated) {
      const { positions, velocities, kernels } = this.#arm.joints, q = this.#extrapolatedPositions;
      for (let j = 0; j < q.length; j++) q[j] = positions[j] + timeStep * velocities[j];
      kernels.bodyFrames().run(q, this.#extrapolatedFrames);
      this.#isExtrapolated = true;
    }
    return this.#extrapolatedFrames.subarray(FRAME * body, FRAME * (body + 1));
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
    constraints.push(this.#constraint = new JointConstraint(joints, system, offset, this.#payloadTorques()));
  }

  accept(system: System): void {
    const { joints } = this.#arm;
    this.#constraint!.accept(system);
    joints.revise();
    this.#shapes.sweepTo(joints.next);
  }

  /** For each joint, the torque that holds and accelerates the attached bodies. It is empty if there are none. */
  #payloadTorques(): readonly number[] {
    if (this.#attachments.all.length === 0) return NO_TORQUES;
    const n = this.velocities.length, gravity = norm(this.joints.gravity), torques = Array<number>(n).fill(0);
    for (const attachment of this.#attachments.on(this.#arm)) {
      const { state, object: { mass, compound } } = attachment.body, columns = Array<number>(6 * n).fill(0);
      this.addJacobian({ body: carrierOf(attachment) }, vector3(state), 1, columns, 0);
      for (let j = 0; j < n; j++) {
        const lever = norm(vector3(columns, 6 * j)), radius = compound.radius * norm(vector3(columns, 6 * j + 3));
        torques[j] += mass * (gravity * lever + SPARE_ACCELERATION * (lever ** 2 + radius ** 2 / 2));
      }
    }
    return torques;
  }
}
