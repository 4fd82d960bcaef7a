/** A robot's links as colliders in a Rapier world, and the overlaps among them. @module */

import { composePoses } from "../core/pose.ts";
import { minus, norm, plus, times, type Vector3 } from "../core/vector.ts";
import type { Robot } from "../robot/robot.ts";
import { neighbourTest } from "./neighbours.ts";
import { type Collider, fromVector, type Rapier, type RapierWorld, toRotation, toVector } from "./rapier.ts";
import { type Solid, solidsOf } from "./solids.ts";

/** Two things that overlap, at their deepest point. */
export interface Collision {
  /** The name of one link. */
  a: string;
  /** The name of the other link. */
  b: string;
  /** Midway between their surfaces, in the world frame, in metres. */
  point: Vector3;
  /** The unit direction from `a` to `b`, in world axes. */
  normal: Vector3;
  /** How far they overlap along the normal, in metres. */
  depth: number;
}

/** Shapes that overlap by less than this, in metres, only touch: it is the rounding of Rapier's f32. */
const TOUCHING = 1e-6;

interface Piece extends Solid {
  readonly collider: Collider;
}

/** The colliders of one robot. */
export class ArmShapes {
  /** Links that have a collision shape in the description which could not be made. */
  readonly unseen: string[] = [];
  readonly #robot: Robot;
  readonly #pieces: Piece[][];
  readonly #pairs: [number, number][] = [];

  constructor(rapier: Rapier, world: RapierWorld, robot: Robot) {
    this.#robot = robot;
    this.#pieces = robot.model.links.map(({ name, collisions }) => {
      const solids = collisions.map((shape) => solidsOf(rapier, shape));
      if (solids.some((pieces) => pieces.length === 0)) this.unseen.push(name);
      return solids.flat().map((solid) => ({ ...solid, collider: world.createCollider(solid.description) }));
    });
    const areNeighbours = neighbourTest(robot.model);
    const solid = this.#pieces.flatMap((pieces, link) => pieces.length > 0 ? [link] : []);
    const disabled = (robot.model.disabledPairs ?? []).map((pair) => pair.map((name) => robot.linkIndex(name)));
    const counts = (a: number, b: number): boolean =>
      !areNeighbours(a, b) && !disabled.some((pair) => pair.includes(a) && pair.includes(b));
    for (const a of solid) for (const b of solid) if (a < b && counts(a, b)) this.#pairs.push([a, b]);
  }

  /** The pairs of links that overlap at `q`. */
  collisions(q: ArrayLike<number>): Collision[] {
    const centres = this.#robot.linkPoses(q).map((pose, link) =>
      this.#pieces[link].map(({ collider, origin }) => {
        const { position, quaternion } = composePoses(pose, origin);
        collider.setTranslation(toVector(position));
        collider.setRotation(toRotation(quaternion));
        return position;
      })
    );
    const names = this.#robot.linkNames;
    return this.#pairs.flatMap(([a, b]) => {
      let deepest: Collision | undefined;
      this.#pieces[a].forEach((first, i) =>
        this.#pieces[b].forEach((second, j) => {
          if (norm(minus(centres[a][i], centres[b][j])) > first.radius + second.radius) return;
          const contact = first.collider.contactCollider(second.collider, 0);
          if (contact === null || -contact.distance <= (deepest?.depth ?? TOUCHING)) return;
          const point = times(plus(fromVector(contact.point1), fromVector(contact.point2)), 0.5);
          deepest = { a: names[a], b: names[b], point, normal: fromVector(contact.normal1), depth: -contact.distance };
        })
      );
      return deepest ?? [];
    });
  }
}
