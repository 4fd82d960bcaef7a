/** The points at which two colliders touch, and how they share one twist and one wrench. @module */

import type { CollisionObject } from "../../../../collision/collision_object.ts";
import { ORIGIN } from "../../../../collision/frame.ts";
import type { Manifold } from "../../../../collision/narrow_phase/manifold.ts";
import type { Vector3 } from "../../../../core/vector.ts";
import { ConstraintRow, FrictionRow } from "../constraint.ts";
import { Jacobian, slopes, twist, wrench } from "../jacobian.ts";
import type { Mover } from "../mover.ts";

/** A point of a patch. */
export class PatchPoint {
  /** Its forces act on the second collider. */
  readonly normal: ConstraintRow = new ConstraintRow();
  readonly friction: FrictionRow = new FrictionRow(this.normal);
  /** Where it is in the patch's frame, in metres: x and y across the normal, and n along it. */
  x = 0;
  y = 0;
  n = 0;
  /** In metres; negative where the colliders overlap. */
  gap = 0;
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
}

/** Writes the axes of a frame whose third is `normal`. For a coordinate axis the others are coordinate axes too. */
function writeAxes(normal: Vector3, frame: Float64Array): void {
  const nx = normal[0], ny = normal[1], nz = normal[2], isLevel = Math.abs(ny) < 0.7;
  const length = Math.sqrt(nz * nz + (isLevel ? nx * nx : ny * ny));
  const x = isLevel ? nz / length : 0, y = isLevel ? 0 : -nz / length, z = (isLevel ? -nx : ny) / length;
  frame[0] = x;
  frame[3] = y;
  frame[6] = z;
  frame[1] = ny * z - nz * y;
  frame[4] = nz * x - nx * z;
  frame[7] = nx * y - ny * x;
  frame[2] = nx;
  frame[5] = ny;
  frame[8] = nz;
}

/**
 * A manifold, tied to the velocities of what moves it. Its frame is at its first point, with the normal as the third
 * axis. The points meet the Jacobian only as their sum, so each further point costs little.
 */
export class ContactPatch {
  manifold!: Manifold;
  first!: CollisionObject<Mover>;
  second!: CollisionObject<Mover>;
  readonly jacobian: Jacobian = new Jacobian();
  /** The movers that are awake: one or two. */
  readonly movers: readonly Mover[] = this.jacobian.movers;
  readonly points: PatchPoint[] = [];
  /** The points' rows. */
  readonly rows: ConstraintRow[] = [];
  readonly frictionRows: FrictionRow[] = [];
  readonly #spare: PatchPoint[] = [];

  /** Becomes the patch of a manifold, with no forces. Nothing is left of what it was before. */
  place(manifold: Manifold, first: CollisionObject<Mover>, second: CollisionObject<Mover>): void {
    this.manifold = manifold;
    this.first = first;
    this.second = second;
    const { points, jacobian } = this, { frame } = jacobian, found = manifold.points, origin = found[0].position;
    const coefficient = Math.min(manifold.a.part.friction, manifold.b.part.friction);
    writeAxes(manifold.normal, frame);
    for (let k = 0; k < 3; k++) frame[ORIGIN + k] = origin[k];
    jacobian.set(first, second);
    if (points.length !== found.length) this.#resize(found.length);
    for (let i = 0; i < points.length; i++) {
      const point = points[i], { position, gap } = found[i];
      const x = position[0] - origin[0], y = position[1] - origin[1], z = position[2] - origin[2];
      point.x = frame[0] * x + frame[3] * y + frame[6] * z;
      point.y = frame[1] * x + frame[4] * y + frame[7] * z;
      point.n = frame[2] * x + frame[5] * y + frame[8] * z;
      point.gap = gap;
      point.driftX =
        point.driftY =
        point.driftN =
        point.bounce =
        point.normal.force =
          0;
      point.stiffening = 1;
      point.friction.coefficient = coefficient;
    }
  }

  /** Gives the rows their velocities, from `twist`. */
  spreadVelocities(): void {
    const { points } = this;
    const vx = twist[0], vy = twist[1], vn = twist[2], wx = twist[3], wy = twist[4], wn = twist[5];
    for (let i = 0; i < points.length; i++) {
      const { x, y, n, driftX, driftY, driftN, friction, normal } = points[i];
      friction.vx = vx + wy * n - wn * y + driftX;
      friction.vy = vy + wn * x - wx * n + driftY;
      normal.velocity = vn + wx * y - wy * x + driftN;
    }
  }

  /** Gives the rows their search directions, from `twist`. */
  spreadDirections(): void {
    const { points } = this;
    const vx = twist[0], vy = twist[1], vn = twist[2], wx = twist[3], wy = twist[4], wn = twist[5];
    for (let i = 0; i < points.length; i++) {
      const { x, y, n, friction, normal } = points[i];
      friction.dx = vx + wy * n - wn * y;
      friction.dy = vy + wn * x - wx * n;
      normal.direction = vn + wx * y - wy * x;
    }
  }

  /** Sums the rows' forces in `wrench`. */
  gatherWrench(): void {
    const { points } = this;
    let forceX = 0, forceY = 0, forceN = 0, torqueX = 0, torqueY = 0, torqueN = 0;
    for (let i = 0; i < points.length; i++) {
      const { x, y, n, friction: { fx, fy }, normal: { force: fn } } = points[i];
      forceX += fx;
      forceY += fy;
      forceN += fn;
      torqueX += y * fn - n * fy;
      torqueY += n * fx - x * fn;
      torqueN += x * fy - y * fx;
    }
    wrench[0] = forceX;
    wrench[1] = forceY;
    wrench[2] = forceN;
    wrench[3] = torqueX;
    wrench[4] = torqueY;
    wrench[5] = torqueN;
  }

  /** Sums the rows' slopes in `slopes`. Returns whether there are any. */
  gatherSlopes(): boolean {
    const { points } = this, k = slopes;
    let any = false;
    for (let i = 0; i < 36; i++) k[i] = 0;
    for (let i = 0; i < points.length; i++) {
      const { x, y, n, friction: { kxx, kxy, kyy }, normal: { slope: knn } } = points[i];
      if (knn === 0 && kxx === 0 && kyy === 0) continue;
      any = true;

      // The slopes of the two friction forces against each turn. Those of the torques follow by their levers.
      const x3 = -n * kxy, x4 = n * kxx, x5 = x * kxy - y * kxx;
      const y3 = -n * kyy, y4 = n * kxy, y5 = x * kyy - y * kxy;
      k[0] += kxx;
      k[1] += kxy;
      k[3] += x3;
      k[4] += x4;
      k[5] += x5;
      k[7] += kyy;
      k[9] += y3;
      k[10] += y4;
      k[11] += y5;
      k[14] += knn;
      k[15] += y * knn;
      k[16] -= x * knn;
      k[21] += y * y * knn - n * y3;
      k[22] -= x * y * knn + n * y4;
      k[23] -= n * y5;
      k[28] += x * x * knn + n * x4;
      k[29] += n * x5;
      k[35] += x * y5 - y * x5;
    }
    return any;
  }

  #resize(count: number): void {
    const { points, rows, frictionRows } = this;
    while (points.length > count) {
      this.#spare.push(points.pop()!);
      rows.pop();
      frictionRows.pop();
    }
    while (points.length < count) {
      const point = this.#spare.pop() ?? new PatchPoint();
      point.normal.upper = Infinity;
      points.push(point);
      rows.push(point.normal);
      frictionRows.push(point.friction);
    }
  }
}
