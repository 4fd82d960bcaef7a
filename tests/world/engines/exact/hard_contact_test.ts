import assert from "node:assert/strict";
import { rotate } from "../../../../lib/core/rotation.ts";
import { dot, minus, norm, times } from "../../../../lib/core/vector.ts";
import { quaternionFromRpy, Random, World } from "../../../../mod.ts";
import { assertClose } from "../../../support/assert.ts";
import { addBody, randomQuaternion, totalsOf, turned } from "../../../support/scenes/random_scene.ts";
import { boxShape, inertial, joint, robotOf, simulate, slider } from "../../../support/robots/rigs.ts";

const G = 9.81;
const CUBE = { size: [0.05, 0.05, 0.05], mass: 0.5 };

/** Two tables that meet at x = 0, the second lower by `drop`, or else one slab. The first's top is at z = 0. */
function tables(drop, friction) {
  if (drop === null) return [{ size: [4, 1, 0.1], position: [0, 0, -0.05], friction }];
  return [[-1, 0], [1, drop]].map(([x, z]) => ({ size: [2, 1, 0.1], position: [x, 0, -0.05 - z], friction }));
}

/** Where a body that starts on the first table is after some steps, in a scene that is turned as a whole. */
async function slide(body, drop, { friction = 0.2, steps = 70, quaternion = [0, 0, 0, 1] } = {}) {
  using world = await World.create({ gravity: rotate(quaternion, [0, 0, -G]) });
  const pose = { position: [0, 0, 0], quaternion };
  for (const table of tables(drop, friction)) world.addBox(turned(table, pose));
  const slider = await addBody(world, turned(body, pose));
  world.step(steps);
  return rotate([...times(quaternion, -1), quaternion[3]], slider.position);
}

Deno.test("a cube slides as far over a seam as on one slab: light or heavy, fast or slow, turned or not", async () => {
  const random = new Random(1);
  for (const [speed, mass] of [[1, 0.5], [1, 2000], [0.1, 0.001], [0.1, 50], [1.3, 0.01]]) {
    for (const quaternion of [[0, 0, 0, 1], randomQuaternion(random)]) {
      const distance = speed ** 2 / (2 * 0.2 * G), start = -0.025 - 0.3 * distance;
      const cube = { ...CUBE, mass, position: [start, 0, 0.025], velocity: [speed, 0, 0] };
      const whole = await slide(cube, null, { quaternion }), label = `${mass} kg at ${speed} m/s`;
      assertClose(whole[0] - start, distance, 0.01 * distance + 6e-4, label);
      assertClose(await slide(cube, 0, { quaternion }), whole, 1e-5, label);
      assertClose(await slide(cube, 2e-4, { quaternion }), whole, 1e-3, label);
    }
  }
});

Deno.test("a cube that creeps, or starts with its edge on the seam, crosses it", async () => {
  for (const gap of [0, 1e-7, -1e-7, 1e-5]) {
    const cube = { ...CUBE, position: [-0.025 - gap, 0, 0.025], velocity: [1e-4, 0, 0] };
    assertClose((await slide(cube, 0, { friction: 0 }))[0], cube.position[0] + 7e-5, 1e-8, `from ${gap} m`);
  }
});

Deno.test("a step of 0.2 mm up still stops a cube", async () => {
  const [x] = await slide({ ...CUBE, position: [-0.035, 0, 0.025], velocity: [0.3, 0, 0] }, -2e-4);
  assertClose(x, -0.025, 1e-4);
});

Deno.test("a ball, a cylinder and a capsule roll over a seam as on one slab", async () => {
  const lying = { length: 0.1, quaternion: quaternionFromRpy([Math.PI / 2, 0, 0]) };
  for (const shape of [{ kind: "sphere" }, { kind: "cylinder", ...lying }, { kind: "capsule", ...lying }]) {
    for (const speed of [0.02, 0.3, 2]) {
      const motion = { velocity: [speed, 0, 0], angularVelocity: [0, speed / 0.02, 0] };
      const body = { ...shape, ...motion, radius: 0.02, mass: 0.3, position: [-0.1037 * speed, 0, 0.02] };
      assertClose(await slide(body, 0, { steps: 30 }), [0.1963 * speed, 0, 0.02], 1e-5, `${shape.kind} at ${speed}`);
    }
  }
});

Deno.test("a servo pushes a cube over a seam with the force of its friction", async () => {
  for (const drop of [0, 2e-4]) {
    using sim = await simulate(slider("1 0 0", "-0.11 0 0.055"));
    for (const table of tables(drop, 0.3)) sim.world.addBox(table);
    sim.setFriction(0);
    sim.world.addBox({ ...CUBE, friction: 0.3, position: [-0.035, 0, 0.025] });
    for (let step = 1; step <= 160; step++) {
      sim.setJointPositions([0.05 * sim.timeStep * step]);
      sim.step();
      if (step > 15) assertClose(sim.getJointTorques(), [0.3 * 0.5 * G], drop === 0 ? 0.015 : 1, `step ${step}`);
    }
  }
});

Deno.test("a link that is pressed down and dragged over a seam feels only friction", async () => {
  const gantry = await robotOf(
    `<link name="base"/><link name="carriage">${inertial(1, [0.01, 0.01, 0.01])}</link>
    <link name="pad">${inertial(1, [0.01, 0.01, 0.01])}${boxShape("0.05 0.05 0.05")}</link>
    ${joint("across", "base", "carriage", { type: "prismatic", axis: "1 0 0", xyz: "-0.04 0 0.025", effort: 1000 })}
    ${joint("down", "carriage", "pad", { type: "prismatic", axis: "0 0 -1", effort: 400 })}`,
  );
  using sim = await simulate(gantry);
  for (const table of tables(0, 0.3)) sim.world.addBox(table);
  for (let step = 1; step <= 160; step++) {
    sim.setJointPositions([0.05 * sim.timeStep * step, 0.01]);
    sim.step();
    if (step > 15) assertClose(sim.getJointTorques()[0], 0.3 * (400 + G), 1.5, `step ${step}`);
  }
});

/** Steps a world, in which `body` must touch nothing and fall as if it were alone. */
function assertFallsFreely(world, body, steps) {
  const { velocity } = body;
  for (let step = 0; step < steps; step++) {
    world.step();
    assert.deepEqual(world.getContacts(), []);
  }
  assertClose(minus(body.velocity, velocity), [0, 0, -G * world.time], 1e-12);
}

Deno.test("a peg falls through a hole of four boxes, and a box past an edge, without a touch", async () => {
  for (const clearance of [1e-5, 1e-4, 5e-4, 1e-3]) {
    for (const speed of [0, 3, 30]) {
      using world = await World.create();
      for (const [x, y] of [[1, 0], [-1, 0], [0, 1], [0, -1]]) {
        const offset = 0.06 + clearance, size = x === 0 ? [0.02 + 2 * clearance, 0.1, 0.05] : [0.1, 0.3, 0.05];
        world.addBox({ size, position: [x * offset, y * offset, 0] });
      }
      const peg = { size: [0.02, 0.02, 0.08], mass: 0.1, position: [0, 0, 0.3], velocity: [0, 0, -speed] };
      assertFallsFreely(world, world.addBox(peg), 40);
    }
  }
  using world = await World.create();
  world.addBox({ size: [0.2, 0.2, 0.2], position: [0, -0.1, 0] });
  assertFallsFreely(world, world.addBox({ ...CUBE, position: [-0.3, 0.0255, 0.05], velocity: [3, 0, 0] }), 20);
});

Deno.test("a thin rod that is dropped in any orientation never gains energy", async () => {
  const random = new Random(2);
  for (let trial = 0; trial < 12; trial++) {
    using world = await World.create();
    world.addFloor({ restitution: trial % 3 / 2 });
    const rod = { size: [0.3, 0.004, 0.004], mass: 0.02, position: [0, 0, 1], quaternion: randomQuaternion(random) };
    const parts = [{ ...rod, body: world.addBox(rod) }];
    for (let step = 0; step < 100; step++) {
      world.step();
      assert.ok(totalsOf(parts, world.gravity).energy < 0.02 * G * 1.001, `trial ${trial}, step ${step}`);
    }
  }
});

Deno.test("a slender box that spins keeps its energy and angular momentum", async () => {
  for (const size of [[0.15, 0.008, 0.008], [0.3, 0.003, 0.02], [0.2, 0.1, 0.002]]) {
    using world = await World.create({ gravity: [0, 0, 0] });
    const box = { size, mass: 0.05, angularVelocity: [50, 0, 30] }, parts = [{ ...box, body: world.addBox(box) }];
    const before = totalsOf(parts, world.gravity);
    world.step(200);
    const after = totalsOf(parts, world.gravity);
    assertClose(after.energy / before.energy, 1, 1e-10);
    assertClose(after.angularMomentum, before.angularMomentum, 1e-10 * norm(before.angularMomentum));
  }
});

Deno.test("the axis of a spinning rod precesses at the rate of the closed form", async () => {
  using world = await World.create({ gravity: [0, 0, 0] });
  const rod = world.addBox({ size: [0.15, 0.008, 0.008], mass: 12, angularVelocity: [50, 0, 30] });
  const across = 0.15 ** 2 + 0.008 ** 2, momentum = [50 * 2 * 0.008 ** 2, 0, 30 * across];
  world.step(200);
  const axis = rotate(rod.quaternion, [1, 0, 0]), sine = momentum[2] / norm(momentum);
  assertClose(dot(axis, momentum), momentum[0], 1e-12);
  assertClose(axis[1], sine * Math.sin(2 * norm(momentum) / across), 1e-10);
});

Deno.test("a light ball holds a block of 2 t", async () => {
  for (const mass of [0.001, 0.05]) {
    using world = await World.create();
    world.addFloor();
    world.addSphere({ radius: 0.02, mass, position: [0, 0, 0.02] });
    const block = world.addBox({ size: [0.5, 0.5, 0.5], mass: 2000, position: [0, 0, 0.29] });
    world.step(100);
    assertClose(block.position, [0, 0, 0.29], 1e-5);
    assertClose(world.getContacts("floor")[0].normalForce, (2000 + mass) * G, 0.1);
  }
});

Deno.test("a thin wall stops a ball that is struck beside it, asleep or not, directly or through another", async () => {
  for (const [rest, count, restitution] of [[0, 1, 0], [0, 1, 1], [30, 1, 0], [30, 1, 0.8], [30, 2, 0], [30, 3, 1]]) {
    using world = await World.create({ gravity: [0, 0, 0] });
    world.addBox({ size: [0.001, 1, 1], position: [0.0005, 0, 0] });
    const ball = (x, mass) => world.addSphere({ radius: 0.005, mass, restitution, position: [x, 0, 0] });
    const balls = Array.from({ length: count }, (_, i) => ball(-0.015 - 0.0101 * i, 0.01)), hammer = ball(-0.2, 0.1);
    if (rest > 0) world.step(rest);
    hammer.velocity = [30, 0, 0];
    for (let step = 0; step < 10; step++) {
      world.step();
      [...balls, hammer].forEach(({ position: [x] }, i) => assert.ok(x < -0.0049 - 0.0099 * i, `ball ${i} is at ${x}`));
    }
  }
});

Deno.test("a ball that a lever flings far within one step hits the free plate there", async () => {
  using world = await World.create({ gravity: [0, 0, 0] });
  world.addBox({ size: [1, 0.01, 0.01], mass: 0.1, friction: 0 });
  world.addBox({ size: [0.01, 0.02, 0.1], position: [-0.49, 0.015, 0] });
  world.addSphere({ radius: 0.01, mass: 1000, position: [-0.465, -0.0151, 0], velocity: [0, 2, 0] });
  const ball = world.addSphere({ radius: 0.01, mass: 0.01, restitution: 1, position: [0.49, 0.02, 0] });
  const plate = world.addBox({ size: [0.2, 0.002, 0.2], mass: 1, position: [0.49, 0.9, 0] });
  world.step();
  assert.ok(plate.velocity[1] > 1 && ball.position[1] < 0.9, `${plate.velocity}; ${ball.position}`);
});

Deno.test("a post stops a rod that spins at 300 rad/s or more, and one just out of reach does not", async () => {
  for (const rate of [300, 628, 2000]) {
    for (const distance of [0.1, 0.153, 0.156]) {
      using world = await World.create({ gravity: [0, 0, 0] });
      world.addCylinder({ radius: 0.005, length: 0.1, position: [0, distance, 0], friction: 0 });
      const options = { size: [0.3, 0.004, 0.004], mass: 0.02, angularVelocity: [0, 0, rate] };
      const rod = world.addBox(options), energy = () => totalsOf([{ ...options, body: rod }], [0, 0, 0]).energy;
      const before = energy();
      world.step();
      if (distance > 0.155) assertClose([rod.velocity, rod.angularVelocity], [[0, 0, 0], [0, 0, rate]], 1e-9);
      else assert.ok(rod.angularVelocity[2] < 0.7 * rate, `at ${rate} rad/s and ${distance} m`);
      // A plastic impact at a lever of 0.1 m leaves I / (I + m r²) of the energy.
      if (distance === 0.1 && rate === 300) assertClose(energy() / before, 0.0075 / (0.0075 + 0.01), 0.02);
    }
  }
});
