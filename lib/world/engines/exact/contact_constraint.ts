/** The points at which two colliders touch, tied to the velocities of what moves them. @module */

import { cross, dot, minus, perpendicular, plus, times, type Vector3 } from "../../../core/vector.ts";
import type { ContactLog } from "../../contact_log.ts";
import { pointIn, pointOut } from "../../../collision/frame.ts";
import type { Manifold } from "../../../collision/narrow_phase/manifold.ts";
import type { CollisionObject } from "../../../collision/collision_object.ts";
import type { Mover } from "./mover.ts";
import { type Constraint, ConstraintRow, FrictionRow } from "./constraint.ts";
import { ContactSpring, MIN_LINK_MASS } from "./surfaces/soft_contact.ts";
import {
  conveyorVelocity,
  isMovingKinematic,
  kinematicAngularVelocity,
  kinematicVelocity,
} from "../../bodies/carriers.ts";
import type { System } from "./system.ts";

/**
 * In N·s/m, for each kilogram of the lighter side or of the island's heaviest free body, and at least one. A point that
 * bears 20 N sinks 4 µm.
 */
const STIFFNESS = 1e5;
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

const twist = new Float64Array(6), wrench = new Float64Array(6), slopes = new Float64Array(36);
const rowX = Float64Array.of(1, 0, 0, 0, 0, 0), rowY = Float64Array.of(0, 1, 0, 0, 0, 0);
const rowN = Float64Array.of(0, 0, 1, 0, 0, 0), moved = new Float64Array(3);

/** `sum` plus the scalar product of six numbers of `a`, from `i`, and six of `b`, from `j`. */
function addProduct(sum: number, a: readonly number[], i: number, b: Float64Array, j: number): number {
  return sum + a[i] * b[j] + a[i + 1] * b[j + 1] + a[i + 2] * b[j + 2] + a[i + 3] * b[j + 3] + a[i + 4] * b[j + 4] +
    a[i + 5] * b[j + 5];
}

/** Adds `scale` times six numbers of `a`, from `i`, to `twist`. */
function addToTwist(a: readonly number[], i: number, scale: number): void {
  twist[0] += a[i] * scale;
  twist[1] += a[i + 1] * scale;
  twist[2] += a[i + 2] * scale;
  twist[3] += a[i + 3] * scale;
  twist[4] += a[i + 4] * scale;
  twist[5] += a[i + 5] * scale;
}

/** The part of `moved` along an axis. */
function movedAlong(axis: Vector3): number {
  return axis[0] * moved[0] + axis[1] * moved[1] + axis[2] * moved[2];
}

/** The mass that a soft contact is damped for on account of an object that is a link, in kg. */
function linkMass({ body, mover, mass }: CollisionObject): number {
  return body >= 0 && mover !== null ? Math.max(mass, MIN_LINK_MASS) : 0;
}

/** A point in the axes of its contact, in metres: x and y across the normal, and n along it. */
class ContactPoint {
  /** Its forces act on the second collider. */
  readonly normal = new ConstraintRow();
  readonly friction: FrictionRow;
  /** Motion that the velocities do not show, in m/s: a conveyor's, a kinematic body's, and that of a link on its arc. */
  driftX = 0;
  driftY = 0;
  driftN = 0;
  /** How far a bounce, or undoing drift, raises the normal row's target, and the target without that, in m/s. */
  bounce = 0;
  restingTarget = 0;
  stiffening = 1;
  /** Whether the proposed step would close its gap, and its normal velocity in that step, in m/s. */
  closes = false;
  freeVelocity = 0;
  /** Its velocity at the start of the step, in m/s. */
  startX = 0;
  startY = 0;
  startN = 0;

  constructor(readonly x: number, readonly y: number, readonly n: number, readonly gap: number, coefficient: number) {
    this.friction = new FrictionRow(this.normal, coefficient);
  }

  /** Gives the rows their velocities, from `twist`. */
  setVelocities(): void {
    this.friction.vx = twist[0] + twist[4] * this.n - twist[5] * this.y + this.driftX;
    this.friction.vy = twist[1] + twist[5] * this.x - twist[3] * this.n + this.driftY;
    this.normal.velocity = twist[2] + twist[3] * this.y - twist[4] * this.x + this.driftN;
  }

  /** Gives the rows their search directions, from `twist`. */
  setDirections(): void {
    this.friction.dx = twist[0] + twist[4] * this.n - twist[5] * this.y;
    this.friction.dy = twist[1] + twist[5] * this.x - twist[3] * this.n;
    this.normal.direction = twist[2] + twist[3] * this.y - twist[4] * this.x;
  }

  /** Chooses the slopes, from the last step's velocity, on the guess that the point goes on as it did. */
  predict(): void {
    const { normal, friction, gap } = this, { velocity, target, stiffness } = normal, { vx, vy } = friction;
    const touches = velocity < target || (gap < 1e-6 && velocity < LIKELY_STUCK);
    normal.slope = touches ? stiffness : 0;
    const load = touches && target > 0 && gap <= 0 ? stiffness * Math.min(target, LIKELY_STUCK) : 0;
    friction.predict(Math.sqrt(vx * vx + vy * vy) < LIKELY_STUCK, load);
  }
}

/** A manifold for one step. Its twist is the second collider's less the first's, at its first point, in its `axes`. */
export class ContactConstraint implements Constraint {
  /** The movers that are awake: one or two. */
  readonly movers: Mover[] = [];
  /** Two directions across the normal, then the normal. */
  readonly axes: readonly Vector3[];
  readonly points: readonly ContactPoint[];
  readonly rows: readonly ConstraintRow[];
  readonly frictionRows: readonly FrictionRow[];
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
  readonly spring: ContactSpring | null;
  readonly #isKinematic: boolean;
  /** Six numbers for each velocity of the movers, and where those velocities are in the system. */
  readonly #jacobian: number[] = [];
  readonly #columns: number[] = [];

  constructor(
    readonly manifold: Manifold,
    readonly first: CollisionObject<Mover>,
    readonly second: CollisionObject<Mover>,
    readonly timeStep: number,
  ) {
    const { a, b, normal, points } = manifold, origin = points[0].position, across = perpendicular(normal);
    const axes: Vector3[] = this.axes = [across, cross(normal, across), normal];
    const friction = Math.min(a.part.friction, b.part.friction);
    this.points = points.map(({ position, gap }) => {
      for (let k = 0; k < 3; k++) moved[k] = position[k] - origin[k];
      return new ContactPoint(movedAlong(axes[0]), movedAlong(axes[1]), movedAlong(normal), gap, friction);
    });
    this.rows = this.points.map(({ normal }) => normal.set(0, 0, 0, Infinity));
    this.frictionRows = this.points.map(({ friction }) => friction);
    this.#addObject(first, -1);
    this.#addObject(second, 1);
    this.#rotateJacobian();
    this.spring = ContactSpring.between(a.part, b.part, this.points, timeStep);
    this.#isKinematic = isMovingKinematic(a.part) || isMovingKinematic(b.part);
    if (this.#isKinematic) this.#addKinematicMotion(timeStep);
    this.#setTargets(timeStep, Math.max(a.part.restitution, b.part.restitution));
    if (a.part.surfaceVelocity !== null || b.part.surfaceVelocity !== null) this.#addConveyorMotion();
  }

  join(system: System): void {
    for (const { offset, velocities } of this.movers) {
      for (let j = 0; j < velocities.length; j++) this.#columns.push(offset + j);
    }
    const { rowStart } = system, first = Math.min(this.movers[0].offset, this.movers[this.movers.length - 1].offset);
    for (const column of this.#columns) rowStart[column] = Math.min(rowStart[column], first);
    const mass = Math.max(1, Math.min(this.first.mass, this.second.mass), system.heaviest);
    const stiffness = STIFFNESS * mass * Math.max(1, SHORT_SUBSTEP / system.timeStep);
    const preload = this.manifold.preload
      ? this.manifold.preload.force / this.points.filter(({ gap }) => gap <= 0).length
      : 0;
    for (const point of this.points) {
      if (preload > 0 && point.gap <= 0 && point.bounce === 0) {
        point.normal.target = point.restingTarget + preload / stiffness;
      }
      point.normal.stiffness = point.stiffening * stiffness;
      if (this.spring !== null) {
        this.spring.setRow(point, Math.max(system.heaviest, linkMass(this.first), linkMass(this.second)));
        point.friction.stiffen(stiffness / point.normal.stiffness);
      }
      point.predict();
    }
    if (this.first.body >= 0 || this.second.body >= 0 || this.#isKinematic) this.#setDrift(system.timeStep);
    this.setVelocities(system);
    for (const { normal, friction } of this.points) {
      normal.force = normal.slope * (normal.target - normal.velocity); // it may pull
      friction.evaluatePrediction();
    }
  }

  setVelocities({ velocity }: System): void {
    this.#project(velocity);
    for (const point of this.points) point.setVelocities();
  }

  setDirections({ direction }: System): void {
    this.#project(direction);
    for (const point of this.points) point.setDirections();
  }

  addForces({ residual }: System): void {
    this.#gatherWrench();
    const jacobian = this.#jacobian, columns = this.#columns;
    for (let j = 0; j < columns.length; j++) {
      residual[columns[j]] = addProduct(residual[columns[j]], jacobian, 6 * j, wrench, 0);
    }
  }

  addSlopes({ hessian, size }: System): void {
    if (!this.#gatherSlopes()) return;
    const jacobian = this.#jacobian, columns = this.#columns;
    for (let i = 0; i < columns.length; i++) {
      for (let k = 0; k < 6; k++) wrench[k] = addProduct(0, jacobian, 6 * i, slopes, 6 * k);
      for (let j = 0; j < columns.length; j++) {
        if (columns[j] <= columns[i]) {
          hessian[columns[i] * size + columns[j]] += addProduct(0, jacobian, 6 * j, wrench, 0);
        }
      }
    }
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

  /** Logs the solved forces, which act for `share` of a step. */
  report(log: ContactLog, share: number): void {
    const { a, b, normal, points: [{ position: origin }] } = this.manifold, [u, v] = this.axes;
    this.#gatherWrench();
    const load = wrench[2];
    if (!(load > 0)) return;
    const inWorld = (x: number, y: number, n: number, scale: number): Vector3 => [
      scale * (x * u[0] + y * v[0] + n * normal[0]),
      scale * (x * u[1] + y * v[1] + n * normal[1]),
      scale * (x * u[2] + y * v[2] + n * normal[2]),
    ];
    let x = 0, y = 0, n = 0, depth = 0;
    for (const point of this.points) {
      x += point.normal.force * point.x;
      y += point.normal.force * point.y;
      n += point.normal.force * point.n;
      depth = Math.max(depth, -point.gap);
    }
    const force = inWorld(wrench[0], wrench[1], load, -share), normalForce = share * load;
    log.add({
      a: a.part,
      b: b.part,
      force,
      moment: plus(inWorld(wrench[3], wrench[4], wrench[5], -share), cross(origin, force)),
      point: plus(inWorld(x, y, n, share), times(origin, normalForce)),
      normal: times(normal, normalForce),
      normalForce,
      depth: depth + (this.manifold.preload?.depth ?? 0),
    });
  }

  #gatherWrench(): void {
    wrench.fill(0);
    for (const { x, y, n, friction: { fx, fy }, normal: { force: fn } } of this.points) {
      wrench[0] += fx;
      wrench[1] += fy;
      wrench[2] += fn;
      wrench[3] += y * fn - n * fy;
      wrench[4] += n * fx - x * fn;
      wrench[5] += x * fy - y * fx;
    }
  }

  /** Sums the points' slopes against the twist. Returns whether there are any. */
  #gatherSlopes(): boolean {
    let any = false;
    for (const { x, y, n, friction: { kxx, kxy, kyy }, normal: { slope: knn } } of this.points) {
      if (knn === 0 && kxx === 0 && kyy === 0) continue;
      if (!any) slopes.fill(0);
      any = true;
      rowY[3] = -(rowX[4] = n);
      rowX[5] = -(rowN[3] = y);
      rowN[4] = -(rowY[5] = x);
      for (let k = 0; k < 6; k++) {
        const alongX = kxx * rowX[k] + kxy * rowY[k], alongY = kxy * rowX[k] + kyy * rowY[k], alongN = knn * rowN[k];
        for (let m = 0; m < 6; m++) slopes[6 * k + m] += alongX * rowX[m] + alongY * rowY[m] + alongN * rowN[m];
      }
    }
    return any;
  }

  #addObject(object: CollisionObject<Mover>, sign: number): void {
    const { mover } = object, jacobian = this.#jacobian;
    if (mover === null || !mover.awake) return;
    if (this.movers[0] !== mover) {
      this.movers.push(mover);
      for (let k = 6 * mover.velocities.length; k > 0; k--) jacobian.push(0);
    }
    const start = jacobian.length - 6 * mover.velocities.length;
    mover.addJacobian(object, this.manifold.points[0].position, sign, jacobian, start);
  }

  #rotateJacobian(): void {
    const jacobian = this.#jacobian, { axes } = this;
    for (let i = 0; i < jacobian.length; i += 3) {
      const x = jacobian[i], y = jacobian[i + 1], z = jacobian[i + 2];
      for (let k = 0; k < 3; k++) jacobian[i + k] = axes[k][0] * x + axes[k][1] * y + axes[k][2] * z;
    }
  }

  /** Sets `twist` from a vector of the system. */
  #project(values: Float64Array): void {
    const jacobian = this.#jacobian, columns = this.#columns;
    twist.fill(0);
    for (let j = 0; j < columns.length; j++) addToTwist(jacobian, 6 * j, values[columns[j]]);
  }

  /** Gives the points the velocities that the movers have now, or have proposed. */
  #readVelocities(proposed: boolean): void {
    let next = 0;
    twist.fill(0);
    for (const mover of this.movers) {
      const values = proposed ? mover.proposed : mover.velocities;
      for (let j = 0; j < values.length; j++) addToTwist(this.#jacobian, 6 * next++, values[j]);
    }
    for (const point of this.points) point.setVelocities();
  }

  #addKinematicMotion(timeStep: number): void {
    const { a, b, normal, points } = this.manifold;
    this.isDriven = true;
    this.points.forEach((point, i) => {
      const [ofA, ofB] = [a, b].map((side) => kinematicVelocity(side, points[i].position, normal, timeStep));
      [point.driftX, point.driftY, point.driftN] = this.axes.map((axis) => dot(axis, minus(ofB, ofA)));
    });
  }

  /** A conveyor moves no shape, so it acts through friction alone. */
  #addConveyorMotion(): void {
    const velocity = minus(conveyorVelocity(this.manifold.b), conveyorVelocity(this.manifold.a));
    const x = dot(this.axes[0], velocity), y = dot(this.axes[1], velocity);
    this.isDriven = true;
    for (const point of this.points) {
      point.driftX += x;
      point.driftY += y;
      point.startX = point.friction.vx += x;
      point.startY = point.friction.vy += y;
    }
  }

  #setTargets(timeStep: number, restitution: number): void {
    this.#readVelocities(true);
    for (const point of this.points) {
      const { gap, normal, friction: { vx, vy } } = point;
      normal.target = gap > 0
        ? -gap / timeStep
        : Math.min(-gap / Math.max(RECOVERY_TIME, 2 * timeStep), MAX_RECOVERY_SPEED);
      point.freeVelocity = normal.velocity;
      point.closes = normal.velocity - CURVATURE * Math.sqrt(vx * vx + vy * vy) < normal.target ||
        (gap < 0 && this.spring !== null);
      this.closes ||= point.closes;
    }
    this.#readVelocities(false);
    if (this.#isKinematic) {
      const turn = minus(
        kinematicAngularVelocity(this.manifold.b.part),
        kinematicAngularVelocity(this.manifold.a.part),
      );
      for (let k = 0; k < 3; k++) twist[3 + k] += dot(this.axes[k], turn);
    }
    this.angularSpeed = Math.sqrt(twist[3] * twist[3] + twist[4] * twist[4] + twist[5] * twist[5]);
    const radius = Math.min(this.manifold.a.convex.radius, this.manifold.b.convex.radius);
    for (const point of this.points) {
      const { gap, normal, friction: { vx, vy } } = point;
      const { velocity: vn, target } = normal;
      if (point.closes || gap < NEAR) this.speed = Math.max(this.speed, Math.sqrt(vx * vx + vy * vy + vn * vn));
      point.startX = vx;
      point.startY = vy;
      point.startN = vn;
      point.restingTarget = target;
      if (this.spring !== null) continue;
      if (gap < -DRIFT_DEPTH) {
        const motion = Math.sqrt(vx * vx + vy * vy) + this.angularSpeed * radius;
        this.#raiseTarget(point, Math.min((-gap - DRIFT_DEPTH) / (2 * timeStep), DRIFT_SHARE * motion));
      }
      if (restitution === 0 || vn >= target || vn > -MIN_BOUNCE_SPEED) continue;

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

  #raiseTarget(point: ContactPoint, target: number): void {
    if (target <= point.normal.target) return;
    point.normal.target = target;
    point.bounce = target - point.restingTarget;
    this.bounces = true;
  }

  /** Without this, a body that an arm swings round would creep outwards from its grip. */
  #setDrift(timeStep: number): void {
    const { axes, manifold } = this;
    for (const point of this.points) {
      // Take off the movers' part of the velocity, which their arcs replace.
      point.driftX -= point.friction.vx - point.driftX;
      point.driftY -= point.friction.vy - point.driftY;
    }
    for (const object of [this.first, this.second]) {
      if (object.mover === null || !object.mover.awake) continue;
      const ahead = object.mover.extrapolate(object, timeStep), rate = (object === this.first ? -1 : 1) / timeStep;
      for (let i = 0; i < this.points.length; i++) {
        const point = this.points[i], { position } = manifold.points[i];
        for (let k = 0; k < 3; k++) moved[k] = position[k];
        pointIn(object.compound.frame, moved, moved);
        pointOut(ahead, moved, moved);
        for (let k = 0; k < 3; k++) moved[k] -= position[k];
        point.driftX += rate * movedAlong(axes[0]);
        point.driftY += rate * movedAlong(axes[1]);
      }
    }
  }
}
