/**
 * Movers that are out of each other's reach for a step. Each group cuts the step as finely as it needs, so an impact
 * neither slows nor changes what is far from it.
 *
 * @module
 */

import { boxesMeet, type Proxy } from "../../../collision/broad_phase/broad_phase.ts";
import type { Candidate } from "../../../collision/broad_phase/pair.ts";
import type { ArmMover } from "./arm_mover.ts";
import { BodyMover } from "./body_mover.ts";
import type { Mover } from "./mover.ts";
import type { FreeBody, Participants } from "./participants.ts";

/** Movers that take their substeps together: all that are awake, or one group. */
export type Scope = Pick<Participants, "arms" | "links" | "awake" | "collect">;

/** An impact sends nothing farther than this many times the longest free travel in its group, bar a whip or a wedge. */
const REACH = 3;

/** Whether an object is a free body that Rapier steps. */
function isForeign({ object: { mover } }: Proxy<Mover>): boolean {
  return mover instanceof BodyMover && mover.body.engine !== "exact";
}

/** Some of the participants. It takes in what it wakes, and anything else that is awake and that it meets. */
export class Group implements Scope {
  readonly arms: ArmMover[] = [];
  readonly links: Proxy<Mover>[] = [];
  readonly awake: FreeBody[] = [];
  /** The length of the substep in hand, in seconds. */
  duration = 0;
  readonly #participants: Participants;
  readonly #proxies = new Set<Proxy<Mover>>();

  constructor(participants: Participants) {
    this.#participants = participants;
  }

  /** Adds a free body, or all the arms and what is attached to them, by one of its objects. Returns the movers that are new. */
  add(proxy: Proxy<Mover>): readonly Mover[] {
    const { mover } = proxy.object;
    if (this.#proxies.has(proxy)) return [];
    if (!(mover instanceof BodyMover)) return this.addArms();
    const body = this.#participants.freeBodies.get(mover.body)!;
    if (this.#participants.attached.includes(body)) return this.addArms();
    this.awake.push(body);
    this.#proxies.add(proxy);
    return [mover];
  }

  addArms(): readonly Mover[] {
    const { arms, links, attached } = this.#participants;
    this.arms.push(...arms);
    this.links.push(...links);
    this.awake.push(...attached);
    for (const proxy of [...links, ...attached.map(({ proxy }) => proxy)]) this.#proxies.add(proxy);
    return [...arms, ...attached.map(({ mover }) => mover)];
  }

  collect(found: Candidate<Mover>[]): void {
    const { broadPhase } = this.#participants;
    for (const proxy of this.#proxies) {
      broadPhase.move(proxy);
      broadPhase.update();
      for (const overlap of proxy.overlaps) {
        const other = proxy.other(overlap);
        if (!other.object.mover?.awake || isForeign(other) || !boxesMeet(proxy.bounds, other.bounds)) continue;
        for (const mover of this.add(other)) mover.propose(this.duration);
      }
    }
    for (const proxy of this.#proxies) {
      for (const overlap of proxy.overlaps) {
        const other = proxy.other(overlap);
        if (!isForeign(other) && (overlap.first === proxy || !this.#proxies.has(other))) {
          broadPhase.collect(overlap, found);
        }
      }
    }
    this.#participants.dropWelded(found);
  }
}

/** An object, and the box that it can reach. Those of one group lead to one root, which has their longest travel. */
class Territory {
  readonly proxy: Proxy<Mover>;
  readonly box = new Float64Array(6);
  travel = 0;
  #parent: Territory = this;

  constructor(proxy: Proxy<Mover>) {
    this.proxy = proxy;
    this.travel = proxy.object.compound.travel;
    for (const { second: { object, bounds } } of proxy.overlaps) {
      // A kinematic body may knock it.
      if (object.mover === null && boxesMeet(proxy.bounds, bounds)) {
        this.travel = Math.max(this.travel, object.compound.travel);
      }
    }
  }

  get root(): Territory {
    let root = this.#parent;
    while (root.#parent !== root) root = root.#parent;
    return this.#parent = root;
  }

  /** Joins two groups. Returns whether they were apart. */
  join(other: Territory): boolean {
    const a = this.root, b = other.root;
    b.#parent = a;
    a.travel = Math.max(a.travel, b.travel);
    return a !== b;
  }

  /** Sets the box. A free body may be turned any way. */
  grow(): void {
    const { bounds, object: { compound, body } } = this.proxy, reach = REACH * this.root.travel;
    for (let k = 0; k < 3; k++) {
      const room = reach + (body < 0 ? Math.max(0, compound.radius - (bounds[3 + k] - bounds[k]) / 2) : 0);
      this.box[k] = bounds[k] - room;
      this.box[3 + k] = bounds[3 + k] + room;
    }
  }
}

/** Joins the territories that meet, by sorting and sweeping along x. Returns whether any were apart. */
function joinNeighbours(territories: readonly Territory[]): boolean {
  for (const territory of territories) territory.grow();
  const sorted = territories.toSorted((a, b) => a.box[0] - b.box[0]);
  let any = false;
  sorted.forEach((one, i) => {
    for (let j = i + 1; j < sorted.length && sorted[j].box[0] <= one.box[3]; j++) {
      if (boxesMeet(one.box, sorted[j].box) && one.join(sorted[j])) any = true;
    }
  });
  return any;
}

/** The groups of what is awake and has proposed its free step. All arms are in one, with their loads. */
export function findGroups(participants: Participants): Group[] {
  const { arms, awake } = participants;
  const withArms = [...participants.links, ...participants.attached.map(({ proxy }) => proxy)];
  participants.sweep();

  // A sleeping body that may be woken ties together all that can reach it.
  const proxies = new Set([...withArms, ...awake.map(({ proxy }) => proxy)]), awakeCount = proxies.size;
  for (const proxy of proxies) {
    for (const overlap of proxy.overlaps) {
      const other = proxy.other(overlap);
      if (other.object.mover !== null && !isForeign(other) && boxesMeet(proxy.bounds, other.bounds)) proxies.add(other);
    }
  }
  const territories = [...proxies].map((proxy) => new Territory(proxy));
  for (let i = 1; i < withArms.length; i++) territories[0].join(territories[i]);
  while (joinNeighbours(territories));

  const groups = new Map<Territory | null, Group>();
  const groupOf = (root: Territory | null): Group =>
    groups.get(root) ?? groups.set(root, new Group(participants)).get(root)!;
  if (arms.length > 0) groupOf(withArms.length > 0 ? territories[0].root : null).addArms();
  for (const { root, proxy } of territories.slice(withArms.length, awakeCount)) groupOf(root).add(proxy);
  return [...groups.values()];
}
