/**
 * Decides which engine steps each free body. The exact solver's cost grows faster than the number of contacts in an
 * island, and with their speed; Rapier's is linear. Every threshold has hysteresis, so that bodies seldom change hands.
 *
 * @module
 */

import { norm } from "../../../core/vector.ts";
import type { FreeBody, Participants } from "../exact/participants.ts";
import { type ContactGraph, inRapier } from "./contact_graph.ts";

/** An island is large with this many bodies if one moves this fast, in m/s; and otherwise past this many contacts. */
export const LARGE_ISLAND = 10;
const FAST = 0.5, MAX_SLOW_CONTACTS = 24;
/** An island of Rapier's goes back with this many bodies or fewer. */
const SMALL_ISLAND = 6;
/** It waits until Rapier has undone any overlap deeper than this, in metres, since the exact solver would keep it. */
const MAX_OVERLAP = 1e-4;
/** Around an arm, bodies join the exact solver until they have this many contacts among them, and leave past the next. */
const JOINING_CONTACTS = 12, STAYING_CONTACTS = 18;

/** The bodies that arms touch or carry, and those behind them, nearest first, as far as the budget of contacts reaches. */
export function bodiesNearArms({ links, attached }: Participants, graph: ContactGraph): Set<FreeBody> {
  const touched = new Set([...attached, ...links.flatMap((link) => graph.reachedBy(link))]);
  const queue = new Set(touched), near = new Set<FreeBody>();
  let contacts = 0;
  for (const body of queue) {
    const budget = touched.has(body) ? Infinity : inRapier(body) ? JOINING_CONTACTS : STAYING_CONTACTS;
    if (contacts >= budget) continue;
    const neighbours = graph.neighbours(body.proxy), added = neighbours.filter((other) => near.has(other)).length;
    if (contacts + added > budget) continue;
    contacts += added;
    near.add(body);
    for (const other of neighbours) queue.add(other);
  }
  return near;
}

/** The exact solver's bodies that are in one island with a seed, where that is large or reaches a body of Rapier's. */
export function largeIslands(seeds: Iterable<FreeBody>, graph: ContactGraph): FreeBody[] {
  const seen = new Set<FreeBody>(), found: FreeBody[] = [];
  for (const seed of seeds) {
    if (seen.has(seed) || inRapier(seed)) continue;
    seen.add(seed);
    const island = [seed];
    let ends = 0, reachesRapier = false, isFast = false;
    for (const body of island) {
      isFast ||= norm(body.mover.velocities) > FAST;
      for (const other of graph.neighbours(body.proxy)) {
        ends++;
        if (inRapier(other)) reachesRapier = true;
        else if (!seen.has(other)) seen.add(other), island.push(other);
      }
    }
    const isLarge = island.length >= LARGE_ISLAND && (isFast || ends > 2 * MAX_SLOW_CONTACTS);
    if (reachesRapier || isLarge) { for (const body of island) found.push(body); }
  }
  return found;
}

/** Rapier's bodies that are in one small island with a seed. Here bodies count as touching if their bounds meet. */
export function smallIslands(seeds: Iterable<FreeBody>, graph: ContactGraph): FreeBody[] {
  const inLarge = new Set<FreeBody>(), found = new Set<FreeBody>();
  for (const seed of seeds) {
    if (inLarge.has(seed) || found.has(seed)) continue;
    const island = new Set([seed]);
    let isLarge = false;
    for (const body of island) {
      if ((isLarge = inLarge.has(body) || island.size > SMALL_ISLAND)) break;
      for (const other of graph.nearby(body.proxy)) island.add(other);
    }
    const stays = isLarge || [...island].some((body) => inRapier(body) && graph.overlapsBy(body.proxy, MAX_OVERLAP));
    for (const body of island) (stays ? inLarge : found).add(body);
  }
  return [...found].filter(inRapier);
}
