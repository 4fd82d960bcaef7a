/** One robot in a world: its joints, and the shapes that they move. @module */

import type { Compiled } from "../codegen/javascript.ts";
import type { Vector3 } from "../core/vector.ts";
import { JointStepper } from "../mechanics/step/joint_stepper.ts";
import { packLimits } from "../mechanics/step/kernels.ts";
import type { Robot } from "../robot/robot.ts";
import { ArmShapes, type ArmSolids, armSolids } from "../collision/arm_shapes.ts";
import { FRAME, ORIGIN } from "../collision/frame.ts";
import type { Part } from "../collision/shapes/collider.ts";
import { Probe } from "./probe.ts";
import type { Scene } from "./scene.ts";
import { acceptJoints, describeJoints } from "./engines/exact/arm_mover.ts";
import type { CollisionObject, Mover } from "./engines/exact/mover.ts";
import type { System } from "./engines/exact/system.ts";

/** How an arm enters a world. */
export interface ArmSettings {
  readonly robot: Robot;
  /** Unique among the world's arms. */
  readonly name: string;
  readonly initialPositions: Float64Array;
  readonly selfCollision: boolean;
}

/** The state behind a `Simulation`. It trusts its caller. */
export class Arm implements Mover {
  readonly scene: Scene;
  readonly robot: Robot;
  readonly name: string;
  readonly joints: JointStepper;
  /** One for each link. */
  readonly parts: readonly Part[];
  readonly velocities: Float64Array;
  readonly proposed: Float64Array;
  readonly awake = true;
  offset = 0;
  /** Whether its links are solid to each other. */
  selfCollision: boolean;
  /** Whether the shapes lag behind the joints. They are only kept up while there is something to touch. */
  stale = true;

  readonly #start: Float64Array;
  readonly #pose = new Float64Array(7);
  readonly #computePose: Compiled;
  readonly #aheadPositions: Float64Array;
  readonly #aheadFrames: Float64Array;
  #aheadIsKnown = false;
  #solids: ArmSolids | undefined;
  #shapes: ArmShapes | undefined;
  #probe: Probe | undefined;

  constructor(scene: Scene, { robot, name, initialPositions, selfCollision }: ArmSettings) {
    this.scene = scene;
    this.robot = robot;
    this.name = name;
    this.selfCollision = selfCollision;
    this.joints = new JointStepper(robot.model, scene.gravity, scene.timeStep);
    this.parts = robot.linkNames.map((link, i) => scene.createPart(link, name, i));
    this.velocities = this.joints.velocities;
    this.proposed = this.joints.next.subarray(robot.dof, 2 * robot.dof);
    this.#start = initialPositions;
    this.#computePose = this.joints.kernels.pose(robot.linkIndex()).run;
    this.#aheadPositions = new Float64Array(robot.dof);
    this.#aheadFrames = new Float64Array(FRAME * this.joints.kernels.tree.bodies.length);
    this.reset();
  }

  get solids(): ArmSolids {
    return this.#solids ??= armSolids(this.scene.hulls, this.robot.model, this.parts);
  }

  /** The shapes, where the joints are now. */
  get shapes(): ArmShapes {
    this.#shapes ??= this.copyShapes();
    if (this.stale) this.#shapes.moveTo(this.joints.positions);
    this.stale = false;
    return this.#shapes;
  }

  /** For queries at other joint positions. */
  get probe(): Probe {
    return this.#probe ??= new Probe(this);
  }

  /** Shapes that can be placed anywhere without moving the arm. */
  copyShapes(): ArmShapes {
    return new ArmShapes(this.robot.model, this.solids);
  }

  /** The clusters of `shapes`, or of a copy, that have something to touch with. */
  collisionObjects(shapes: ArmShapes = this.shapes): CollisionObject[] {
    const { mounts } = this.joints.kernels.tree, { links } = this.robot.model;
    return shapes.compounds.map((compound, i): CollisionObject => {
      const body = i - 1;
      const mass = links.reduce((sum, { inertial }, k) => sum + (mounts[k].body === body ? inertial?.mass ?? 0 : 0), 0);
      return body < 0 ? { compound, mover: null, body, mass: Infinity } : { compound, mover: this, body, mass };
    }).filter(({ compound }) => compound.colliders.length > 0);
  }

  /** Puts the joints in a state, and has the servo hold them there. */
  teleport(q: Float64Array, qd?: Float64Array): void {
    const { joints } = this;
    joints.state.fill(0);
    joints.accelerations.fill(0);
    joints.positions.set(q);
    if (qd !== undefined) joints.velocities.set(qd);
    joints.setCommand("position", q);
    this.stale = true;
  }

  /** Goes back to the first pose, with the motors at full strength. */
  reset(): void {
    this.joints.limits.set(packLimits(this.robot.model));
    this.teleport(this.#start);
  }

  /** The tool's position and quaternion, in a buffer that the next call reuses. */
  toolPose(): Float64Array {
    this.#computePose(this.joints.positions, this.#pose);
    return this.#pose;
  }

  /** Works out a step of free motion, and how far it takes the shapes. */
  propose(): void {
    const { shapes, joints } = this;
    joints.propose();
    shapes.sweepTo(joints.next);
    this.#aheadIsKnown = false;
  }

  commit(): void {
    this.joints.commit();
    this.#shapes!.commitMove();
  }

  addJacobian(member: CollisionObject, point: Vector3, sign: number, out: number[], start: number): void {
    const { bodies } = this.joints.kernels.tree, { compounds } = this.#shapes!;
    for (let i = member.body; i >= 0; i = bodies[i].parent) {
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

  ahead({ body }: CollisionObject): Float64Array {
    if (!this.#aheadIsKnown) {
      const { positions, velocities, timeStep, kernels } = this.joints;
      for (let j = 0; j < positions.length; j++) this.#aheadPositions[j] = positions[j] + timeStep[0] * velocities[j];
      kernels.bodyFrames().run(this.#aheadPositions, this.#aheadFrames);
      this.#aheadIsKnown = true;
    }
    return this.#aheadFrames.subarray(FRAME * body, FRAME * (body + 1));
  }

  describe(system: System): void {
    describeJoints(this.joints, system, this.offset);
  }

  accept(system: System): void {
    acceptJoints(this.joints, system, this.offset);
    this.#shapes!.sweepTo(this.joints.next);
  }
}
