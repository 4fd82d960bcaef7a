/** An articulation together with the scene that it is in. @module */

import { type ArmSettings, Articulation } from "./articulation.ts";
import { Probe } from "./probe.ts";
import type { Scene } from "./scene.ts";

/** The state behind a `Simulation`. It trusts its caller. */
export class Arm extends Articulation {
  readonly scene: Scene;
  #probe: Probe | undefined;

  constructor(scene: Scene, settings: ArmSettings) {
    super(scene, settings);
    this.scene = scene;
  }

  /** For queries at other joint positions. */
  get probe(): Probe {
    return this.#probe ??= new Probe(this.scene, this);
  }
}
