/** Checking a snapshot that may have come from anywhere. @module */

import { flag, integer, invalidArgument, nonNegative, oneOf, positive, vector } from "../../core/checks.ts";
import { ElbowError, show } from "../../core/errors.ts";
import { deepFreeze } from "../../model/model.ts";
import { checkMakeup } from "../bodies/compound.ts";
import {
  type BodyDescription,
  checkColor,
  checkDrive,
  checkFriction,
  checkMass,
  checkName,
  checkRestitution,
  checkShape,
} from "../bodies/description.ts";
import { checkActuators } from "./actuator_state.ts";
import { attachmentCheck } from "./attachment_state.ts";
import { requireSupport, usedFeature } from "../bodies/solver_support.ts";
import { checkExtras } from "./body_extras.ts";
import { fingerCheck } from "./finger_state.ts";
import { checkRapierState } from "./rapier_state.ts";
import { DEFAULT_PHYSICS, readPhysics, requireExactSolver } from "../physics.ts";
import { BODY_STATE } from "../bodies/rigid_body.ts";
import {
  type ArmSnapshot,
  type BodySnapshot,
  isOwnDescription,
  type PartPair,
  type Snapshot,
  versionOf,
} from "./snapshot.ts";

/** Checks each entry of a list, and says in which one a fault lies. */
function each<T, U>(name: string, list: readonly T[], check: (entry: T) => U): U[] {
  if (!Array.isArray(list)) throw invalidArgument(name, list, "a list");
  return Array.from(list, (entry: T, i) => {
    try {
      return check(entry ?? {} as T);
    } catch (error) {
      throw error instanceof ElbowError ? new ElbowError(error.code, [`In ${name}[${i}], `, error.parts]) : error;
    }
  });
}

function numbers(name: string, values: readonly number[], size: number): number[] {
  return [...vector(name, values, size)];
}

function checkState(name: string, state: readonly number[]): number[] {
  const checked = numbers(name, state, BODY_STATE), length = Math.hypot(...checked.slice(3, 7));
  if (Math.abs(length - 1) < 1e-6) return checked;
  throw invalidArgument(`the length of the quaternion in ${name}`, length, "1");
}

function checkArm(arm: ArmSnapshot): ArmSnapshot {
  const jointNames = each("jointNames", arm.jointNames, checkName), n = jointNames.length;
  const torqueLimits = numbers("torqueLimits", arm.torqueLimits, 2 * n);
  if (jointNames.some((_, j) => torqueLimits[j] > torqueLimits[n + j])) {
    throw invalidArgument("torqueLimits", torqueLimits, "the least torques, then the greatest");
  }
  return {
    ...arm.mechanism !== undefined && { mechanism: checkName(arm.mechanism) },
    ...arm.base !== undefined && { base: numbers("base", arm.base, 7) },
    jointNames,
    positions: numbers("positions", arm.positions, n),
    velocities: numbers("velocities", arm.velocities, n),
    accelerations: numbers("accelerations", arm.accelerations, n),
    torques: numbers("torques", arm.torques, n),
    mode: oneOf("mode", arm.mode, ["torque", "velocity", "position"]),
    command: numbers("command", arm.command, n),
    commandRate: numbers("commandRate", arm.commandRate, n),
    torqueLimits,
    selfCollision: flag("selfCollision", arm.selfCollision),
    friction: each("friction", arm.friction, checkFriction),
    ...arm.fingers === undefined ? {} : { fingers: each("fingers", arm.fingers, fingerCheck(n)) },
    ...arm.actuators === undefined ? {} : { actuators: checkActuators(arm.actuators, n) },
  };
}

function checkDescription(description: BodyDescription): BodyDescription {
  if (isOwnDescription(description)) return description;
  const shape = checkShape(description?.shape);
  return deepFreeze({
    name: checkName(description.name),
    shape,
    mass: shape.kind === "floor" ? null : checkMass(description.mass),
    color: checkColor(description.color),
    start: checkState("start", description.start),
    ...checkDrive(description, checkMass(description.mass)),
    ...checkMakeup(description),
  });
}

function checkBody(body: BodySnapshot): BodySnapshot {
  const description = checkDescription(body.description);
  return {
    description,
    state: checkState("state", body.state),
    awake: flag("awake", body.awake) && description.mass !== null,
    rested: nonNegative("rested", body.rested),
    friction: checkFriction(body.friction),
    restitution: checkRestitution(body.restitution),
    ...checkExtras(body),
  };
}

function versionError(version: unknown): ElbowError {
  const found = `The snapshot has format version ${show(version)}, which does not fit what it holds.`;
  return new ElbowError(
    "invalid-argument",
    `${found} This Elbow reads versions 1 and 2. If it is newer, update Elbow.`,
  );
}

/** A checked copy of a snapshot. */
export function checkSnapshot(snapshot: Snapshot): Snapshot {
  if (snapshot?.format !== "elbow-snapshot") {
    throw invalidArgument("The snapshot", snapshot, "what snapshot() or await loadSnapshot(path) returns");
  }
  if (snapshot.version !== 1 && snapshot.version !== 2) throw versionError(snapshot.version);
  const arms = each("arms", snapshot.arms, checkArm), bodies = each("bodies", snapshot.bodies, checkBody);
  if (new Set(bodies.map(({ description }) => description.name)).size < bodies.length) {
    throw new ElbowError("invalid-argument", "The snapshot has two bodies of one name.");
  }
  const isFree = bodies.map(({ description }) => description.mass !== null);
  const last = arms.reduce((count, { friction }) => count + friction.length, bodies.length) - 1;
  const checkPair = (
    pair: PartPair,
  ): PartPair => [integer("pair[0]", pair?.[0], 0, last), integer("pair[1]", pair[1], 0, last)];
  const checked: Snapshot = {
    format: snapshot.format,
    version: snapshot.version,
    epoch: nonNegative("epoch", snapshot.epoch),
    steps: integer("steps", snapshot.steps, 0),
    timeStep: positive("timeStep", snapshot.timeStep),
    gravity: numbers("gravity", snapshot.gravity, 3),
    physics: readPhysics(snapshot.physics, DEFAULT_PHYSICS),
    arms,
    bodies,
    overrides: each("overrides", snapshot.overrides, ({ pair, enabled }) => (
      { pair: checkPair(pair), enabled: flag("enabled", enabled) }
    )),
    contacts: each("contacts", snapshot.contacts, ({ pair, resting, sums }) => {
      const checked = numbers("sums", sums, 14);
      positive("sums[12]", checked[12]);
      return { pair: checkPair(pair), resting: flag("resting", resting), sums: checked };
    }),
    ...snapshot.attachments === undefined ? {} : {
      attachments: each(
        "attachments",
        snapshot.attachments,
        attachmentCheck(arms.map((arm) => arm.friction.length), isFree),
      ),
    },
    ...snapshot.rapier === undefined ? {} : { rapier: checkRapierState(snapshot.rapier, isFree) },
  };
  if (checked.attachments?.length) requireExactSolver(checked.physics, "an attached body");
  for (const body of bodies) requireSupport(checked.physics, body.description.name, usedFeature(body));
  if (checked.version !== versionOf(checked)) throw versionError(checked.version);
  return checked;
}
