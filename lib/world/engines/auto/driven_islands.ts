/**
 * Which engine steps bodies that something drives or cushions. Islands stay whole where they can, because the inertia
 * that is added at a cut would slow them.
 *
 * | The island                                  | Its engine                                                      |
 * | ------------------------------------------- | --------------------------------------------------------------- |
 * | Has soft contact, or an applied force       | The exact solver                                                |
 * | Is carried by a mesh                        | The exact solver, since Rapier catches on inner edges           |
 * | Is a queue or a few stacks, and is carried  | The exact solver, whose cost is then linear                     |
 * | Is a heap, and is carried                   | Rapier, but for the bodies that touch the ends of a conveyor    |
 *
 * A carrier is a running conveyor or a moving kinematic body.
 *
 * @module
 */

import type { Candidate } from "../../../collision/broad_phase/pair.ts";
import { nearest } from "../../../collision/narrow_phase/distance.ts";
import { dot, norm } from "../../../core/vector.ts";
import { conveyorVelocity, isCarrier, pointSpeedBound } from "../../bodies/carriers.ts";
import type { Mover } from "../exact/mover.ts";
import type { FreeBody } from "../exact/participants.ts";
import { type ContactGraph, inRapier } from "./contact_graph.ts";
import { MAX_SPEED } from "./rapier_limits.ts";

/** An island becomes a heap when its contacts close more loops than this, and stays one down to the next. */
const HEAP_LOOPS = 24, STAYING_LOOPS = 8;
/** A normal is across a conveyor's motion if their cosine is below this. */
const ACROSS = 0.01;

/** Whether Rapier, which takes a conveyor to move as a whole, would have it push a body or give way. */
function meetsEnd({ a, b, within }: Candidate<Mover>): boolean {
  if (b.part.surfaceVelocity === null) return false;
  const velocity = conveyorVelocity(b), found = nearest(a, b, within);
  return found !== null && Math.abs(dot(found.normal, velocity)) > ACROSS * norm(velocity);
}

/** The contacts of a body with what is soft or a carrier. */
function specialContacts({ proxy }: FreeBody, graph: ContactGraph): Candidate<Mover>[] {
  const found: Candidate<Mover>[] = [];
  for (const overlap of proxy.overlaps) {
    const [{ part }] = proxy.other(overlap).object.compound.colliders;
    if (part.stiffness !== null || isCarrier(part)) found.push(...graph.candidates(overlap));
  }
  return found;
}

/** Whether Rapier has no means to simulate a body with its special `contacts`. */
function isUnsupported({ mover: { body } }: FreeBody, contacts: readonly Candidate<Mover>[]): boolean {
  return body.appliedForce !== null || body.part.stiffness !== null || isCarrier(body.part) ||
    contacts.some(({ pair, b }) =>
      pair.second.mover !== null || b.part.stiffness !== null || b.convex.mesh !== null ||
      pointSpeedBound(b) + norm(conveyorVelocity(b)) > MAX_SPEED
    );
}

/** The bodies of the seeds' islands, without those that are heaps. */
function withoutHeaps(seeds: readonly FreeBody[], graph: ContactGraph): Set<FreeBody> {
  const inHeap = new Set<FreeBody>(), found = new Set<FreeBody>();
  for (const seed of seeds) {
    if (inHeap.has(seed) || found.has(seed)) continue;
    const island = new Set([seed]), visited = new Set<FreeBody>();
    let contacts = 0, limit = HEAP_LOOPS, isHeap = false;
    for (const body of island) {
      for (const other of graph.neighbours(body.proxy)) {
        if (!visited.has(other)) contacts++;
        island.add(other);
      }
      visited.add(body);
      if (inRapier(body)) limit = STAYING_LOOPS;
      if ((isHeap = inHeap.has(body) || contacts - island.size + 1 > limit)) break;
    }
    for (const body of island) (isHeap ? inHeap : found).add(body);
  }
  return found;
}

/** Of `bodies` and their islands: those that the exact solver must have, and those that touch a carrier. */
export function sortDriven(
  bodies: Iterable<FreeBody>,
  graph: ContactGraph,
): { exact: FreeBody[]; carried: FreeBody[] } {
  const unsupported = new Set<FreeBody>(), carried: FreeBody[] = [], atEnds: FreeBody[] = [];
  for (const body of bodies) {
    const contacts = specialContacts(body, graph);
    if (isUnsupported(body, contacts)) unsupported.add(body);
    else if (contacts.length > 0) carried.push(body);
    if (contacts.some(meetsEnd)) atEnds.push(body);
  }
  for (const { proxy } of unsupported) for (const other of graph.neighbours(proxy)) unsupported.add(other);
  return { exact: [...unsupported, ...atEnds, ...withoutHeaps(carried, graph)], carried };
}
