/** One robot's physical state: its joints, and the shapes that they move. @module */

import type { Compiled } from "../codegen/javascript.ts";
import { ArmShapes, type ArmSolids, armSolids, type ShapedArm } from "../collision/arm_shapes.ts";
import type { CollisionObject, Movable } from "../collision/collision_object.ts";
import type { Part } from "../collision/shapes/collider.ts";
import type { HullSource } from "../collision/shapes/solids.ts";
import type { Actuators } from "../mechanics/step/actuators.ts";
import { JointStepper } from "../mechanics/step/joint_stepper.ts";
import { packLimits } from "../mechanics/step/kernels.ts";
import { passiveCoordinates } from "../model/loops.ts";
import type { Robot } from "../robot/robot.ts";
import type { ActuatorState } from "./actuators/actuator_state.ts";

/** How an arm enters a world. */
export interface ArmSettings {
  readonly robot: Robot;
  /** Unique among the world's arms and mechanisms. */
  readonly name: string;
  readonly initialPositions: Float64Array;
  readonly selfCollision: boolean;
  /** Whether it is a mechanism, which has no motors. */
  readonly passive?: boolean;
  /** By default they are ideal. */
  readonly actuators?: Actuators | null;
}

/** What a world lends to the arms and bodies in it. */
export interface Environment {
  readonly hulls: HullSource;
  /** In world axes, in m/s². Its entries may change between steps. */
  readonly gravity: Float64Array;
  createPart(name: string, arm: string | null, link: number): Part;
}

/** In rad/s² or m/s². */
export const SPARE_ACCELERATION = 200;

/**
 * A servo with no torque limit would push through anything. In contact it gets what its free motion takes, and this
 * much more: enough for 200 rad/s² on a joint of this inertia, and at least 100 N·m.
 */
export function spareTorque(inertia: number): number {
  return Math.max(SPARE_ACCELERATION * inertia, 100);
}

/** What an engine steps of an arm or a mechanism. It trusts its caller. */
export class Articulation implements Movable, ShapedArm {
  readonly robot: Robot;
  readonly name: string;
  /** Whether it is a mechanism: it has no motors, and no simulation commands it. */
  readonly passive: boolean;
  readonly joints: JointStepper;
  /** What stands between an arm's commands and its joints, unless its actuators are ideal. */
  actuators: ActuatorState | null = null;
  /** One for each link. */
  readonly parts: readonly Part[];
  /** The coordinates that have no motor, because a closed loop moves them. */
  readonly passiveCoordinates: readonly number[];
  readonly awake = true;
  /** Whether its links are solid to each other. */
  selfCollision: boolean;
  /** Whether the shapes lag behind the joints. They are only kept up while there is something to touch. */
  stale = true;
  /** Counts changes to the motors' own torque limits, and to which fingers are commanded apart. Records watch it. */
  limitChanges = 0;

  readonly #hulls: HullSource;
  readonly #start: Float64Array;
  readonly #pose = new Float64Array(7);
  readonly #computePose: Compiled;
  #solids: ArmSolids | undefined;
  #shapes: ArmShapes | undefined;

  constructor(
    environment: Environment,
    { robot, name, initialPositions, selfCollision, passive = false, actuators = null }: ArmSettings,
  ) {
    this.robot = robot;
    this.name = name;
    this.passive = passive;
    this.selfCollision = selfCollision;
    this.joints = new JointStepper(robot.model, environment.gravity, actuators !== null);
    this.parts = robot.linkNames.map((link, i) => environment.createPart(link, name, i));
    robot.model.links.forEach(({ friction = 1 }, i) => this.parts[i].friction = friction);
    this.passiveCoordinates = passiveCoordinates(robot.model);
    this.#hulls = environment.hulls;
    this.#start = initialPositions;
    this.#computePose = this.joints.kernels.pose(robot.linkIndex()).run;
    this.reset();
  }

  get solids(): ArmSolids {
    return this.#solids ??= armSolids(this.#hulls, this.robot.model, this.parts);
  }

  /** The shapes, where the joints are now. */
  get shapes(): ArmShapes {
    this.#shapes ??= this.copyShapes();
    if (this.stale) this.#shapes.moveTo(this.joints.positions);
    this.stale = false;
    return this.#shapes;
  }

  copyShapes(): ArmShapes {
    return new ArmShapes(this.robot.model, this.solids);
  }

  /** The compounds of `shapes`, or of a copy, that have something to touch with. */
  collisionObjects(shapes: ArmShapes = this.shapes): CollisionObject[] {
    const { mounts } = this.joints.kernels.tree, { links } = this.robot.model;
    return shapes.compounds.map((compound, i): CollisionObject => {
      const body = i - 1;
      const mass = links.reduce((sum, { inertial }, k) => sum + (mounts[k].body === body ? inertial?.mass ?? 0 : 0), 0);
      return body < 0 ? { compound, mover: null, body, mass: Infinity } : { compound, mover: this, body, mass };
    }).filter(({ compound }) => compound.colliders.length > 0);
  }

  /** Puts the joints in a state, and has the servo, if there is one, hold them there. */
  teleport(q: Float64Array, qd?: Float64Array): void {
    const { joints } = this;
    joints.state.fill(0);
    joints.accelerations.fill(0);
    joints.positions.set(q);
    if (qd !== undefined) joints.velocities.set(qd);
    if (this.passive) joints.setCommand("torque", new Float64Array(q.length));
    else joints.setCommand("position", q);
    this.actuators?.reset();
    this.stale = true;
  }

  /** Goes back to the first pose, with the motors at full strength. */
  reset(): void {
    this.joints.limits.set(packLimits(this.robot.model));
    this.teleport(this.#start);
  }

  /** Follows each step of its world. An arm's hand does its work here. */
  afterStep(): void {}

  /** Follows a step in which a body, by name, broke off one of its links. */
  weldBroke(_body: string): void {}

  /** The tool's position and quaternion, in a buffer that the next call reuses. */
  toolPose(): Float64Array {
    this.#computePose(this.joints.positions, this.#pose);
    return this.#pose;
  }
}
