/**
 * An arm in Rapier. Each substep starts with the bodies exactly where the joint coordinates put them. Rapier moves
 * them under gravity, their joints and contacts. The momentum that they gain is then taken back to the coordinates,
 * where the drives act. So joints never drift apart or wrap, and mimic joints and rotors, which Rapier lacks, hold.
 *
 * @module
 */

import type { Compiled } from "../../../../codegen/javascript.ts";
import { trace } from "../../../../codegen/kernel.ts";
import { ElbowError, show } from "../../../../core/errors.ts";
import { identityPose, poseAt } from "../../../../core/pose.ts";
import { cross, minus, norm, plus, type Vector3, vector3 } from "../../../../core/vector.ts";
import { NO_WRENCH } from "../../../../mechanics/kernels.ts";
import { bodyFrames, poseOf } from "../../../../mechanics/kinematics.ts";
import type { Articulation } from "../../../articulation.ts";
import { Drives } from "./drives.ts";
import { LinkBody, type Load } from "../link_body.ts";
import { inertialOfBody } from "../mass_frame.ts";
import { type SpeedBound, TOO_FAST_REMEDY } from "../step_size.ts";
import type { MomentumBalance, RapierScene } from "../rapier_scene.ts";

/** The length of a position and a quaternion. */
const POSE = 7;

/** The bodies of one arm. It steps the arm's own joint state. */
export class Linkage implements MomentumBalance {
  readonly contactForces: Float64Array;
  readonly #arm: Articulation;
  /** The joint velocities after the step or substep that was last worked out. */
  readonly #proposed: Float64Array;
  readonly #links: LinkBody[] = [];
  /** How far each body's shapes reach from its centre of mass, in metres. */
  readonly #reaches: number[] = [];
  readonly #drives: Drives;
  readonly #findPoses: Compiled;
  readonly #poses: Float64Array;
  readonly #loads: Float64Array;
  /** The mean of the positions at which the substeps began. */
  readonly #middle: Float64Array;

  /** The links get their shapes only if `solid`. */
  constructor(scene: RapierScene, arm: Articulation, solid: boolean) {
    const { kernels } = arm.joints, { bodies, dof } = kernels.tree;
    this.#arm = arm;
    this.#proposed = arm.joints.next.subarray(dof, 2 * dof);
    this.#drives = new Drives(arm.joints);
    this.#findPoses =
      kernels.get("bodyPoses", (tree) => trace([dof], (q) => [bodyFrames(tree, q).flatMap(poseOf)])).run;
    this.#poses = new Float64Array(POSE * bodies.length);
    [this.contactForces, this.#loads, this.#middle] = [0, 1, 2].map(() => new Float64Array(dof));

    bodies.forEach((joint, i) => {
      const link = new LinkBody(scene, joint, this.#links[joint.parent] ?? null, inertialOfBody(arm, i));
      const compound = solid ? arm.shapes.compounds[i + 1] : null;
      this.#links.push(link);
      this.#reaches.push(
        compound === null ? 0 : compound.radius + norm(minus(compound.center, link.frame.pose.position)),
      );
      if (compound !== null) scene.addShapes(link.body, link.frame.pose, compound, this, i);
    });
    if (solid) scene.addShapes(scene.ground, identityPose(), arm.shapes.compounds[0], null);
  }

  /** Starts a step, and returns how fast it may move in it. It throws if free motion would diverge. */
  begin(timeStep: number): SpeedBound {
    const { joints } = this.#arm, proposed = this.#proposed;
    let speed = 0, angularSpeed = 0;
    joints.propose(timeStep);
    this.#locate(joints.positions);
    for (const velocities of [joints.velocities, proposed]) {
      this.#links.forEach((link, i) => {
        link.setVelocities(velocities);
        angularSpeed = Math.max(angularSpeed, norm(link.angularVelocity));
        speed = Math.max(speed, norm(link.velocity) + norm(link.angularVelocity) * this.#reaches[i]);
      });
    }
    this.contactForces.fill(0);
    this.#middle.fill(0);
    return { speed, angularSpeed };
  }

  /** Hands Rapier the state for a substep. */
  send(substep: number): void {
    const { positions, velocities, wrenchLink, kernels } = this.#arm.joints;
    const loaded = wrenchLink === NO_WRENCH ? -1 : kernels.tree.mounts[wrenchLink].body;
    this.#locate(positions);
    this.#links.forEach((link, i) => {
      link.setVelocities(velocities);
      link.send(substep, i === loaded ? this.#toolLoad(link) : null);
    });
  }

  /** Ends a substep that Rapier has taken, which is `share` of the step. It throws if the motion diverged. */
  receive(substep: number, share: number, touching: boolean): void {
    const { joints } = this.#arm, proposed = this.#proposed, { next, positions, bias } = joints;
    const loads = this.#loads.fill(0), links = this.#links;
    for (const link of links) {
      link.addJointTorques(link.pose.position, ...link.receive(substep) ?? this.#diverge(link), loads);
    }
    this.#drives.begin(touching);
    this.#drives.solve(loads, substep);
    for (let j = 0; j < loads.length; j++) {
      if (touching) this.contactForces[j] += share * (loads[j] + bias[j]);
      this.#middle[j] += share * positions[j];
    }
    for (const link of links) {
      link.setVelocities(proposed);
      link.updateSupport(substep);
    }

    // Undoing an overlap changes the positions alone.
    if (touching) {
      const rest = next.slice(loads.length);
      for (const link of links) link.addJointTorques(link.pose.position, ...link.penetrationLoad(substep), loads);
      this.#drives.solve(loads, substep);
      next.set(rest, loads.length);
    }
    joints.commit();
  }

  /** Ends a step. */
  commit(): void {
    this.#locate(this.#middle);
    this.#arm.stale = true;
  }

  generalizedForces(body: number, point: Vector3, force: Vector3, torque: Vector3): number[] {
    const torques = Array<number>(this.contactForces.length).fill(0);
    this.#links[body].addJointTorques(point, force, torque, torques);
    return torques;
  }

  #locate(q: Float64Array): void {
    this.#findPoses(q, this.#poses);
    this.#links.forEach((link, i) => link.setPose(poseAt(this.#poses, POSE * i)));
  }

  #toolLoad(link: LinkBody): Load {
    const { wrench, wrenchLink, positions, kernels } = this.#arm.joints, pose = new Float64Array(POSE);
    kernels.pose(wrenchLink).run(positions, pose);
    return [vector3(wrench), plus(vector3(wrench, 3), cross(minus(pose, link.pose.position), wrench))];
  }

  #diverge({ joint }: LinkBody): never {
    const name = this.#arm.robot.jointNames[joint.coordinate];
    throw new ElbowError("diverged", `The motion diverged at joint ${show(name)}. ${TOO_FAST_REMEDY}`);
  }
}
