/** A heap in MuJoCo WASM, and in Rapier with nothing of Elbow around it. @module */

import { loadRapier, toRotation } from "../../lib/world/engines/rapier/library.ts";
import type { Contender } from "../harness/comparison.ts";
import { mean } from "../harness/statistics.ts";
import { FRICTION, type Heap, type Item } from "../scenes/heap.ts";
import { mujoco } from "./mujoco_arm.ts";

function mjcfOf({ solid, position, quaternion: [x, y, z, w], mass }: Item): string {
  const size = solid.kind === "box"
    ? solid.size.map((side) => side / 2)
    : [solid.radius, ...solid.kind === "sphere" ? [] : [solid.length / 2]];
  const geom = `<geom type="${solid.kind}" size="${size.join(" ")}" mass="${mass ?? 1}"/>`;
  return `<body pos="${position.join(" ")}" quat="${w} ${x} ${y} ${z}">${mass ? "<freejoint/>" : ""}${geom}</body>`;
}

/** At MuJoCo's defaults, which step by 2 ms. The answer is the parts' mean height. */
export function inMujocoWasm({ items }: Heap, duration: number, resources: DisposableStack): Contender {
  const model = mujoco.MjModel.from_xml_string(
    `<mujoco><default><geom friction="${FRICTION}"/></default>
    <worldbody><geom type="plane" size="0 0 1"/>${items.map(mjcfOf).join("")}</worldbody></mujoco>`,
  );
  const data = new mujoco.MjData(model);
  resources.defer(() => (data.delete(), model.delete()));
  return {
    name: "MuJoCo WASM at 2 ms",
    prepare: () => mujoco.mj_resetData(model, data),
    run(): void {
      for (let left = Math.round(duration / 0.002); left > 0; left--) mujoco.mj_step(model, data);
    },
    answer: () => [mean(Array.from<number>(data.qpos).filter((_, i) => i % 7 === 2))],
  };
}

/** At Rapier's default settings, with a step of 5 ms. No pose is read until the end. */
export async function inPlainRapier({ items }: Heap, duration: number, resources: DisposableStack): Promise<Contender> {
  const { World, RigidBodyDesc, ColliderDesc, HalfSpace } = await loadRapier();
  let world: InstanceType<typeof World> | undefined;
  resources.defer(() => world?.free());
  const describe = ({ solid }: Item): InstanceType<typeof ColliderDesc> => {
    if (solid.kind === "box") return ColliderDesc.cuboid(solid.size[0] / 2, solid.size[1] / 2, solid.size[2] / 2);
    if (solid.kind === "sphere") return ColliderDesc.ball(solid.radius);
    const zUp = toRotation([Math.SQRT1_2, 0, 0, Math.SQRT1_2]);
    return ColliderDesc[solid.kind](solid.length / 2, solid.radius).setRotation(zUp);
  };
  return {
    name: "plain Rapier at 5 ms",
    prepare(): void {
      world?.free();
      world = new World({ x: 0, y: 0, z: -9.81 });
      world.timestep = 0.005;
      world.createCollider(new ColliderDesc(new HalfSpace({ x: 0, y: 0, z: 1 })).setFriction(FRICTION));
      for (const item of items) {
        const { position: [x, y, z], quaternion, mass } = item, kind = mass ? "dynamic" : "fixed";
        const body = world.createRigidBody(
          RigidBodyDesc[kind]().setTranslation(x, y, z).setRotation(toRotation(quaternion)),
        );
        world.createCollider(describe(item).setMass(mass ?? 0).setFriction(FRICTION), body);
      }
    },
    run(): void {
      for (let left = Math.round(duration / 0.005); left > 0; left--) world!.step();
    },
    answer: () => [mean(world!.bodies.getAll().filter((body) => body.isDynamic()).map((body) => body.translation().z))],
  };
}
