/**
 * The normal impulses between meshes and what touches them. Rapier merges the contacts with neighbouring triangles before
 * it solves them, and the binding does not show the merged ones. Only its force events say what they did.
 *
 * @module
 */

import { type Vector3, vector3 } from "../../../../core/vector.ts";
import type { Rapier, RapierWorld } from "../library.ts";

/** Two colliders' handles, the sum of the impulses on the second in N·s, and the sum of their sizes. */
export type MeshImpulse = readonly [first: number, second: number, x: number, y: number, z: number, total: number];

/** Those of each pair's last step. A sleeping pair keeps its own. */
export class MeshImpulses {
  readonly #byPair = new Map<string, MeshImpulse>();

  constructor(saved: readonly MeshImpulse[] = []) {
    for (const impulse of saved) this.#byPair.set(`${impulse[0]} ${impulse[1]}`, impulse);
  }

  /** Follows a step of `duration` seconds. */
  update(world: RapierWorld, events: InstanceType<Rapier["EventQueue"]>, duration: number): void {
    const isAsleep = (handle: number): boolean => {
      const body = world.getCollider(handle)?.parent();
      return body?.handle !== undefined && (!body.isDynamic() || body.isSleeping());
    };
    for (const [key, [first, second]] of this.#byPair) {
      if (!isAsleep(first) || !isAsleep(second)) this.#byPair.delete(key);
    }
    events.drainContactForceEvents((event) => {
      const first = event.collider1(), second = event.collider2(), force = event.totalForce();
      const [x, y, z, total] = [force.x, force.y, force.z, event.totalForceMagnitude()].map((f) => f * duration + 0);
      this.#byPair.set(`${first} ${second}`, [first, second, x, y, z, total]);
    });
  }

  /** The impulse on the second of two colliders, which are in Rapier's order, and the sum of its parts' sizes. */
  between(first: number, second: number): [Vector3, number] | undefined {
    const impulse = this.#byPair.get(`${first} ${second}`);
    return impulse && [vector3(impulse, 2), impulse[5]];
  }

  save(): MeshImpulse[] {
    return [...this.#byPair.values()];
  }
}
