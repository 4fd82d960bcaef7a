/** Convex solids placed in the world, grouped by what they belong to and by what moves them. @module */

import { minus, norm, plus, times, type Vector3 } from "../../core/vector.ts";
import { boundsOf } from "../../model/mass_properties.ts";
import type { Convex } from "./convex.ts";
import { composeFrames, FRAME, frameOfPose, invertFrame, ORIGIN } from "../frame.ts";
import type { Solid } from "./solids.ts";

/** Something with a name and a surface: a link of an arm, or a body. */
export interface Part {
  /** Unique in its world. */
  readonly id: number;
  readonly name: string;
  /** For a link, the name of its arm. */
  readonly arm: string | null;
  /** For a link, its place in the robot's `linkNames`. */
  readonly link: number;
  friction: number;
  restitution: number;
  /** For soft contact, in N/m. */
  stiffness: number | null;
  /** For a conveyor that is running: how its surface moves, in its own axes, in m/s. */
  surfaceVelocity: Readonly<Vector3> | null;
  /** For a kinematic body: the velocity of its origin, then its angular velocity, in world axes. */
  twist: Float64Array | null;
}

/** One convex solid of a part. */
export class Collider {
  readonly convex: Convex;
  readonly part: Part;
  readonly compound: Compound;
  /** The solid's frame in its compound's. */
  readonly local: Float64Array;
  readonly #frame = new Float64Array(FRAME);
  #version = -1;

  constructor(solid: Solid, part: Part, compound: Compound) {
    this.convex = solid.convex;
    this.part = part;
    this.compound = compound;
    this.local = frameOfPose(solid.origin);
  }

  /** The solid's frame in the world. */
  get frame(): Float64Array {
    const { compound } = this;
    if (this.#version !== compound.version) composeFrames(compound.frame, this.local, this.#frame);
    this.#version = compound.version;
    return this.#frame;
  }
}

/** A margin of zero. Margins are passed in buffers, since a number would be allocated for each call. */
export const NO_MARGIN: Float64Array = new Float64Array(1);

/** A turning point's arc is longer than its chord by less than this, up to 1.5 rad in a step. */
const ARC = 1.1;

/** How far a box with these half extents, placed at `frame`, reaches along the outer axis `k`. */
function extentAlong(frame: Float64Array, k: number, half: Float64Array): number {
  return Math.abs(frame[3 * k]) * half[0] + Math.abs(frame[3 * k + 1]) * half[1] + Math.abs(frame[3 * k + 2]) * half[2];
}

/** Colliders that move as one: a body, or the links between two joints. */
export class Compound {
  readonly colliders: readonly Collider[];
  /** Its frame in the world. Change it through {@link moveTo}. */
  readonly frame: Float64Array;
  /** The centre, in its own frame, and the radius of a sphere that holds it. */
  readonly center: Float64Array;
  readonly radius: number = 0; // a field that starts undefined would box the numbers that are compared with it
  /** Half the extents, along its own axes, of a box about `center` that holds it. */
  readonly half: Float64Array = new Float64Array(3);
  /** No side of its bounds at rest moves faster than this many times its odometer. */
  readonly boundsRate: number = 1;
  /** Counts its moves. */
  version = 0;
  /** No point of it has gone farther than this in all, in metres. A gap closes no faster than odometers grow. */
  odometer = 0;
  /** No point of it goes farther than this in the step that is proposed, in metres. */
  travel = 0;
  /** How far `center` moves in that step, in world axes, and how much of `travel` is due to turning. In metres. */
  readonly shift: Float64Array = new Float64Array(3);
  turningTravel = 0;
  /** Its `turningTravel` for each unit of the chord of a turn, in metres. */
  readonly #turningReach: number = 0;
  /** Where the frame that the proposed step ends at is kept. */
  #targetFrames: Float64Array;
  #targetOffset = 0;

  /** The solids' origins are in the compound's frame. That is kept in `frame`, and starts as the world's. */
  constructor(solids: readonly (readonly [Solid, Part])[], frame: Float64Array = new Float64Array(FRAME)) {
    frame[0] = frame[4] = frame[8] = 1;
    this.frame = this.#targetFrames = frame;
    this.colliders = solids.map(([solid, part]) => new Collider(solid, part, this));
    const centres = solids.map(([{ origin }]) => origin.position);
    const center = centres.length === 0 ? [0, 0, 0] : times(plus(...boundsOf(centres.flat())), 0.5);
    this.center = Float64Array.from(center);
    this.radius = solids.reduce(
      (most, [{ convex }], i) => Math.max(most, norm(minus(centres[i], center)) + convex.radius),
      0,
    );
    for (const { local, convex: { half, rounding } } of this.colliders) {
      for (let k = 0; k < 3; k++) {
        const reach = Math.abs(local[ORIGIN + k] - center[k]) + extentAlong(local, k, half) + rounding;
        this.half[k] = Math.max(this.half[k], reach);
      }
    }
    this.#turningReach = ARC * Math.min(this.radius, 1e6); // a floor's radius is infinite
    if (norm(this.half) > this.#turningReach) this.boundsRate = norm(this.half) / this.#turningReach;
  }

  /** The proposed step adds no more than this to its bounds on any side, in metres. */
  get boundsGrowth(): number {
    return (2 - 1 / ARC) * this.travel;
  }

  /** Writes the corners of an axis-aligned box that holds it throughout the proposed step, plus half of `margin[0]`. */
  writeBounds(margin: Float64Array, out: Float64Array): void {
    const { frame, center, half, shift, radius, turningTravel } = this;
    if (radius === Infinity) return void out.fill(-Infinity, 0, 3).fill(Infinity, 3);
    const slack = margin[0] / 2 + (1 - 1 / ARC) * this.travel;
    for (let k = 0; k < 3; k++) {
      const middle = frame[3 * k] * center[0] + frame[3 * k + 1] * center[1] + frame[3 * k + 2] * center[2] +
        frame[ORIGIN + k];
      const extent = extentAlong(frame, k, half) + turningTravel, reach = (extent < radius ? extent : radius) + slack;
      const moved = shift[k];
      out[k] = middle - reach + (moved < 0 ? moved : 0);
      out[3 + k] = middle + reach + (moved > 0 ? moved : 0);
    }
  }

  /** Sets `travel` for a move to the frame that starts at `offset` in `frames`, which must keep it until the move. */
  sweepTo(frames: Float64Array, offset: number): void {
    const { frame, center } = this, cx = center[0], cy = center[1], cz = center[2];
    let shift = 0, turn = 0;
    this.#targetFrames = frames;
    this.#targetOffset = offset;
    for (let i = 0; i < 3; i++) {
      const x = frames[offset + 3 * i] - frame[3 * i];
      const y = frames[offset + 3 * i + 1] - frame[3 * i + 1];
      const z = frames[offset + 3 * i + 2] - frame[3 * i + 2];
      const moved = x * cx + y * cy + z * cz + frames[offset + ORIGIN + i] - frame[ORIGIN + i];
      this.shift[i] = moved;
      shift += moved * moved;
      turn += x * x + y * y + z * z;
    }
    // Two rotations differ by a matrix with two equal singular values.
    this.turningTravel = turn > 0 ? this.#turningReach * Math.sqrt(turn / 2) : 0;
    this.travel = ARC * Math.sqrt(shift) + this.turningTravel;
  }

  /** Raises `turningTravel`, for a turn so large that its two ends do not show it. */
  widenSweep(turningTravel: number): void {
    this.travel += Math.max(0, turningTravel - this.turningTravel);
    this.turningTravel = Math.max(turningTravel, this.turningTravel);
  }

  /** Writes the frame at which the proposed step ends. */
  writeTarget(out: Float64Array): void {
    for (let k = 0; k < FRAME; k++) {
      out[k] = this.travel > 0 ? this.#targetFrames[this.#targetOffset + k] : this.frame[k];
    }
  }

  /** Calls `query` while the proposed step is as seen from `carrier`, which for that time stands still. */
  relativeTo<T>(carrier: Compound, query: () => T): T {
    if (carrier.travel === 0) return query();
    const own = new Float64Array(FRAME), other = new Float64Array(FRAME), relative = new Float64Array(FRAME);
    const restore = [this.#saveSweep(), carrier.#saveSweep()];
    this.writeTarget(own);
    carrier.writeTarget(other);
    composeFrames(invertFrame(other), own, relative);
    composeFrames(carrier.frame, relative, own);
    this.sweepTo(own, 0);
    carrier.sweepTo(carrier.frame, 0);
    try {
      return query();
    } finally {
      for (const action of restore) action();
    }
  }

  /** Returns a function that brings back the step that is proposed now. */
  #saveSweep(): () => void {
    const { travel, turningTravel } = this, shift = this.shift.slice();
    const frames = this.#targetFrames, offset = this.#targetOffset;
    return () => {
      [this.travel, this.turningTravel, this.#targetFrames, this.#targetOffset] = [
        travel,
        turningTravel,
        frames,
        offset,
      ];
      this.shift.set(shift);
    };
  }

  /** Puts it at a frame for a query, without counting that as a move. The caller puts it back in the same way. */
  preview(frame: Float64Array): void {
    for (let k = 0; k < FRAME; k++) this.frame[k] = frame[k];
    this.version = (this.version + 1) & 0x3fffffff;
  }

  /** Makes the move that was last swept. */
  commitMove(frames: Float64Array, offset: number): void {
    for (let k = 0; k < FRAME; k++) this.frame[k] = frames[offset + k];
    this.countMove();
  }

  /** Ends that move, for an owner that has written the new `frame` itself. */
  countMove(): void {
    this.odometer += this.travel;
    this.travel =
      this.turningTravel =
      this.shift[0] =
      this.shift[1] =
      this.shift[2] =
        0;
    this.version = (this.version + 1) & 0x3fffffff;
  }

  moveTo(frames: Float64Array, offset = 0): void {
    this.sweepTo(frames, offset);
    this.commitMove(frames, offset);
  }
}
