/**
 * The bodies that Rapier would get wrong. The exact solver steps them even in the middle of a large island.
 *
 * | Case                                  | What Rapier would do                          |
 * | ------------------------------------- | --------------------------------------------- |
 * | Very fast                             | Cap the speed, or pass through other bodies   |
 * | Far from the origin                   | Round its position, in f32                    |
 * | Bearing far more than its own weight  | Let it be crushed through what lies under it  |
 * | Very thin or small                    | Let it sink by much of its thickness          |
 * | Bouncy                                | Lose most of the energy of an impact          |
 *
 * In the last two cases the whole island stays. `driven_islands.ts` deals with conveyors, kinematic bodies, soft
 * contact and applied forces.
 *
 * @module
 */

import type { Candidate } from "../../../collision/broad_phase/pair.ts";
import { nearest } from "../../../collision/narrow_phase/distance.ts";
import type { Collider, Part } from "../../../collision/shapes/collider.ts";
import { dot, norm, plus, times, vector3 } from "../../../core/vector.ts";
import type { WorldState } from "../engine.ts";
import type { Mover } from "../exact/mover.ts";
import type { FreeBody } from "../exact/participants.ts";
import { type ContactGraph, inRapier } from "./contact_graph.ts";

/** In m/s and rad/s. */
export const MAX_SPEED = 15, MAX_ANGULAR_SPEED = 600;
/** In metres. Past it f32 resolves only 4 µm, which is what a body at 5 mm/s covers in one of Rapier's substeps. */
const MAX_DISTANCE = 32;
/** A body is thin below this many metres, and bouncy above this restitution. */
const THIN = 0.0025, BOUNCY = 0.5;
/** An island of more bodies than this goes to Rapier even if they are thin or bouncy. It would be too slow otherwise. */
const MAX_DELICATE_ISLAND = 64;
/** Rapier's contacts are as stiff as a body is heavy. At this many N for each kg they give 0.2 mm. */
const MAX_LOAD = 150;
/** A load is followed through no more bodies than this. */
const MAX_SPREAD = 150;
/** A heavy body that runs into a light one is taken to stop within this time, in seconds. */
const STOPPING_TIME = 0.05;
/** A body this many times as heavy as another may overload it. */
const MASS_RATIO = 30;

/** The force, in N, that a heavy body's weight and momentum put on a much lighter one that it touches; or else 0. */
function loadOn(heavy: FreeBody, { pair, a, b, within }: Candidate<Mover>, gravity: Float64Array): number {
  const isFirst = pair.first === heavy.proxy.object, light = isFirst ? pair.second : pair.first;
  const { object: { mass }, velocities } = heavy.mover;
  if (light.body >= 0 || mass < MASS_RATIO * light.mass) return 0;
  const found = nearest(a, b, within), push = plus(gravity, times(velocities, 1 / STOPPING_TIME));
  return found === null ? 0 : mass * dot(push, found.normal) * (isFirst ? 1 : -1);
}

/** If `load` newtons from a body are too much for `layer`: it, and the layers behind, up to one that can bear them. */
function overloadedLayers(source: FreeBody, layer: FreeBody[], load: number, graph: ContactGraph): FreeBody[] {
  const found = new Set([source]);
  while (layer.length > 0 && found.size < MAX_SPREAD) {
    if (load <= MAX_LOAD * layer.reduce((sum, { mover }) => sum + mover.object.mass, 0)) break;
    for (const body of layer) found.add(body);
    layer = [...new Set(layer.flatMap(({ proxy }) => graph.neighbours(proxy)))].filter((body) => !found.has(body));
  }
  return found.size > 1 ? [...found] : [];
}

/** Whether the bodies that touch one are together far heavier than it, as the parts in a light tray are. */
function isOutweighed({ mover, proxy }: FreeBody, graph: ContactGraph): boolean {
  const outweigh = (bodies: FreeBody[]): boolean =>
    bodies.reduce((sum, other) => sum + other.mover.object.mass, 0) > 2 * MASS_RATIO * mover.object.mass;
  return proxy.overlaps.length > 2 && outweigh(graph.nearby(proxy)) && outweigh(graph.neighbours(proxy));
}

/** The exact solver's bodies that bore nearly too much for Rapier in the last step. A load counts on both sides. */
function overloaded(awake: readonly FreeBody[], { contacts }: WorldState): FreeBody[] {
  const loads = new Map<Part, number>();
  for (const { a, b, normalForce } of contacts.active) {
    for (const part of [a, b]) loads.set(part, (loads.get(part) ?? 0) + normalForce);
  }
  return awake.filter(({ mover }) => (loads.get(mover.body.part) ?? 0) > 1.5 * MAX_LOAD * mover.object.mass);
}

/** Whether a body is thin or bouncy. */
function isDelicate({ mover: { body: { part }, object } }: FreeBody): boolean {
  const isThin = ({ convex }: Collider): boolean => 2 * (Math.min(...convex.half) + convex.rounding) < THIN;
  return part.restitution > BOUNCY || object.compound.colliders.every(isThin);
}

/** Those islands of `bodies` that are mostly thin or bouncy, unless they are too large. */
export function delicateIslands(bodies: readonly FreeBody[], graph: ContactGraph): FreeBody[] {
  const seen = new Set<FreeBody>();
  return bodies.filter(isDelicate).flatMap((seed) => {
    if (seen.has(seed)) return [];
    const island = new Set([seed]);
    for (const body of island) {
      seen.add(body);
      for (const other of graph.neighbours(body.proxy)) island.add(other);
    }
    const members = [...island];
    return island.size <= MAX_DELICATE_ISLAND && 2 * members.filter(isDelicate).length > island.size ? members : [];
  });
}

/** Those of the `awake` bodies, and of their neighbours, that Rapier must not have. `lightest` is in kg. */
export function beyondRapier(
  awake: readonly FreeBody[],
  graph: ContactGraph,
  state: WorldState,
  lightest: number,
): FreeBody[] {
  const found = overloaded(awake, state);
  for (const body of awake) {
    const { proxy, mover: { velocities, externalWrench, object } } = body;
    if (norm(velocities) > MAX_SPEED || norm(vector3(velocities, 3)) > MAX_ANGULAR_SPEED) {
      found.push(body, ...graph.neighbours(proxy));
    }
    if (norm(body.mover.body.state) > MAX_DISTANCE) found.push(body);
    if (externalWrench !== null) {
      found.push(...overloadedLayers(body, graph.neighbours(proxy).filter(inRapier), norm(externalWrench), graph));
    }
    if (object.mass >= MASS_RATIO * lightest) {
      const loads = new Map(proxy.overlaps.map((overlap) => [
        proxy.other(overlap),
        Math.max(0, ...graph.candidates(overlap).map((candidate) => loadOn(body, candidate, state.gravity))),
      ]));
      const pressed = graph.neighbours(proxy).filter((other) => loads.get(other.proxy)! > 0);
      found.push(...overloadedLayers(body, pressed, Math.max(0, ...loads.values()), graph));
    }
    if (isOutweighed(body, graph)) found.push(body);
  }
  return found;
}
