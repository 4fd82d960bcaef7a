/** An articulation together with the scene that it is in. @module */

import type { Logger } from "../runtime/logger.ts";
import { type ArmSettings, Articulation } from "./articulation.ts";
import { Hand } from "./hand/hand.ts";
import { Probe } from "./probe.ts";
import type { Scene } from "./scene.ts";

/** The state behind a `Simulation`. It trusts its caller. */
export class Arm extends Articulation {
  readonly scene: Scene;
  readonly hand: Hand;
  #probe: Probe | undefined;

  constructor(scene: Scene, settings: ArmSettings & { readonly logger?: Logger }) {
    super(scene, settings);
    this.scene = scene;
    this.hand = new Hand(this, settings.logger);
  }

  override afterStep(): void {
    this.hand.afterStep();
  }

  override weldBroke(body: string): void {
    this.hand.drops.reportBreak(body);
  }

  // These two end a grip. The base class's constructor calls them before there is a hand.
  override teleport(q: Float64Array, qd?: Float64Array): void {
    this.hand?.clear();
    super.teleport(q, qd);
  }

  override reset(): void {
    this.hand?.clear();
    super.reset();
  }

  /** For queries at other joint positions. */
  get probe(): Probe {
    return this.#probe ??= new Probe(this);
  }
}
