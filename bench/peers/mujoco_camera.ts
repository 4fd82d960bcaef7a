/** A camera's image from MuJoCo's ray caster. @module */

import type { Camera, Simulation } from "@elbow/sim";
import { composePoses } from "../../lib/core/pose.ts";
import { rotate } from "../../lib/core/rotation.ts";
import { norm, times } from "../../lib/core/vector.ts";
import { geometryOf } from "../../lib/world/bodies/description.ts";
import type { Contender } from "../harness/comparison.ts";
import { mjcfOf, shapeXml } from "./mjcf.ts";
import { mujoco, MujocoArm } from "./mujoco_arm.ts";
import type { PythonPeers } from "./python.ts";

/** A simulation's primitive shapes frozen in MuJoCo, with a ray for each pixel of a camera. */
export class MujocoCamera implements Disposable {
  readonly #world: MujocoArm;
  readonly #mjcf: string;
  readonly #eye: number[];
  readonly #directions: number[] = [];
  readonly #lengths: number[] = [];
  readonly #far: number;
  readonly #geoms;
  readonly #distances;
  /** The link or body of each of MuJoCo's geoms. */
  readonly #names: string[];

  constructor(sim: Simulation, { pose, intrinsics: { width, height, fx, fy, cx, cy, far } }: Camera) {
    const { model, linkNames } = sim.robot, poses = sim.robot.linkPoses(sim.getJointPositions());
    const geoms = [
      ...model.links.flatMap(({ collisions }, i) =>
        collisions.map((shape) => [linkNames[i], shapeXml({ ...shape, origin: composePoses(poses[i], shape.origin) })])
      ),
      ...sim.world.bodies.map(({ name, shape, position, quaternion }) => {
        const geometry = geometryOf(shape), origin = { position, quaternion };
        return [name, geometry ? shapeXml({ geometry, origin, color: null }) : '<geom type="plane" size="0 0 1"/>'];
      }),
    ];
    const surroundings = geoms.map(([, xml]) => xml).join("");
    const base = { ...model, joints: [] }, options = { timeStep: 0.01, constraints: false, surroundings };
    this.#mjcf = mjcfOf(base, options);
    this.#world = new MujocoArm(base, options);
    mujoco.mj_forward(this.#world.model, this.#world.data);
    this.#names = geoms.map(([name]) => name);
    this.#eye = pose.position;
    this.#far = far;
    for (let i = 0; i < width * height; i++) {
      const ray = rotate(pose.quaternion, [(i % width - cx) / fx, (Math.floor(i / width) - cy) / fy, 1]);
      this.#lengths.push(norm(ray));
      this.#directions.push(...times(ray, 1 / norm(ray)));
    }
    this.#geoms = new mujoco.IntBuffer(width * height);
    this.#distances = new mujoco.DoubleBuffer(width * height);
  }

  /** Casts the rays in MuJoCo WASM. Not for timing: its binding converts the array of rays on every call. */
  cast(): void {
    const { model, data } = this.#world, groups = [1, 1, 1, 1, 1, 1], rays = this.#directions, count = rays.length / 3;
    mujoco.mj_multiRay(model, data, this.#eye, rays, groups, true, -1, this.#geoms, this.#distances, null, count, 1e3);
  }

  /** The depth and name of each pixel, from the last cast; `null` for nothing. */
  pixels(): ({ depth: number; name: string } | null)[] {
    const geoms: Int32Array = this.#geoms.GetView(), distances: Float64Array = this.#distances.GetView();
    return this.#lengths.map((length, i) => {
      const depth = distances[i] / length;
      return geoms[i] < 0 || depth > this.#far ? null : { depth, name: this.#names[geoms[i]] };
    });
  }

  /** Native MuJoCo casting the same rays, which it reads in place. Its answer is each depth, or 0 for a miss. */
  native(python: PythonPeers): Contender {
    const directions = python.file("directions.f64", Float64Array.from(this.#directions));
    const job = { mjcf: this.#mjcf, eye: this.#eye, directions };
    const peer = python.contender("native MuJoCo mj_multiRay", "mujoco.cast_rays", job);
    const depths = (distances: ArrayLike<number>): number[] =>
      this.#lengths.map((length, i) => distances[i] / length).map((depth) =>
        depth < 0 || depth > this.#far ? 0 : depth
      );
    return { ...peer, answer: async () => depths(await peer.answer()) };
  }

  [Symbol.dispose](): void {
    this.#geoms.delete();
    this.#distances.delete();
    this.#world[Symbol.dispose]();
  }
}
