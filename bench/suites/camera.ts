/** A depth and segmentation image of a Panda among some bodies, beside MuJoCo's ray caster. @module */

import { composePoses } from "../../lib/core/pose.ts";
import { rotate } from "../../lib/core/rotation.ts";
import { norm, times } from "../../lib/core/vector.ts";
import { Simulation } from "../../lib/sim/simulation.ts";
import { geometryOf } from "../../lib/world/bodies/description.ts";
import type { Camera } from "../../lib/world/sensors/camera.ts";
import type { Comparison } from "../harness/comparison.ts";
import { shapeXml } from "../peers/mjcf.ts";
import { mujoco, MujocoArm } from "../peers/mujoco_arm.ts";

/** A Panda on a floor, with one body of each primitive shape. */
export async function cameraScene(): Promise<Simulation> {
  const sim = await Simulation.create({ robot: "panda", initialPositions: [0.2, -0.3, 0.1, -2.2, 0.3, 2, 0.8, 0.04] });
  const { world } = sim, quaternion = [0.2, 0.3, 0.1, 0.9];
  world.addFloor();
  world.addBox({ size: [0.1, 0.2, 0.3], position: [0.5, -0.3, 0.2], quaternion });
  world.addCylinder({ radius: 0.07, length: 0.2, position: [0.6, 0, 0.15], quaternion });
  world.addCapsule({ radius: 0.05, length: 0.2, position: [0.3, 0.4, 0.2], quaternion });
  world.addSphere({ radius: 0.08, position: [0.6, 0.3, 0.08] });
  return sim;
}

/** A simulation's primitive shapes frozen in MuJoCo, with a ray for each pixel of a camera. */
export class MujocoCamera implements Disposable {
  readonly #world: MujocoArm;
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
    this.#world = new MujocoArm({ ...model, joints: [] }, { timeStep: 0.01, constraints: false, surroundings });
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

  [Symbol.dispose](): void {
    this.#geoms.delete();
    this.#distances.delete();
    this.#world[Symbol.dispose]();
  }
}

/** Both engines give a depth and an id for each pixel. MuJoCo is handed its rays ready made. */
export async function* cameraSuite(): AsyncIterable<Comparison> {
  using sim = await cameraScene();
  const camera = sim.addCamera({ position: [1.2, 0.5, 0.9], lookAt: [0.3, 0, 0.3] });
  using peer = new MujocoCamera(sim, camera);
  yield {
    title: "A 320×240 depth and segmentation image of a Panda, a floor and four bodies",
    unit: "capture",
    count: 1,
    tolerance: 1e-6,
    elbow: {
      name: "camera.capture",
      run: () => void camera.capture(),
      answer: () => camera.capture().depth.map((depth) => depth < Infinity ? depth : 0),
    },
    peers: [{
      name: "mj_multiRay",
      run: () => peer.cast(),
      answer: () => peer.pixels().map((seen) => seen?.depth ?? 0),
    }],
  };
}
