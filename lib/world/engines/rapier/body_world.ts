/** Stepping many free bodies in Rapier, in long steps. @module */

import { poseAt } from "../../../core/pose.ts";
import { clamp, norm, plus, times, vector3 } from "../../../core/vector.ts";
import { pointSpeedBound } from "../../bodies/carriers.ts";
import { fromVector, toVector } from "./library.ts";
import { admitsInCrowd } from "./contacts/crowd_filter.ts";
import type { MirroredBody } from "./mirrored_body.ts";
import { RapierScene } from "./rapier_scene.ts";
import { collidersOf } from "./scene_colliders.ts";

/** Rapier's solver takes substeps of at most this many seconds. */
const SUBSTEP = 1 / 1200;
/** Contacts are springs whose period is this many substeps. Any stiffer, and a stack trembles. */
const SUBSTEPS_PER_PERIOD = 6;
/** In metres. It makes Rapier cap speeds at 20 m/s, and put bodies to sleep below the next speed, in m/s. */
const LENGTH_UNIT = 0.05, SLEEP_SPEED = 0.0025;
/** Without gravity, a body that nothing pushes stays awake above this speed, in m/s. */
const DRIFT = 1e-4;
/** Contacts are looked for at least this far off, in metres, and as far as anything moves. */
const PREDICTION = 0.002;
/** A step is cut so that nothing moves or turns by more than this, in metres and radians, but into no more parts. */
const MAX_TRANSLATION = 0.015, MAX_ROTATION = 0.5, MAX_PARTS = 12;

/** Trial steps in which Rapier finds the impulses of bodies that it has just been given. */
const WARM_UP_STEPS = 4;

/** A scene that can step a heap. */
export class BodyWorld extends RapierScene {
  /** Advances by `duration` seconds. Returns the bodies that it has moved, of which some may have fallen asleep. */
  step(duration: number): Set<MirroredBody> {
    const parts = this.#countParts(duration), moved = new Set(this.awake);
    this.#configure(duration / parts);
    for (let left = parts; left > 0; left--) {
      for (const mirror of moved) {
        mirror.steady();
        if (this.#isAdrift(mirror)) mirror.body.wakeUp();
      }
      this.#advanceWithCarriers(duration / parts);
      const active = this.active();
      for (const mirror of active) moved.add(mirror);
      for (const mirror of moved) this.commit(mirror, active.has(mirror));
    }
    return moved;
  }

  /**
   * Lets Rapier find the impulses of contacts that are new to it, without moving anything: it takes a few steps from
   * the same state. Otherwise bodies that it has just been given would sink until their contacts had taken the load.
   */
  warmStart(duration: number): void {
    this.#configure(duration);
    const active = new Set([...this.bodies.values()].filter(({ isProxy, source }) => isProxy || source.awake));
    for (let left = WARM_UP_STEPS; left >= 0; left--) {
      for (const mirror of active) mirror.write(poseAt(mirror.source.state), mirror.source.velocities);
      if (left === 0) return;
      this.advance();
      for (const source of this.carriers.keys()) this.updateFixed(source);
      for (const mirror of this.active()) active.add(mirror);
    }
  }

  /** Whether anything pushed on a body in the last step. */
  isPushed({ body }: MirroredBody): boolean {
    const { narrowPhase, bodies } = this.world;
    let pushed = false;
    for (const { handle } of collidersOf(body)) {
      narrowPhase.contactPairsWith(handle, (other) => {
        if (pushed) return;
        narrowPhase.contactPair(handle, other, bodies, (manifold) => {
          if (manifold.numSolverContacts() === 0) return;
          for (let i = 0; i < manifold.numContacts(); i++) pushed ||= manifold.contactImpulse(i) > 0;
        });
      });
    }
    return pushed;
  }

  /** Takes one step, and undoes the part of each carrier's motion that only its surface has. */
  #advanceWithCarriers(duration: number): void {
    const ends = [...this.carriers].map(([{ velocities }, body]) =>
      [body, plus(fromVector(body.translation()), times(velocities, duration))] as const
    );
    this.advance();
    for (const [body, end] of ends) body.setTranslation(toVector(end), true);
  }

  /** The speed of the fastest point of a kinematic body, in m/s. */
  #fastestCarrier(): number {
    return Math.max(0, ...[...this.carriers.keys()].map(({ object }) => pointSpeedBound(object.compound.colliders[0])));
  }

  /** Whether a body moves slowly with nothing to bear it. Rapier would put it to sleep in mid-air. */
  #isAdrift({ source: { awake, velocities }, contactWrench, frame }: MirroredBody): boolean {
    const speed = norm(velocities), weight = frame.mass * norm(this.state.gravity);
    return awake && speed < 2 * SLEEP_SPEED && (speed > DRIFT || weight > 0) &&
      norm(contactWrench) <= weight / 2 + frame.mass * DRIFT;
  }

  #configure(duration: number): void {
    const prediction = clamp(this.#fastestPoint() * duration, PREDICTION, MAX_TRANSLATION);
    this.colliders.filter = (a, b) => admitsInCrowd(a, b, duration, prediction);
    this.configure({
      duration,
      substeps: Math.max(1, Math.ceil(duration / SUBSTEP - 1e-9)),
      sweeps: 1,
      frequency: 1 / (SUBSTEPS_PER_PERIOD * SUBSTEP),
      prediction,
      lengthUnit: LENGTH_UNIT,
      continuous: true,
    });
  }

  /** In m/s. */
  #fastestPoint(): number {
    return this.awake.reduce(
      (fastest, { source: { velocities, object } }) =>
        Math.max(fastest, norm(velocities) + object.compound.radius * norm(vector3(velocities, 3))),
      this.#fastestCarrier(),
    );
  }

  #countParts(duration: number): number {
    let rate = this.#fastestCarrier() / MAX_TRANSLATION;
    for (const { source: { velocities } } of this.awake) {
      rate = Math.max(rate, norm(velocities) / MAX_TRANSLATION, norm(vector3(velocities, 3)) / MAX_ROTATION);
    }
    return clamp(Math.ceil(rate * duration), 1, MAX_PARTS);
  }
}
