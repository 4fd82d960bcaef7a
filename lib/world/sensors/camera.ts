/** A depth and segmentation camera, fixed or on a link. @module */

import { invalidArgument, knownOptions, nonNegative } from "../../core/checks.ts";
import { composePoses, identityPose, type Pose } from "../../core/pose.ts";
import { clamp } from "../../core/vector.ts";
import type { Arm } from "../arm.ts";
import type { Articulation } from "../articulation.ts";
import type { Body } from "../bodies/body.ts";
import type { Part } from "../../collision/shapes/collider.ts";
import { findPart } from "../names.ts";
import type { Scene } from "../scene.ts";
import { openArm } from "./arm_state.ts";
import { type DepthImage, depthImage } from "./depth_image.ts";
import { Noise } from "./noise.ts";
import { PINHOLE_OPTIONS, type PinholeOptions, readIntrinsics, readOpticalPose } from "./pinhole.ts";
import { type Intrinsics, render } from "../../collision/rays/render.ts";
import { collidersOf, SceneParts } from "./scene_parts.ts";

/** Options of `addCamera`. */
export interface CameraOptions extends PinholeOptions {
  /** The link that carries it, in whose frame `position`, `quaternion`, `lookAt` and `up` are. Default: the world. */
  link?: string;
  /** What it sees through: bodies, and names of bodies, links or whole arms. */
  ignore?: readonly (Body | string)[];
  /** The standard deviation of the normal noise on each depth, in metres. Default 0. */
  noise?: number;
  /** Adds this times the depth squared to the standard deviation, as in a stereo camera. In 1/m. Default 0. */
  noiseGrowth?: number;
  /** Picks the noise. Default 0. */
  seed?: number;
}

/**
 * A pinhole camera that sees collision shapes, from `sim.addCamera` or `world.addCamera`. Its optical frame is
 * OpenCV's: x right, y down and z forward. It does not see a collider that it is inside.
 *
 * ```ts
 * import { World } from "@elbow/sim";
 *
 * using world = await World.create();
 * world.addBox({ name: "crate", size: [0.2, 0.2, 0.2], position: [0, 0, 0.1] });
 * const pixel = world.addCamera({ position: [0, 0, 1], lookAt: [0, 0, 0] }).capture().at(160, 120);
 * console.assert(pixel?.name === "crate" && Math.abs(pixel.depth - 0.8) < 1e-6);
 * ```
 */
export interface Camera {
  /** Its lens. */
  readonly intrinsics: Intrinsics;
  /** Its optical frame in the world, now. */
  readonly pose: Pose;
  /** What it sees now. No state changes. */
  capture(): DepthImage;
}

/** A camera in one scene, in which links have the names that the `viewer` arm uses for them. */
export class SceneCamera implements Camera {
  readonly intrinsics: Intrinsics;
  readonly #scene: Scene;
  readonly #viewer: Arm | null;
  readonly #parent: { arm: Articulation; link: string } | undefined;
  readonly #mount: Pose;
  readonly #ignored: ReadonlySet<Part>;
  readonly #deviation: number;
  readonly #growth: number;
  readonly #noise: Noise;

  constructor(scene: Scene, viewer: Arm | null, options: CameraOptions) {
    knownOptions("addCamera", options, [...PINHOLE_OPTIONS, "link", "ignore", "noise", "noiseGrowth", "seed"]);
    this.intrinsics = readIntrinsics(options);
    this.#scene = scene;
    this.#viewer = viewer;
    this.#mount = readOpticalPose(options);
    this.#ignored = new SceneParts(scene, viewer).select(options.ignore);
    this.#deviation = nonNegative("noise", options.noise ?? 0);
    this.#growth = nonNegative("noiseGrowth", options.noiseGrowth ?? 0);
    this.#noise = new Noise(scene, "camera", options.seed);
    if (options.link === undefined) return;
    const part = findPart(scene, viewer, options.link), arm = scene.arms.find(({ name }) => name === part.arm);
    if (arm === undefined) throw invalidArgument("link", options.link, "the name of a link, not of a body");
    this.#parent = { arm, link: part.name };
  }

  get pose(): Pose {
    this.#scene.open();
    if (this.#viewer !== null) openArm(this.#scene, this.#viewer);
    if (this.#parent === undefined) return composePoses(identityPose(), this.#mount);
    const { robot, joints } = openArm(this.#scene, this.#parent.arm);
    return composePoses(robot.forwardKinematics(joints.positions, this.#parent.link), this.#mount);
  }

  capture(): DepthImage {
    const { pose, intrinsics } = this, scene = this.#scene, sceneParts = new SceneParts(scene, this.#viewer);
    const pixels = render(collidersOf(scene, this.#ignored), sceneParts.parts, pose, intrinsics);
    if (this.#deviation > 0 || this.#growth > 0) this.#addNoise(pixels.depth);
    return depthImage({ ...pixels, intrinsics, pose, time: scene.time }, sceneParts, this.#viewer?.name ?? null);
  }

  /** Every pixel draws a number, so that its noise does not depend on what the others see. */
  #addNoise(depth: Float32Array): void {
    const random = this.#noise.draw(), { near, far } = this.intrinsics;
    for (let i = 0; i < depth.length; i++) {
      const z = depth[i], error = random.normal();
      if (z < Infinity) depth[i] = clamp(z + (this.#deviation + this.#growth * z * z) * error, near, far);
    }
  }
}
