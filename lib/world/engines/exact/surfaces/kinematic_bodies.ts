/**
 * Bodies that move as they are told. To the solver they are fixed bodies whose shapes are swept through each substep.
 * Their motion is known beforehand, so each group of movers can go through it at its own pace.
 *
 * @module
 */

import type { BroadPhase, Proxy } from "../../../../collision/broad_phase/broad_phase.ts";
import type { Candidate } from "../../../../collision/broad_phase/pair.ts";
import { FRAME } from "../../../../collision/frame.ts";
import { nearest } from "../../../../collision/narrow_phase/distance.ts";
import { poseAt } from "../../../../core/pose.ts";
import { multiplyQuaternions } from "../../../../core/rotation.ts";
import { norm, times, vector3 } from "../../../../core/vector.ts";
import { isMovingKinematic } from "../../../bodies/carriers.ts";
import { ANGULAR_VELOCITY, BODY_STATE, ORIENTATION, type RigidBody, VELOCITY } from "../../../bodies/rigid_body.ts";
import { BodyMover, widenForTurn } from "../body_mover.ts";
import type { Mover } from "../mover.ts";

const ahead = new Float64Array(BODY_STATE);

/** Sets `ahead` to a state after `time` seconds at its velocities. */
function advance(state: Float64Array, time: number): Float64Array {
  ahead.set(state);
  for (let k = 0; k < 3; k++) ahead[k] += time * state[VELOCITY + k];
  const angularVelocity = vector3(state, ANGULAR_VELOCITY), rate = norm(angularVelocity), half = rate * time / 2;
  if (half === 0) return ahead;
  const turned = multiplyQuaternions(
    [...times(angularVelocity, Math.sin(half) / rate), Math.cos(half)],
    poseAt(state).quaternion,
  );
  const length = Math.hypot(...turned);
  for (let k = 0; k < 4; k++) ahead[ORIENTATION + k] = turned[k] / length;
  return ahead;
}

/** The kinematic bodies of a world that are moving. Their states change only at the end of a step. */
export class KinematicBodies {
  /** How much of the step the movers in hand have taken, in seconds. */
  elapsed = 0;
  /** Each one's entry in the broad phase, and the frame at which its substep ends. */
  readonly moving: Map<RigidBody, { readonly proxy: Proxy<Mover>; readonly target: Float64Array }> = new Map();
  readonly #broadPhase: BroadPhase<Mover>;

  constructor(broadPhase: BroadPhase<Mover>) {
    this.#broadPhase = broadPhase;
  }

  /** Follows a body that was added or changed, or removed if it has no proxy. */
  update(body: RigidBody, proxy?: Proxy<Mover>): void {
    if (proxy !== undefined && isMovingKinematic(body.part)) {
      this.moving.set(body, { proxy, target: new Float64Array(FRAME) });
    } else this.moving.delete(body);
  }

  /** Puts their shapes where they are after `elapsed`, and sweeps them through the next `duration` seconds. */
  propose(duration: number): void {
    if (this.moving.size === 0) return;
    for (const [body, { proxy, target }] of this.moving) {
      const { state, object: { compound } } = body;
      body.writeFrame(advance(state, this.elapsed), target);
      compound.moveTo(target);
      body.writeFrame(advance(state, this.elapsed + duration), target);
      compound.sweepTo(target, 0);
      widenForTurn(
        compound,
        duration * norm(vector3(state, ANGULAR_VELOCITY)),
        compound.radius + norm(compound.center),
      );
      this.#broadPhase.move(proxy);
    }
  }

  /** The free bodies that they may touch in the proposed step. */
  reached(): RigidBody[] {
    this.#broadPhase.update();
    return [...this.moving.values()].flatMap(({ proxy }) =>
      proxy.overlaps.flatMap((overlap) => {
        const { mover } = overlap.first.object, found: Candidate<Mover>[] = [];
        if (!(mover instanceof BodyMover)) return [];
        this.#broadPhase.move(overlap.first);
        this.#broadPhase.collect(overlap, found);
        return found.some(({ a, b, within }) => (nearest(a, b, within)?.distance ?? Infinity) <= within)
          ? [mover.body]
          : [];
      })
    );
  }

  /** Ends a step, of which `time` seconds count. */
  commit(time: number): void {
    this.elapsed = 0;
    if (this.moving.size === 0) return;
    for (const body of this.moving.keys()) {
      body.state.set(advance(body.state, time));
      body.place();
    }
  }
}
