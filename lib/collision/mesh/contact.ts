/**
 * The contacts of a convex body with a mesh during one step.
 *
 * A contact is a plane with a few points, not a triangle. The deepest triangle gives the first. All that lies behind
 * its plane is then passed over, a whole node at a time, and what is left gives the next. So a flat face makes one
 * contact however it is triangulated, and its inner edges make none.
 *
 * @module
 */

import { cross, dot, minus, norm, times, type Vector3, vector3 } from "../../core/vector.ts";
import { pointOut, turnIn } from "../frame.ts";
import { type Nearest, nearest } from "../narrow_phase/distance.ts";
import type { Manifold } from "../narrow_phase/manifold.ts";
import { Motion } from "../narrow_phase/motion.ts";
import { reversed } from "../narrow_phase/nearest.ts";
import type { Impact } from "../narrow_phase/sweep.ts";
import type { Collider } from "../shapes/collider.ts";
import { FLAT, mapped, nearestOf, nearestTriangle, onSurface, type Touch, touchOf, wayOut } from "./distance.ts";
import { heightsOf, patchOf } from "./patch.ts";
import { TriangleCollider } from "./pieces.ts";
import { BodyInMesh } from "./search.ts";
import { sweepMesh } from "./sweep.ts";
import { BOX, HALF, SPREAD } from "./triangle_tree.ts";

/** A contact, with a triangle in place of the mesh. */
export interface FacetContact {
  readonly manifold: Manifold;
  /** Where its colliders are nearest along its normal, at the start of the step. */
  readonly closest: Nearest;
}

/** A contact that the step would make. */
export interface FacetHit {
  readonly a: Collider;
  readonly b: Collider;
  readonly closest: Nearest;
  readonly impact: Impact;
  /** Makes it one of the contacts. */
  accept(): Manifold;
}

/** The plane of a contact, in the mesh's frame. */
interface Plane extends Touch {
  readonly level: number;
  /** Whether the contact keeps the body from all that is behind the plane, and not only from what is in it. */
  readonly isWhole: boolean;
}

/** A body has no more contacts with a mesh than this from touching it, and no more than this in all. */
const MAX_TOUCHING = 16, MAX_CONTACTS = 48;
/** Depths that differ by less than this, in metres, are equal. It is above the rounding of single precision. */
const TIE = 1e-7;
/**
 * Within this share of the body's radius from a contact, a facet at a small angle to it makes no contact of its own.
 * The angle, in radians, grows by a factor with each contact, so that a finely curved surface makes few.
 */
const NEARBY = 0.3, MIN_ANGLE = 0.002, ANGLE_GROWTH = 4, MAX_ANGLE = 0.25;
/** A body that moves along the surface is soon past a facet, so the angle is also this much for each radius moved. */
const PASSING = 0.25, MAX_PASSING_ANGLE = 0.03;
const STILL: Vector3 = [0, 0, 0];

const view = new BodyInMesh(), motion = new Motion();

/** A convex collider and a mesh, in either order, for one step. It keeps nothing from the step before. */
export class MeshContacts {
  readonly #mesh: Collider;
  readonly #body: Collider;
  readonly #isMeshFirst: boolean;
  /** What is nearer than this, in metres, touches. */
  readonly #slop: number;
  readonly #planes: Plane[] = [];
  /** The triangles that have been looked at. */
  readonly #taken: number[] = [];
  /** A facet near a contact, and at less than this angle to it, makes no contact of its own. In radians. */
  #angle = 0;

  constructor(a: Collider, b: Collider, slop: number) {
    this.#isMeshFirst = a.convex.mesh !== null;
    this.#mesh = this.#isMeshFirst ? a : b;
    this.#body = this.#isMeshFirst ? b : a;
    this.#slop = slop;
  }

  /** The contacts where the two touch already, the deepest first. Call it once, before {@link sweep}. */
  touching(): FacetContact[] {
    const contacts: FacetContact[] = [], planes = this.#planes, taken = this.#taken;
    const skips = {
      skipsNode: (node: number) => this.#coversNode(node),
      skipsTriangle: (triangle: number) => this.#coversTriangle(triangle),
    };
    const add = (touch: Touch): void => {
      const [a, b] = this.#pairWith(touch.triangle), closest = nearestOf(this.#mesh, touch, this.#isMeshFirst);
      contacts.push({ manifold: this.#add(a, b, touch, closest.normal, STILL), closest });
      const { compound, convex: { radius } } = this.#body, shift = minus(compound.shift, this.#mesh.compound.shift);
      const passing = Math.min(PASSING * norm(cross(shift, closest.normal)) / radius, MAX_PASSING_ANGLE);
      this.#angle = Math.min(Math.max(ANGLE_GROWTH * this.#angle, MIN_ANGLE, passing), MAX_ANGLE);
    };
    view.set(this.#mesh, this.#body);
    while (taken.length < MAX_TOUCHING) {
      const found = nearestTriangle(view, this.#slop, TIE, nearest, taken.length > 0 ? skips : undefined);
      if (found === undefined) break;
      const touch = onSurface(view, found);
      taken.push(found.triangle);
      if (!planes.some((plane) => dot(plane.normal, touch.normal) > 1 - 1e-10)) add(touch);
    }
    if (contacts.length === 0 && view.isInMaterial()) add(wayOut(view, nearest));
    return contacts;
  }

  /**
   * What the body first hits in the steps that are proposed, apart from its contacts, or `null`. It may overlap by
   * `slop` metres on the way. Such a graze counts only if there is no contact yet, and if `counts` says so.
   */
  sweep(slop: number, counts: (a: Collider, b: Collider, closest: Nearest) => boolean): FacetHit | null {
    return this.#body.compound.relativeTo(this.#mesh.compound, () => this.#sweepStillMesh(slop, counts));
  }

  #sweepStillMesh(slop: number, counts: (a: Collider, b: Collider, closest: Nearest) => boolean): FacetHit | null {
    const mesh = this.#mesh, body = this.#body, planes = this.#planes, isMeshFirst = this.#isMeshFirst;
    if (this.#taken.length >= MAX_CONTACTS) return null;
    const { tree } = view.set(mesh, body);
    const hides = ({ isWhole }: Plane, lowest: number, highest: number): boolean =>
      highest <= FLAT && (isWhole || lowest >= -FLAT);
    const found = sweepMesh(mesh, body, slop, {
      skipsNode: (node) =>
        planes.some((plane) => {
          const x = plane.normal[0], y = plane.normal[1], z = plane.normal[2];
          return hides(plane, -tree.reach(node, -x, -y, -z) - plane.level, tree.reach(node, x, y, z) - plane.level);
        }),
      skipsTriangle: (t) =>
        this.#taken.includes(t) ||
        planes.some((plane) => hides(plane, ...heightsOf(tree, t, plane.normal, plane.level))),
      countsGraze: planes.length > 0
        ? undefined
        : (triangle, start) => isMeshFirst ? counts(triangle, body, start) : counts(body, triangle, reversed(start)),
    });
    if (found === null) return null;

    // The plane is the one that the surface has at the impact, if the body starts in front of it.
    const { triangle, start, impact } = found;
    motion.read(body.compound).place(impact.time);
    const struck = onSurface(view.set(mesh, body), touchOf(mesh, triangle, impact.nearest));
    motion.restore();
    const distance = view.set(mesh, body).lowest(...struck.normal) - dot(struck.normal, struck.point);
    const isAhead = distance > -slop, touch = isAhead ? { ...struck, distance } : touchOf(mesh, triangle, start);
    const ahead = isAhead ? mapped(turnIn, mesh.frame, times(body.compound.shift, impact.time)) : STILL;
    const [a, b] = this.#pairWith(triangle), closest = nearestOf(mesh, touch, isMeshFirst);
    return {
      a,
      b,
      closest,
      impact: { ...impact, nearest: nearestOf(mesh, struck, isMeshFirst) },
      accept: () => {
        view.set(mesh, body);
        this.#taken.push(triangle);
        return this.#add(a, b, touch, closest.normal, ahead);
      },
    };
  }

  #pairWith(triangle: number): [Collider, Collider] {
    const facet = new TriangleCollider(this.#mesh).set(triangle);
    return this.#isMeshFirst ? [facet, this.#body] : [this.#body, facet];
  }

  #add(a: Collider, b: Collider, touch: Touch, normal: Vector3, ahead: Vector3): Manifold {
    const { frame } = this.#mesh;
    const { points, isWhole } = patchOf(view, touch, this.#slop + Math.max(0, -touch.distance), ahead);
    this.#planes.push({ ...touch, level: dot(touch.normal, touch.point), isWhole });
    return {
      a,
      b,
      normal,
      points: points.map(({ position, gap }) => ({ position: mapped(pointOut, frame, position), gap })),
    };
  }

  #coversNode(node: number): boolean {
    const { tree } = view, b = tree.boxes, at = BOX * node, nearby = NEARBY * this.#body.convex.radius;
    for (const { normal, level, point } of this.#planes) {
      const x = normal[0], y = normal[1], z = normal[2];
      if (tree.reach(node, x, y, z) <= level + FLAT) return true;
      const size = 2 * (b[at + HALF] + b[at + HALF + 1] + b[at + HALF + 2]), spare = this.#angle - b[at + SPREAD];
      if (size > nearby || spare < 0 || tree.squareDistance(node, point) > (nearby - size) ** 2) continue;
      if (Math.abs(x * b[at + 2] + y * b[at + 5] + z * b[at + 8]) > Math.cos(spare)) return true;
    }
    return false;
  }

  #coversTriangle(triangle: number): boolean {
    const { tree } = view, nearby = NEARBY * this.#body.convex.radius;
    return this.#taken.includes(triangle) ||
      this.#planes.some(({ normal, level, point }) =>
        heightsOf(tree, triangle, normal, level)[1] <= FLAT ||
        (Math.abs(dot(normal, vector3(tree.normals, 3 * triangle))) > Math.cos(this.#angle) &&
          [0, 3, 6].every((k) => norm(minus(vector3(tree.corners, 9 * triangle + k), point)) < nearby))
      );
  }
}
