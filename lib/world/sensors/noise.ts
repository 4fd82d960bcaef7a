/** Sensor noise that depends on a seed and the instant alone, so that it has no state to change or to save. @module */

import { Random } from "../../core/random.ts";
import type { Scene } from "../scene.ts";

/** Sensors of different kinds draw unrelated numbers from one seed. */
const KINDS = ["camera", "encoders", "forceTorque"] as const;

/** The noise of one sensor. */
export class Noise {
  readonly #scene: Scene;
  readonly #key: number;

  constructor(scene: Scene, kind: typeof KINDS[number], seed = 0) {
    this.#scene = scene;
    this.#key = mix(new Random(seed).state, KINDS.indexOf(kind));
  }

  /** The numbers of the present instant, or of one some steps ago. */
  draw(stepsAgo = 0): Random {
    const { epoch, steps, timeStep } = this.#scene;
    const nanoseconds = Math.round(1e9 * (epoch + (steps - stepsAgo) * timeStep));
    return new Random(mix(mix(this.#key, nanoseconds), Math.floor(nanoseconds / 2 ** 32)));
  }
}

/** A hash of two 32-bit words. */
function mix(key: number, word: number): number {
  return new Random(key ^ word).state;
}
