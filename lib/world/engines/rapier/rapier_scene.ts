/** One Rapier world, with the colliders of a scene and the rules for which of them meet. @module */

import { composePoses, identityPose, invertPose, type Pose } from "../../../core/pose.ts";
import type { Quaternion } from "../../../core/rotation.ts";
import { clamp, type Vector3 } from "../../../core/vector.ts";
import { describeCollider, liesAlongY } from "./colliders.ts";
import { poseOfFrame } from "../../../collision/frame.ts";
import type { Compound, Part } from "../../../collision/shapes/collider.ts";
import {
  type ColliderDesc,
  type Rapier,
  type RapierCollider,
  type RapierWorld,
  toRotation,
  toVector,
} from "./library.ts";
import type { WorldState } from "../engine.ts";
import type { MassFrame } from "./mass_frame.ts";

export type RapierBody = ReturnType<RapierWorld["createRigidBody"]>;

/** An arm or a free body, as the source of what is known about the contact forces on it. */
export interface MomentumBalance {
  /** What contacts did to it over the last step: a mean force for each of its velocities, scaled to newtons. */
  readonly contactForces: Float64Array;
  /** The same numbers for a force at a point and a torque on one of its bodies, halfway through that step. */
  generalizedForces(body: number, point: Vector3, force: Vector3, torque: Vector3): number[];
}

/** A collider, with what it belongs to. */
export interface SceneCollider {
  readonly collider: RapierCollider;
  readonly part: Part;
  /** `null` for what is fixed. */
  readonly balance: MomentumBalance | null;
  readonly body: number;
}

/** Contacts are springs that turn through this many radians in a substep, which is as stiff as stays calm. */
const CONTACT_PHASE = 1.3;
/** Contacts are looked for at least this far off, in metres, or a resting one would come and go. */
const MIN_MARGIN = 5e-4;
/**
 * Rapier undoes an overlap at 3 length units a second, and caps speeds at 400. A small unit, in metres, keeps the first
 * gentle. It grows to what the fastest point covers in this time, in seconds, to keep the second out of reach.
 */
const MIN_UNIT = 0.05, UNIT_TIME = 0.02;
/** Rapier has this many collision groups. Arms take one each, and the last is for everything else. */
const GROUPS = 16;
const Y_TO_Z: Pose = { position: [0, 0, 0], quaternion: [Math.SQRT1_2, 0, 0, Math.SQRT1_2] };

export function rotationOf(body: RapierBody): Quaternion {
  const { x, y, z, w } = body.rotation(), scale = 1 / Math.sqrt(x * x + y * y + z * z + w * w);
  return [scale * x, scale * y, scale * z, scale * w];
}

/** Rapier's form of each collider of a compound, on a body whose frame in the compound's is `frame`. */
export function describeShapes(rapier: Rapier, frame: Pose, compound: Compound): ColliderDesc[] {
  const { Min, Max } = rapier.CoefficientCombineRule;
  return compound.colliders.map(({ convex, local, part }) => {
    const own = composePoses(invertPose(frame), poseOfFrame(local));
    const { position, quaternion } = liesAlongY(convex) ? composePoses(own, Y_TO_Z) : own;
    return describeCollider(rapier, convex)
      .setTranslation(...position).setRotation(toRotation(quaternion)).setDensity(0)
      .setFriction(part.friction).setFrictionCombineRule(Min)
      .setRestitution(part.restitution).setRestitutionCombineRule(Max);
  });
}

/** Holds WASM memory until it is closed. */
export class RapierScene {
  readonly rapier: Rapier;
  readonly world: RapierWorld;
  /** Carries all that is fixed. It is kinematic, because the binding cannot stiffen contacts with a fixed body. */
  readonly ground: RapierBody;
  /** The pairs that count and whose bounds met in the last substep. */
  readonly candidates: [SceneCollider, SceneCollider][] = [];
  readonly #surfaces = new Map<number, SceneCollider>();
  /** The collision groups of arms that pass through themselves, which spare the hook their own pairs. */
  readonly #groups: Map<string | null, number>;
  /** Rapier calls hooks only in a step that has an event queue. */
  readonly #events: InstanceType<Rapier["EventQueue"]>;
  readonly #hooks: Parameters<RapierWorld["step"]>[1];

  constructor(rapier: Rapier, { arms, gravity, physics }: WorldState, canCollide: (a: Part, b: Part) => boolean) {
    this.rapier = rapier;
    this.world = new rapier.World(toVector(gravity));
    this.world.numSolverIterations = 1;
    this.world.numInternalPgsIterations = physics.solverIterations;
    this.world.maxCcdSubsteps = 0;
    this.ground = this.world.createRigidBody(rapier.RigidBodyDesc.kinematicVelocityBased().setCanSleep(false));
    const hollow = arms.filter(({ selfCollision }) => !selfCollision).slice(0, GROUPS - 1);
    this.#groups = new Map(hollow.map(({ name }, i) => [name, 2 ** (GROUPS + i) + 2 ** GROUPS - 1 - 2 ** i]));
    this.#events = new rapier.EventQueue(true);
    this.#hooks = {
      filterContactPair: (first, second) => {
        const a = this.#surfaces.get(first)!, b = this.#surfaces.get(second)!;
        if (!canCollide(a.part, b.part)) return null;
        this.candidates.push([a, b]);
        return rapier.SolverFlags.COMPUTE_IMPULSE;
      },
      filterIntersectionPair: () => false,
    };
  }

  /** A moving body, whose frame in Rapier is its mass frame. */
  addBody({ mass, moments }: MassFrame): RapierBody {
    const { position, quaternion } = identityPose();
    return this.world.createRigidBody(
      this.rapier.RigidBodyDesc.dynamic().setCanSleep(false)
        .setAdditionalMassProperties(mass, toVector(position), toVector(moments), toRotation(quaternion)),
    );
  }

  /** Gives a body the colliders of a compound. `frame` is the body's frame in the compound's. */
  addShapes(to: RapierBody, frame: Pose, compound: Compound, balance: MomentumBalance | null, body = -1): void {
    describeShapes(this.rapier, frame, compound).forEach((description, i) => {
      const { part } = compound.colliders[i];
      description.setCollisionGroups(this.#groups.get(part.arm) ?? 2 ** (2 * GROUPS - 1) + 2 ** GROUPS - 1)
        .setActiveHooks(this.rapier.ActiveHooks.FILTER_CONTACT_PAIRS);
      const collider = this.world.createCollider(description, to);
      this.#surfaces.set(collider.handle, { collider, part, balance, body });
    });
  }

  /** Sets the length of a substep in seconds, for a margin in metres and points that move at up to `speed` m/s. */
  configure(substep: number, margin: number, speed: number): void {
    const { integrationParameters: parameters } = this.world;
    parameters.dt = substep;
    const unit = parameters.lengthUnit = clamp(speed * UNIT_TIME, MIN_UNIT, 1);
    parameters.normalizedPredictionDistance = (Math.max(margin, MIN_MARGIN) + 2 * speed * substep) / unit;
    parameters.contact_natural_frequency = CONTACT_PHASE / (2 * Math.PI * substep);
  }

  /** Takes one substep. */
  step(): void {
    this.candidates.length = 0;
    this.world.step(this.#events, this.#hooks);
  }

  close(): void {
    this.#events.free();
    this.world.free();
  }
}
