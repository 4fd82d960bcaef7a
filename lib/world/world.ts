import type { Robot } from "../robot/robot.ts";
import { ArmShapes } from "./arm_shapes.ts";
import { loadRapier, type Rapier, type RapierWorld } from "./rapier.ts";

/** The Rapier world that holds a simulation's shapes. */
export class World {
  readonly #rapier: Rapier;
  readonly #world: RapierWorld;

  private constructor(rapier: Rapier) {
    this.#rapier = rapier;
    this.#world = new rapier.World({ x: 0, y: 0, z: 0 });
  }

  /** An empty world. */
  static async create(): Promise<World> {
    return new World(await loadRapier());
  }

  /** Adds a robot's collision shapes. */
  addArm(robot: Robot): ArmShapes {
    return new ArmShapes(this.#rapier, this.#world, robot);
  }

  /** Frees the WASM memory. */
  close(): void {
    this.#world.free();
  }
}
