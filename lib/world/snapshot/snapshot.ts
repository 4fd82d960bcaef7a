/** The whole state of a world as plain data: taking it, and putting it back. @module */

import { ElbowError, listNames, show } from "../../core/errors.ts";
import { type Vector3, vector3 } from "../../core/vector.ts";
import { LIMIT_FIELDS } from "../../mechanics/step/kernels.ts";
import type { Mode } from "../../mechanics/step/problem.ts";
import type { ActuatorSnapshot } from "../actuators/actuator_state.ts";
import { usedFeature } from "../bodies/solver_support.ts";
import { matchActuators, saveActuators } from "./actuator_state.ts";
import type { Articulation } from "../articulation.ts";
import type { BodyDescription } from "../bodies/description.ts";
import { requireRoom } from "../bodies/body_list.ts";
import type { PairContact } from "../contact_log.ts";
import type { Part } from "../../collision/shapes/collider.ts";
import { type Physics, requireExactSolver } from "../physics.ts";
import { RigidBody } from "../bodies/rigid_body.ts";
import { allParts } from "../engines/engine.ts";
import { type AttachmentSnapshot, restoreAttachments, saveAttachments } from "./attachment_state.ts";
import { type BodyExtras, extrasOf, restoreExtras } from "./body_extras.ts";
import { Arm } from "../arm.ts";
import type { FingerCommand } from "../hand/hand.ts";
import { saveFingers } from "./finger_state.ts";
import { baseOf, matchMechanisms } from "./mechanism_state.ts";
import { packRapierState, type RapierSnapshot, unpackRapierState } from "./rapier_state.ts";
import type { Scene } from "../scene.ts";

/** One arm or mechanism in a snapshot. Lists have one entry for each joint, in the joint's own units, unless stated. */
export interface ArmSnapshot {
  /** Its name, if it is a mechanism. */
  readonly mechanism?: string;
  /** A mechanism's base: its position in metres, then its quaternion. The mechanism that it is restored to must match. */
  readonly base?: readonly number[];
  /** They must be those of the arm that it is restored to. */
  readonly jointNames: readonly string[];
  /** Joint positions. */
  readonly positions: readonly number[];
  /** Joint velocities. */
  readonly velocities: readonly number[];
  /** The mean accelerations of the last step. */
  readonly accelerations: readonly number[];
  /** The torques of the last step. */
  readonly torques: readonly number[];
  /** What `command` means. */
  readonly mode: "torque" | "velocity" | "position";
  /** The command that holds. */
  readonly command: readonly number[];
  /** How fast a position command is moving. */
  readonly commandRate: readonly number[];
  /** The least torque of every joint, then the greatest. No limit is ±1e15. */
  readonly torqueLimits: readonly number[];
  /** Whether the links are solid to each other. */
  readonly selfCollision: boolean;
  /** One for each link. */
  readonly friction: readonly number[];
  /** The joints that are commanded apart, as in a grip, if there are any. Their `command` is a position. */
  readonly fingers?: readonly FingerCommand[];
  /** The state of its `actuators`, if it has that option and has stepped since it was last reset. */
  readonly actuators?: ActuatorSnapshot;
}

/** One body in a snapshot. */
export interface BodySnapshot extends BodyExtras {
  /** All that it takes to make the body again. */
  readonly description: BodyDescription;
  /** The centre of mass, quaternion, velocity and angular velocity: 13 numbers, in the world frame. */
  readonly state: readonly number[];
  /** Whether it is being simulated. */
  readonly awake: boolean;
  /** How long it has been still, in seconds. */
  readonly rested: number;
  /** Its coefficient of friction. */
  readonly friction: number;
  /** Its coefficient of restitution. */
  readonly restitution: number;
}

/** Two links or bodies, each by its place in a list of every arm's links followed by the bodies. */
export type PartPair = readonly [a: number, b: number];

/** The whole state of a world at one instant. It is plain data, which `structuredClone` and JSON can carry. */
export interface Snapshot {
  /** Marks a snapshot. */
  readonly format: "elbow-snapshot";
  /** The version of the format: 1, or 2 if it holds anything that version 1 lacks, such as `rapier`. */
  readonly version: 1 | 2;
  /** The time is `epoch + steps · timeStep`, in seconds. */
  readonly epoch: number;
  /** Steps since the time step was set. */
  readonly steps: number;
  /** Seconds a step. */
  readonly timeStep: number;
  /** In m/s². */
  readonly gravity: readonly number[];
  /** The physics settings. */
  readonly physics: Physics;
  /** The arms and mechanisms, in the order in which they joined the world. */
  readonly arms: readonly ArmSnapshot[];
  /** In the order in which they were added. */
  readonly bodies: readonly BodySnapshot[];
  /** The pairs whose collisions were switched on or off. */
  readonly overrides: readonly { readonly pair: PartPair; readonly enabled: boolean }[];
  /** What the contact sensors read: force, moment, weighted point and normal, normal force and depth in `sums`. */
  readonly contacts: readonly {
    readonly pair: PartPair;
    readonly resting: boolean;
    readonly sums: readonly number[];
  }[];
  /** The bodies that are welded to links, if there are any. */
  readonly attachments?: readonly AttachmentSnapshot[];
  /** What Rapier keeps between steps, if it steps a body or has left one overlapping. */
  readonly rapier?: RapierSnapshot;
}

const LOWER_TORQUE = LIMIT_FIELDS.indexOf("lowerTorque");

/** Bodies by their descriptions, so that a snapshot brings back the very body that was removed. */
const owners = new WeakMap<BodyDescription, { body: RigidBody; scene: Scene }>();

/** Whether a description is one that a snapshot of this process was given, and so needs no check. */
export function isOwnDescription(description: BodyDescription): boolean {
  return owners.has(description);
}

function armSnapshot(arm: Articulation): ArmSnapshot {
  const { robot: { jointNames, dof }, joints, parts, selfCollision } = arm;
  return {
    ...arm.passive && { mechanism: arm.name, base: baseOf(arm) },
    jointNames,
    positions: [...joints.positions],
    velocities: [...joints.velocities],
    accelerations: [...joints.accelerations],
    torques: [...joints.torques],
    mode: joints.mode,
    command: [...joints.command],
    commandRate: [...joints.commandRate],
    torqueLimits: [...joints.limits.subarray(LOWER_TORQUE * dof, (LOWER_TORQUE + 2) * dof)],
    selfCollision,
    friction: parts.map(({ friction }) => friction),
    ...saveFingers(arm),
    ...saveActuators(arm),
  };
}

/** The lowest version of the format that can hold a snapshot. An older Elbow must refuse what it would misread. */
export function versionOf(snapshot: Omit<Snapshot, "version">): Snapshot["version"] {
  if (snapshot.arms.some(({ mechanism }) => mechanism !== undefined)) return 2;
  if (snapshot.bodies.some(usedFeature)) return 2;
  if (snapshot.bodies.some(({ description }) => description.solids ?? description.massDistribution)) return 2;
  if (snapshot.arms.some(({ fingers, actuators }) => fingers !== undefined || actuators !== undefined)) return 2;
  return snapshot.rapier === undefined && snapshot.attachments === undefined ? 1 : 2;
}

/** The state of a scene. */
export function takeSnapshot(scene: Scene): Snapshot {
  const { epoch, steps, physics, contacts } = scene, places = new Map(allParts(scene).map((part, i) => [part, i]));
  const pairOf = ({ a, b }: { a: Part; b: Part }): PartPair => [places.get(a)!, places.get(b)!];
  const saved = scene.saveEngine();
  const snapshot: Snapshot = {
    format: "elbow-snapshot",
    version: 1,
    epoch,
    steps,
    timeStep: scene.timeStep,
    gravity: [...scene.defaultGravity],
    physics,
    arms: scene.arms.map(armSnapshot),
    ...saveAttachments(scene),
    bodies: scene.bodies.map((body) => {
      const { description, state, awake, rested, part: { friction, restitution } } = body;
      owners.set(description, { body, scene });
      return { description, state: [...state], awake, rested, friction, restitution, ...extrasOf(body) };
    }),
    overrides: [...scene.rules.overrides.values()].map((override) => ({
      pair: pairOf(override),
      enabled: override.enabled,
    })),
    contacts: [...contacts.active, ...contacts.resting.values()].map((contact, i) => ({
      pair: pairOf(contact),
      resting: i >= contacts.active.length,
      sums: [
        ...contact.force,
        ...contact.moment,
        ...contact.point,
        ...contact.normal,
        contact.normalForce,
        contact.depth,
      ],
    })),
  };
  const inRapier = scene.bodies.flatMap(({ engine }, i) => engine === "rapier" ? [i] : []);
  const whole = saved === null && inRapier.length === 0
    ? snapshot
    : { ...snapshot, rapier: packRapierState(snapshot, inRapier, saved) };
  return { ...whole, version: versionOf(whole) };
}

/** The scene's arms and mechanisms in the snapshot's order, or an error if they are not the snapshot's. */
function matchArms(scene: Scene, snapshot: Snapshot): Articulation[] {
  const refuse = (problem: string): ElbowError =>
    new ElbowError(
      "invalid-argument",
      `The snapshot ${problem}. Restore it to the same robots, added in the same order.`,
    );
  const mechanisms = matchMechanisms(scene.arms, snapshot.arms), driven = scene.drivenArms;
  const count = snapshot.arms.length - mechanisms.size;
  if (count !== driven.length) throw refuse(`has ${count} arm(s), and this world has ${driven.length}`);
  const arms = snapshot.arms.map(({ mechanism }) =>
    mechanism === undefined ? driven.shift()! : mechanisms.get(mechanism)!
  );
  snapshot.arms.forEach(({ jointNames, friction, positions }, i) => {
    const { robot, passive, name } = arms[i], which = passive ? `the mechanism ${show(name)}` : "this arm";
    if (JSON.stringify(jointNames) !== JSON.stringify(robot.jointNames)) {
      throw refuse(`has the joints ${listNames(jointNames)}, and ${which} has ${listNames(robot.jointNames)}`);
    }
    if (friction.length !== robot.linkNames.length) {
      throw refuse(`has an arm of ${friction.length} links, and ${which} has ${robot.linkNames.length}`);
    }
    const j = robot.jointLimits.findIndex(([lower, upper], j) => positions[j] < lower || positions[j] > upper);
    if (j >= 0) throw refuse(`has joint "${jointNames[j]}" at ${positions[j]}, outside ${which}'s limits`);
  });
  return arms;
}

/** The body that a description stands for: the one it was taken from, a like one of the same name, or a new one. */
function bodyFor(scene: Scene, description: BodyDescription): RigidBody {
  const owner = owners.get(description);
  if (owner?.scene === scene) return owner.body;
  const like = scene.bodyList.named(description.name);
  const identity = ({ shape, mass, kinematic, surfaceVelocity, solids, massDistribution }: BodyDescription): string =>
    JSON.stringify([shape, mass, kinematic, surfaceVelocity, solids, massDistribution]);
  return like && identity(like.description) === identity(description) ? like : new RigidBody(scene, description);
}

function restoreArm(arm: Articulation, saved: ArmSnapshot): void {
  const { joints } = arm;
  if (arm instanceof Arm) arm.hand.clear();
  joints.state.set([...saved.positions, ...saved.velocities, ...saved.torques]);
  joints.accelerations.set(saved.accelerations);
  joints.setCommand(saved.mode satisfies Mode, Float64Array.from(saved.command));
  joints.commandRate.set(saved.commandRate);
  joints.limits.set(saved.torqueLimits, LOWER_TORQUE * arm.robot.dof);
  arm.parts.forEach((part, link) => part.friction = saved.friction[link]);
  arm.actuators?.restore(saved.actuators);
  arm.selfCollision = saved.selfCollision;
  arm.stale = true;
}

/** Puts a scene in the state of a checked snapshot. Whatever can fail comes before the first change. */
export function restoreSnapshot(scene: Scene, snapshot: Snapshot): void {
  scene.requireNoRecording("restore");
  const arms = matchArms(scene, snapshot);
  if (arms.some(({ robot }) => robot.model.loops)) requireExactSolver(snapshot.physics, "a closed loop");
  arms.forEach((arm, i) => matchActuators(arm, snapshot.arms[i].actuators, snapshot.timeStep));
  requireRoom(snapshot.bodies.length);
  const bodies = snapshot.bodies.map(({ description }) => bodyFor(scene, description));

  scene.contacts.clear();
  scene.attachments.clear();
  scene.resetEngine();
  if (arms.some((arm, i) => arm !== scene.arms[i])) scene.arms = arms;
  scene.bodyList.replace(bodies);
  bodies.forEach((body, i) => restoreExtras(body, snapshot.bodies[i]));
  scene.setTimeStep(snapshot.timeStep);
  scene.setGravity(Float64Array.from(snapshot.gravity));
  scene.setPhysics(snapshot.physics);
  [scene.epoch, scene.steps] = [snapshot.epoch, snapshot.steps];
  scene.arms.forEach((arm, i) => restoreArm(arm, snapshot.arms[i]));
  snapshot.bodies.forEach(({ state, awake, rested, friction, restitution }, i) => {
    Object.assign(bodies[i], { awake, rested, engine: "exact" }).state.set(state);
    Object.assign(bodies[i].part, { friction, restitution });
    bodies[i].place();
  });

  restoreAttachments(scene, snapshot.attachments);
  const { rules, contacts } = scene, parts = allParts(scene);
  rules.overrides.clear();
  for (const { pair, enabled } of snapshot.overrides) rules.override(parts[pair[0]], parts[pair[1]], enabled);
  contacts.clear();
  for (const { pair, resting, sums } of snapshot.contacts) {
    const [force, moment, point, normal] = [0, 3, 6, 9].map((start): Vector3 => vector3(sums, start));
    const [a, b] = pair.map((place) => parts[place]);
    const contact: PairContact = { a, b, force, moment, point, normal, normalForce: sums[12], depth: sums[13] };
    if (resting) contacts.addResting(contact);
    else contacts.add(contact);
  }
  scene.arms.forEach((arm, i) => arm instanceof Arm && arm.hand.restore(snapshot.arms[i].fingers ?? []));
  if (snapshot.rapier === undefined) return;
  for (const index of snapshot.rapier.bodies) bodies[index].engine = "rapier";
  const saved = unpackRapierState(snapshot, snapshot.rapier);
  if (saved !== null) scene.restoreEngine(saved);
}
