/**
 * An arm in Rapier. Each substep starts with the bodies exactly where the joint coordinates put them. Rapier moves
 * them under gravity, their joints and contacts. The momentum that they gain is then taken back to the coordinates,
 * where the drives act. So joints never drift apart or wrap, and mimic joints and rotors, which Rapier lacks, hold.
 *
 * @module
 */

import type { Compiled } from "../../../../codegen/javascript.ts";
import { FRAME, ORIGIN } from "../../../../collision/frame.ts";
import type { Compound } from "../../../../collision/shapes/collider.ts";
import { composePoses, identityPose, invertPose, type Pose, poseAt } from "../../../../core/pose.ts";
import { cross, dot, minus, plus, type Vector3, vector3 } from "../../../../core/vector.ts";
import { poseOf } from "../../../../mechanics/kinematics.ts";
import type { Articulation } from "../../../articulation.ts";
import { BODY_STATE } from "../../../bodies/rigid_body.ts";
import type { MomentumBalance } from "../contacts/friction.ts";
import type { Moving } from "../contacts/contact_filter.ts";
import { type RapierBody, toRotation, toVector } from "../library.ts";
import { linkInertias } from "../mass_frame.ts";
import type { RapierScene } from "../rapier_scene.ts";
import { collidersOf } from "../scene_colliders.ts";
import { isTooFast, jointDiverged } from "../step_size.ts";
import { Drives } from "./drives.ts";
import { traceReceive, traceSend, traceSupports, WRENCH } from "./link_kernels.ts";

/** Rapier's joints move along x, and the tree's along z. */
const X_TO_Z: Pose = { position: [0, 0, 0], quaternion: [0, -Math.SQRT1_2, 0, Math.SQRT1_2] };

/** The links between two joints, as one Rapier body on an impulse joint. */
export interface Link extends Moving {
  readonly body: RapierBody;
  readonly compound: Compound;
  /** Its place in the tree. */
  readonly index: number;
  /** Whether Rapier looks for its contacts. */
  isSolid: boolean;
}

/** What a linkage keeps between steps, beside Rapier's world. */
export interface SavedLinkage {
  readonly handles: readonly number[];
  readonly supports: readonly number[];
}

function createBodies(scene: RapierScene, arm: Articulation): RapierBody[] {
  const { rapier: { JointData, RigidBodyDesc }, world } = scene, frames = linkInertias(arm), zero = toVector([0, 0, 0]);
  const ground = world.createRigidBody(RigidBodyDesc.kinematicVelocityBased().setCanSleep(false));
  const bodies: RapierBody[] = [];
  arm.joints.kernels.tree.bodies.forEach(({ parent, origin, isPrismatic }, i) => {
    const { mass, moments, pose, gravityScale } = frames[i];
    const description = RigidBodyDesc.dynamic().setCanSleep(false).setGravityScale(gravityScale)
      .setAdditionalMassProperties(mass, zero, toVector(moments), toRotation([0, 0, 0, 1]));
    bodies.push(world.createRigidBody(description));

    const axis = composePoses(poseAt(poseOf(origin) as number[]), X_TO_Z);
    const above = composePoses(invertPose(frames[parent]?.pose ?? identityPose()), axis);
    const own = composePoses(invertPose(pose), X_TO_Z);
    const data = JointData[isPrismatic ? "prismatic" : "revolute"](zero, zero, toVector([1, 0, 0]));
    const joint = world.createImpulseJoint(data, bodies[parent] ?? ground, bodies[i], true);
    joint.setLocalFrame1(toVector(above.position), toRotation(above.quaternion));
    joint.setLocalFrame2(toVector(own.position), toRotation(own.quaternion));
  });
  return bodies;
}

/** The bodies of one arm. It steps the arm's own joint state. */
export class Linkage {
  readonly arm: Articulation;
  readonly links: readonly Link[];
  readonly #contactForces: Float64Array;
  readonly #scene: RapierScene;
  readonly #drives: Drives;
  readonly #receive: Compiled;
  readonly #updateSupports: Compiled;
  #send: Compiled | undefined;
  /** For each body: its state as it was sent and as Rapier left it, its support, and its outside wrench. */
  readonly #states: Float64Array;
  readonly #solved: Float64Array;
  readonly #supports: Float64Array;
  readonly #wrenches: Float64Array;
  /** For each coordinate: Rapier's torque, that which undid overlaps, and the position at which the last step ended. */
  readonly #loads: Float64Array;
  readonly #recovery: Float64Array;
  readonly #lastPositions: Float64Array;
  /** The mean of the positions at which the substeps began, and the bodies' frames there. */
  readonly #middle: Float64Array;
  readonly #middleFrames: Float64Array;
  /** What `joints.next` holds after the positions, and a copy of it. */
  readonly #proposed: Float64Array;
  readonly #kept: Float64Array;
  readonly #duration = new Float64Array(1);

  /** Adds the arm to a scene, or finds it in one that was restored. */
  constructor(scene: RapierScene, arm: Articulation, saved?: SavedLinkage) {
    const { kernels, positions, next } = arm.joints, frames = linkInertias(arm), count = frames.length;
    this.arm = arm;
    this.#scene = scene;
    this.#drives = new Drives(arm);
    this.#receive = kernels.get("rapier receive", (tree) => traceReceive(tree, frames)).run;
    this.#updateSupports = kernels.get("rapier supports", (tree) => traceSupports(tree, frames)).run;
    [this.#states, this.#solved, this.#supports, this.#wrenches, this.#middleFrames] = //
      [BODY_STATE, BODY_STATE, WRENCH, WRENCH, FRAME].map((size) => new Float64Array(size * count));
    [this.#contactForces, this.#loads, this.#recovery, this.#middle] = [0, 1, 2, 3].map(() => positions.slice());
    this.#lastPositions = positions.slice();
    this.#proposed = next.subarray(positions.length);
    this.#kept = this.#proposed.slice();
    this.#supports.set(saved?.supports ?? []);

    const bodies = saved?.handles.map((handle) => scene.world.getRigidBody(handle)) ?? createBodies(scene, arm);
    this.links = bodies.map((body, index) => {
      const compound = arm.shapes.compounds[index + 1], { pose: frame } = frames[index];
      if (saved) scene.colliders.register(body, compound);
      else scene.colliders.addLink(body, frame, compound, arm);
      const state = this.#states.subarray(BODY_STATE * index, BODY_STATE * (index + 1));
      return { body, compound, index, frame, state, isSolid: collidersOf(body).some((one) => one.isEnabled()) };
    });
  }

  /** Follows a change of the arm's surface, or a teleport. Only a teleport makes the supports useless. */
  follow(): void {
    const { positions } = this.arm.joints;
    for (const { body } of this.links) this.#scene.colliders.updateSurface(body);
    if (positions.some((position, j) => position !== this.#lastPositions[j])) this.#supports.fill(0);
    this.#lastPositions.set(positions);
  }

  /** Starts a step. Rapier looks for the contacts of those links alone that pass the test. */
  begin(mayTouch: (compound: Compound) => boolean): void {
    const { kernels, wrenchLink } = this.arm.joints;
    this.#send =
      kernels.get(`rapier send ${wrenchLink}`, (tree) => traceSend(tree, linkInertias(this.arm), wrenchLink)).run;
    this.#contactForces.fill(0);
    this.#middle.fill(0);
    for (const link of this.links) {
      if (link.isSolid === mayTouch(link.compound)) continue;
      link.isSolid = !link.isSolid;
      for (const collider of collidersOf(link.body)) collider.setEnabled(link.isSolid);
    }
  }

  /** Hands Rapier the state for a substep of `duration` seconds. */
  send(duration: number): void {
    const { positions, velocities, wrench } = this.arm.joints, { access } = this.#scene;
    this.#duration[0] = duration;
    this.#send!(positions, velocities, this.#supports, wrench, this.#duration, this.#states, this.#wrenches);
    for (const { body, state, index } of this.links) {
      access.writeState(body, state);
      access.writeWrench(body, this.#wrenches, WRENCH * index);
    }
  }

  /** Ends a substep that Rapier has taken, which is `share` of the step. It throws if the motion diverged. */
  receive(share: number, touching: boolean): void {
    const { joints } = this.arm, { positions, velocities, bias } = joints, { access } = this.#scene;
    const loads = this.#loads, solved = this.#solved, duration = this.#duration[0];
    for (const { body, index } of this.links) {
      access.readVelocities(body, solved, BODY_STATE * index);
      if (touching) access.readPose(body, solved, BODY_STATE * index);
      if (isTooFast(solved, BODY_STATE * index, duration)) throw jointDiverged(this.arm, index);
    }
    this.#receive(positions, velocities, this.#supports, solved, this.#duration, loads, this.#recovery);
    this.#drives.begin(touching);
    this.#drives.solve(loads, duration);
    for (let j = 0; j < loads.length; j++) {
      if (touching) this.#contactForces[j] += share * (loads[j] + bias[j]);
      this.#middle[j] += share * positions[j];
    }
    this.#updateSupports(positions, this.#proposed, this.#supports, solved, this.#duration, this.#wrenches);
    this.#supports.set(this.#wrenches);

    // Undoing an overlap changes the positions alone.
    if (touching && this.#recovery.some((torque) => torque !== 0)) {
      this.#kept.set(this.#proposed);
      for (let j = 0; j < loads.length; j++) loads[j] += this.#recovery[j];
      this.#drives.solve(loads, duration);
      this.#proposed.set(this.#kept);
    }
    joints.commit();
  }

  /** Ends a step. */
  end(): void {
    const { kernels, positions } = this.arm.joints;
    kernels.bodyFrames().run(this.#middle, this.#middleFrames);
    this.#lastPositions.set(positions);
    for (let k = 0; k < this.#supports.length; k++) this.#supports[k] += 0; // -0, which JSON would lose, becomes 0
    this.arm.stale = true;
  }

  /** What the contacts of the last step have to add up to, as one of its links sees it. */
  balance({ index }: Link): MomentumBalance {
    return {
      contactForces: this.#contactForces,
      generalizedForces: (point, force, torque) => this.#jointTorques(index, point, force, torque),
    };
  }

  save(): SavedLinkage {
    return { handles: this.links.map(({ body }) => body.handle), supports: [...this.#supports] };
  }

  #jointTorques(body: number, point: Vector3, force: Vector3, torque: Vector3): number[] {
    const { bodies, dof } = this.arm.joints.kernels.tree, torques = Array<number>(dof).fill(0);
    for (let i = body; i >= 0; i = bodies[i].parent) {
      const { isPrismatic, coordinate, multiplier } = bodies[i], frame = this.#middleFrames.subarray(FRAME * i);
      const load = isPrismatic ? force : plus(torque, cross(minus(point, vector3(frame, ORIGIN)), force));
      torques[coordinate] += multiplier * dot([frame[2], frame[5], frame[8]], load);
    }
    return torques;
  }
}
