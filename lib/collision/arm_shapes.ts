/** The collision shapes of a robot's links, at some joint positions. @module */

import type { Compiled } from "../codegen/javascript.ts";
import { composePoses, poseAt } from "../core/pose.ts";
import { kernelsOf } from "../mechanics/kernels.ts";
import { poseOf } from "../mechanics/kinematics.ts";
import type { RobotModel } from "../model/model.ts";
import type { Robot } from "../robot/robot.ts";
import { FRAME } from "./frame.ts";
import { Compound, type Part } from "./shapes/collider.ts";
import { type HullSource, type Solid, solidsOf } from "./shapes/solids.ts";

/** A robot's convex solids, each in the frame of its body in the tree. */
export interface ArmSolids {
  /** Those of the base, then those of each body. */
  readonly byBody: readonly (readonly (readonly [Solid, Part])[])[];
  /** Links that have a collision shape in the description which could not be made. */
  readonly missingShapes: readonly string[];
}

/** The solids of a model. `parts` has one entry for each link. */
export function armSolids(hulls: HullSource, model: RobotModel, parts: readonly Part[]): ArmSolids {
  const { bodies, mounts } = kernelsOf(model).tree;
  const byBody = Array.from({ length: bodies.length + 1 }, (): [Solid, Part][] => []), missingShapes: string[] = [];
  model.links.forEach(({ name, collisions }, link) => {
    const solids = collisions.map((shape) => solidsOf(hulls, shape));
    if (solids.some((pieces) => pieces.length === 0)) missingShapes.push(name);
    const mount = poseAt(poseOf(mounts[link]) as number[]);
    for (const { convex, origin } of solids.flat()) {
      byBody[mounts[link].body + 1].push([{ convex, origin: composePoses(mount, origin) }, parts[link]]);
    }
  });
  return { byBody, missingShapes };
}

/** A robot whose links are parts of a world. */
export interface ShapedArm {
  readonly robot: Robot;
  /** One for each link. */
  readonly parts: readonly Part[];
  /** Shapes that can be placed anywhere without moving the arm. */
  copyShapes(): ArmShapes;
}

/** One placed copy of a robot's solids. The moving arm has one, and each kind of query has its own. */
export class ArmShapes {
  /** The base's compound, which never moves, then one for each body of the tree. Some may be empty. */
  readonly compounds: readonly Compound[];
  /** The bodies' frames now, of which the compounds' are views, and where the last sweep ends. */
  readonly #placed: Float64Array;
  readonly #frames: Float64Array;
  readonly #findFrames: Compiled;

  constructor(model: RobotModel, solids: ArmSolids) {
    const placed = this.#placed = new Float64Array(FRAME * (solids.byBody.length - 1));
    this.compounds = solids.byBody.map((pieces, i) =>
      new Compound(pieces, i > 0 ? placed.subarray(FRAME * (i - 1), FRAME * i) : undefined)
    );
    this.#frames = new Float64Array(placed.length);
    this.#findFrames = kernelsOf(model).bodyFrames().run;
  }

  /** Sets each compound's travel for a move to the joint positions at the start of `q`. */
  sweepTo(q: Float64Array): void {
    this.#findFrames(q, this.#frames);
    for (let i = 1; i < this.compounds.length; i++) this.compounds[i].sweepTo(this.#frames, FRAME * (i - 1));
  }

  /** The frame at which the last sweep ends for a body of the tree, or for the base at -1. Later sweeps write to it. */
  sweptFrame(body: number): Float64Array {
    return body < 0 ? this.compounds[0].frame : this.#frames.subarray(FRAME * body, FRAME * (body + 1));
  }

  /** Makes the move that was last swept. */
  commitMove(): void {
    this.#placed.set(this.#frames);
    for (let i = 1; i < this.compounds.length; i++) this.compounds[i].countMove();
  }

  moveTo(q: Float64Array): void {
    this.sweepTo(q);
    this.commitMove();
  }
}
