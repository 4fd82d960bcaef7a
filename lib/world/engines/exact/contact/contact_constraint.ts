/** What a contact asks of the velocities in one substep. @module */

import type { CollisionObject } from "../../../../collision/collision_object.ts";
import type { Manifold } from "../../../../collision/narrow_phase/manifold.ts";
import { isMovingKinematic } from "../../../bodies/carriers.ts";
import type { Constraint } from "../constraint.ts";
import {
  addConveyorMotion,
  addKinematicTurn,
  correctArcs,
  followArcs,
  missesArcs,
  setKinematicMotion,
} from "./drift.ts";
import { ContactPatch, type PatchPoint } from "./patch.ts";
import { twist } from "../jacobian.ts";
import type { Mover } from "../mover.ts";
import { ContactSpring, MIN_LINK_MASS } from "../surfaces/soft_contact.ts";
import type { System } from "../system.ts";

/**
 * In N·s/m, for each kilogram of the lighter side or of the island's heaviest free body, and at least one. A point that
 * bears 20 N sinks 4 µm.
 */
const STIFFNESS = 1e5;
/** Friction is this much stiffer than the normal of a hard contact. */
const STICKING_STIFFNESS = 10;
/** In a substep shorter than this, in seconds, contact is stiffer in proportion, so that an impact still ends in one. */
const SHORT_SUBSTEP = 5e-4;
/** An overlap is undone with this time constant, in seconds, and at no more than this speed, in m/s. */
const RECOVERY_TIME = 0.02, MAX_RECOVERY_SPEED = 0.1;
/**
 * Surfaces that roll or slide along a curve sink a little in each step. Beyond this depth, in metres, that is undone in
 * two steps, at up to this share of the speed of their motion.
 */
const DRIFT_DEPTH = 5e-5, DRIFT_SHARE = 0.05;
/** An impact slower than this, in m/s, does not bounce. */
const MIN_BOUNCE_SPEED = 0.1;
/** A point that bounces is this much stiffer, or its compliance would take a share of the speed. */
const BOUNCE_STIFFENING = 100;
/** A path curves towards a surface by less than this share of its length in a step. */
const CURVATURE = 0.1;
/** The speed of a point counts if it closes, or is this near, in metres. */
const NEAR = 2e-5;
/** A point that moved more slowly than this in the last step, in m/s, is first taken to stick. */
const LIKELY_STUCK = 0.02;
/** Two things turn together if they turn against each other by less than this in a substep, in radians. */
const NEGLIGIBLE_TURN = 0.005;

/** The mass that a soft contact is damped for on account of an object that is a link, in kg. */
function linkMass({ body, mover, mass }: CollisionObject): number {
  return body >= 0 && mover !== null ? Math.max(mass, MIN_LINK_MASS) : 0;
}

/** The rate of turn in `twist`, in rad/s. */
function turnRate(): number {
  return Math.sqrt(twist[3] * twist[3] + twist[4] * twist[4] + twist[5] * twist[5]);
}

/** Chooses a point's slopes, from the last step's velocity, on the guess that it goes on as it did. */
function predict({ normal, friction, gap }: PatchPoint): void {
  const { velocity, target, stiffness } = normal, { vx, vy } = friction;
  const touches = velocity < target || (gap < 1e-6 && velocity < LIKELY_STUCK);
  normal.slope = touches ? stiffness : 0;
  const load = touches && target > 0 && gap <= 0 ? stiffness * Math.min(target, LIKELY_STUCK) : 0;
  friction.limit = friction.coefficient * load;
  friction.predict(vx * vx + vy * vy < LIKELY_STUCK * LIKELY_STUCK);
}

/** A patch with targets for its points. It can be set again for each substep. */
export class ContactConstraint extends ContactPatch implements Constraint {
  /** The length of the substep, in seconds. */
  timeStep = 0;
  /** Whether the proposed step would close a gap. */
  closes = false;
  /** Whether any point bounces. */
  bounces = false;
  /** How fast the two move against each other now: the fastest point in m/s, and the turn in rad/s. */
  speed = 0;
  angularSpeed = 0;
  /** Whether a conveyor or a kinematic body moves at it. */
  isDriven = false;
  /** `null` if both sides are hard. */
  spring: ContactSpring | null = null;
  #isKinematic = false;
  /** Whether a link carries the other side along, so that the two turn together. */
  #isCarried = false;

  /** Becomes the constraint of a manifold, whose movers have proposed `timeStep` seconds of free motion. */
  set(manifold: Manifold, first: CollisionObject<Mover>, second: CollisionObject<Mover>, timeStep: number): this {
    const a = manifold.a.part, b = manifold.b.part;
    const isConveyor = a.surfaceVelocity !== null || b.surfaceVelocity !== null;
    this.place(manifold, first, second);
    this.timeStep = timeStep;
    this.spring = ContactSpring.between(a, b, this.points, timeStep);
    this.#isKinematic = isMovingKinematic(a) || isMovingKinematic(b);
    this.isDriven = this.#isKinematic || isConveyor;
    if (this.#isKinematic) setKinematicMotion(this, timeStep);
    this.#setTargets();
    this.#readStart();
    this.bounces = false;
    if (this.spring === null) this.#raiseTargets();
    if (isConveyor) addConveyorMotion(this);
    return this;
  }

  join(system: System): void {
    const { points, first, second, spring, manifold: { preload } } = this;
    this.jacobian.join(system);
    const mass = Math.max(1, Math.min(first.mass, second.mass), system.heaviest);
    const stiffness = STIFFNESS * mass * Math.max(1, SHORT_SUBSTEP / system.timeStep);
    if (preload !== undefined && preload.force > 0) this.#press(preload.force / stiffness);
    for (let i = 0; i < points.length; i++) {
      const point = points[i], { normal, friction } = point;
      normal.stiffness = point.stiffening * stiffness;
      friction.stiffness = STICKING_STIFFNESS * (spring === null ? normal.stiffness : stiffness);
      spring?.setRow(point, Math.max(system.heaviest, linkMass(first), linkMass(second)));
      predict(point);
    }
    const hasLink = first.body >= 0 || second.body >= 0;
    this.#isCarried = hasLink && first.mover?.awake === true && second.mover?.awake === true && !this.isDriven &&
      this.angularSpeed * system.timeStep < NEGLIGIBLE_TURN;
    if (hasLink || this.#isKinematic) followArcs(this, system.timeStep, this.#isCarried);
    this.setVelocities(system);
    for (let i = 0; i < points.length; i++) {
      const { normal, friction } = points[i];
      normal.force = normal.slope * (normal.target - normal.velocity); // it may pull
      friction.evaluatePrediction();
    }
  }

  setVelocities({ velocity }: System): void {
    this.jacobian.project(velocity);
    this.spreadVelocities();
  }

  setDirections({ direction }: System): void {
    this.jacobian.project(direction);
    this.spreadDirections();
  }

  addForces(system: System): void {
    this.gatherWrench();
    this.jacobian.addWrench(system);
  }

  addSlopes(system: System): void {
    if (this.gatherSlopes()) this.jacobian.addSlopes(system);
  }

  /** Corrects the points' drift for the steps that the movers have accepted. Returns whether to solve again. */
  correct(system: System): boolean {
    const { timeStep } = system;
    if (!this.#isCarried || !missesArcs(this, timeStep)) return false;
    this.jacobian.project(system.velocity);
    if (turnRate() * timeStep >= NEGLIGIBLE_TURN) return false;
    correctArcs(this, timeStep);
    this.setVelocities(system);
    return true;
  }

  /** The mean power of the solved forces over the step, in W. */
  power(): number {
    let sum = 0;
    for (const { normal, friction: { fx, fy, vx, vy }, startX, startY, startN } of this.points) {
      sum += fx * (vx + startX) + fy * (vy + startY) + normal.force * (normal.velocity + startN);
    }
    return sum / 2;
  }

  /** Makes the points bounce by only a share of what their restitution asks for. */
  scaleBounce(share: number): void {
    for (const { normal, restingTarget, bounce } of this.points) normal.target = restingTarget + share * bounce;
  }

  /** Gives each point the velocity that just closes its gap, and sees whether the proposed step goes past that. */
  #setTargets(): void {
    const { points, timeStep } = this;
    this.jacobian.readVelocities(true);
    this.spreadVelocities();
    this.closes = false;
    for (let i = 0; i < points.length; i++) {
      const point = points[i], { gap, normal, friction: { vx, vy } } = point;
      point.restingTarget = normal.target = gap > 0
        ? -gap / timeStep
        : Math.min(-gap / Math.max(RECOVERY_TIME, 2 * timeStep), MAX_RECOVERY_SPEED);
      point.freeVelocity = normal.velocity;
      point.closes = normal.velocity - CURVATURE * Math.sqrt(vx * vx + vy * vy) < normal.target ||
        (gap < 0 && this.spring !== null);
      this.closes ||= point.closes;
    }
  }

  /** Gives the points the velocities that they start the step with. */
  #readStart(): void {
    const { points } = this;
    this.jacobian.readVelocities(false);
    this.spreadVelocities();
    if (this.#isKinematic) addKinematicTurn(this);
    this.angularSpeed = turnRate();
    let fastest = 0;
    for (let i = 0; i < points.length; i++) {
      const point = points[i], { normal: { velocity: vn }, friction: { vx, vy } } = point;
      if (point.closes || point.gap < NEAR) fastest = Math.max(fastest, vx * vx + vy * vy + vn * vn);
      point.startX = vx;
      point.startY = vy;
      point.startN = vn;
    }
    this.speed = Math.sqrt(fastest);
  }

  /** Raises the targets of points that have sunk as they moved, or that bounce. */
  #raiseTargets(): void {
    const { points, timeStep, manifold: { a, b } } = this;
    const restitution = Math.max(a.part.restitution, b.part.restitution);
    for (let i = 0; i < points.length; i++) {
      const point = points[i], { gap, startX: vx, startY: vy, startN: vn } = point;
      if (gap < -DRIFT_DEPTH) {
        const motion = Math.sqrt(vx * vx + vy * vy) + this.angularSpeed * Math.min(a.convex.radius, b.convex.radius);
        this.#raiseTarget(point, Math.min((-gap - DRIFT_DEPTH) / (2 * timeStep), DRIFT_SHARE * motion));
      }
      if (restitution === 0 || vn >= point.restingTarget || vn > -MIN_BOUNCE_SPEED) continue;

      // It turns back short of the surface. Take the speed that leaves it with the energy of a bounce on the surface.
      const gain = Math.max(0, vn - point.freeVelocity), kept = restitution * restitution;
      const square = gain * gain + kept * vn * vn - 2 * (1 - kept) * Math.max(0, gap) * gain / timeStep;
      if (square > gain * gain) {
        this.#raiseTarget(point, Math.sqrt(square) - gain);
        point.stiffening = BOUNCE_STIFFENING;
      }
      this.closes = true;
    }
  }

  #raiseTarget(point: PatchPoint, target: number): void {
    if (target <= point.normal.target) return;
    point.normal.target = target;
    point.bounce = target - point.restingTarget;
    this.bounces = true;
  }

  /** Shares a rise of the targets, in m/s, among the points that touch. */
  #press(rise: number): void {
    const touching = this.points.filter(({ gap }) => gap <= 0);
    for (const { normal, restingTarget, bounce } of touching) {
      if (bounce === 0) normal.target = restingTarget + rise / touching.length;
    }
  }
}
