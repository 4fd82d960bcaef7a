import assert from "node:assert/strict";
import { rotate } from "../../../lib/core/rotation.ts";
import { quaternionFromRpy, World } from "../../../mod.ts";
import { assertClose, elbowError } from "../../support/assert.ts";
import { scratchFolder } from "../../support/needs.ts";
import { joint, robotOf, simulate } from "../../support/robots/rigs.ts";
import { binaryStl, CORNERS } from "../../support/robots/urdf.ts";

const G = 9.81;
const CUBE = { size: [0.1, 0.1, 0.1], mass: 1 };

async function withFloor(options?) {
  const world = await World.create();
  world.addFloor(options);
  return world;
}

Deno.test("a thrown body follows its parabola, and keeps its angular momentum and energy", async () => {
  using world = await World.create();
  const box = world.addBox({ size: [0.1, 0.2, 0.3], mass: 12, velocity: [1, 0, 5], angularVelocity: [0.1, 6, 0.1] });
  const invariants = () => {
    const [x, y, z, w] = box.quaternion, spin = rotate([-x, -y, -z, w], box.angularVelocity);
    const momentum = spin.map((rate, k) => rate * [0.13, 0.1, 0.05][k]);
    return [...rotate(box.quaternion, momentum), spin.reduce((sum, rate, k) => sum + rate * momentum[k] / 2, 0)];
  };
  const before = invariants();
  world.step(300);
  assertClose([box.position, box.velocity], [[3, 0, 15 - G * 4.5], [1, 0, 5 - 3 * G]], 1e-10);
  assertClose(invariants().slice(0, 3), before.slice(0, 3), 1e-12);
  assertClose(invariants()[3], before[3], 2e-3);
});

Deno.test("with a friction of 0.5 a box stays on a slope of 25° and slides down one of 28°", async () => {
  for (const degrees of [25, 26.4, 26.8, 28]) {
    const angle = degrees * Math.PI / 180, quaternion = quaternionFromRpy([0, angle, 0]);
    using world = await withFloor({ quaternion });
    const position = rotate(quaternion, [0, 0, 0.05]);
    const box = world.addBox({ ...CUBE, friction: 0.5, quaternion, position });
    world.step(200);
    const speed = Math.max(0, 2 * G * (Math.sin(angle) - 0.5 * Math.cos(angle)));
    assertClose(box.velocity, rotate(quaternion, [speed, 0, 0]), 1e-4, `at ${degrees}°`);
    if (speed === 0) assertClose(box.position, position, 1e-5);
  }
});

Deno.test("friction is the same in every direction, and a sliding box is not lifted", async () => {
  for (const heading of [0, 0.4, Math.PI / 4]) {
    using world = await withFloor({ friction: 0.3 });
    const along = [Math.cos(heading), Math.sin(heading), 0];
    const box = world.addBox({ ...CUBE, position: [0, 0, 0.05], velocity: along });
    world.step(10);
    assertClose(box.position[2], 0.05, 1e-5);
    world.step(50);
    assertClose(box.position.slice(0, 2), along.slice(0, 2).map((part) => part / (2 * 0.3 * G)), 3e-3);
  }
});

Deno.test("a skidding ball ends rolling at 5/7 of its speed, and a cylinder at 2/3", async () => {
  using world = await withFloor({ friction: 0.3 });
  const launch = { radius: 0.05, mass: 0.1, velocity: [1, 0, 0] };
  const ball = world.addSphere({ ...launch, position: [0, 0, 0.05] });
  const can = world.addCylinder({ ...launch, length: 0.1, position: [0, 1, 0.05], quaternion: [1, 0, 0, 1] });
  world.step(100);
  assertClose([ball.velocity, can.velocity], [[5 / 7, 0, 0], [2 / 3, 0, 0]], 1e-5);
});

Deno.test("a ball bounces to the square of its restitution, and comes to rest", async () => {
  for (const restitution of [0.5, 0.8]) {
    using world = await withFloor();
    const ball = world.addSphere({ radius: 0.05, mass: 0.1, restitution, position: [0, 0, 1.05] });
    world.step(50);
    const heights = Array.from({ length: 60 }, () => (world.step(), ball.position[2] - 0.05));
    assertClose(Math.max(...heights), restitution ** 2, 0.006);
    world.step(600);
    assertClose([ball.position[2], ball.velocity[2]], [0.05, 0], 1e-5);
  }
});

Deno.test("an impact keeps momentum, and an elastic one swaps the velocities of equal masses", async () => {
  for (const [restitution, after] of [[0, [0.5, 0.5]], [1, [0, 1]]]) {
    using world = await World.create({ gravity: [0, 0, 0] });
    const balls = [0, 1].map((k) => world.addSphere({ radius: 0.1, mass: 1, restitution, position: [k, 0, 0] }));
    balls[0].velocity = [1, 0, 0];
    world.step(90); // before the one that stopped goes to sleep
    assertClose(balls.map((ball) => ball.velocity[0]), after, 5e-3);
    assertClose(balls[0].velocity[0] + balls[1].velocity[0], 1, 1e-6);
  }
});

Deno.test("a pellet at 100 m/s does not pass through a 2 mm plate", async () => {
  using world = await World.create();
  world.addBox({ size: [1, 1, 0.002] });
  const pellet = world.addSphere({ radius: 0.005, mass: 0.01, position: [0, 0, 2], velocity: [0, 0, -100] });
  world.step(50);
  assertClose(pellet.position, [0, 0, 0.006], 1e-5);
});

Deno.test("a stack stands and weighs on the floor, and falls when its foot is taken away", async () => {
  using world = await withFloor();
  const stack = Array.from(
    { length: 8 },
    (_, i) =>
      world.addBox({
        ...CUBE,
        position: [i % 2 * 0.005, 0, 0.05 + 0.101 * i],
        quaternion: quaternionFromRpy([0, 0, i]),
      }),
  );
  world.step(300);
  assertClose(stack[7].position, [0.005, 0, 0.75], 1e-4);
  const [{ a, b, force, normal, point }] = world.getContacts("floor");
  assert.deepEqual([a, b], ["floor", "box"]);
  assertClose([force, normal, point], [[0, 0, -8 * G], [0, 0, 1], [0.0025, 0, 0]], 1e-3);
  stack[0].remove();
  world.step(100);
  assertClose(stack[7].position[2], 0.65, 1e-4);
});

Deno.test("each shape that is dropped askew ends on the surface", async () => {
  using world = await World.create();
  world.addBox({ size: [9, 9, 0.1], position: [0, 0, -0.05] });
  const drop = (x) => ({ mass: 0.2, position: [x, 0, 0.3], quaternion: [0.6, 0.5, 0.1, 1] });
  const bodies = [
    world.addBox({ ...drop(-1), size: [0.06, 0.06, 0.06] }),
    world.addSphere({ ...drop(0), radius: 0.03 }),
    world.addCylinder({ ...drop(1), radius: 0.03, length: 0.06 }),
    world.addCapsule({ ...drop(2), radius: 0.03, length: 0.1 }),
  ];
  world.step(300);
  assertClose(bodies.map((body) => body.position[2]), [0.03, 0.03, 0.03, 0.03], 1e-5);
  assertClose(bodies.map((body) => world.getContacts(body)[0].force[2]), Array(4).fill(0.2 * G), 1e-3);
});

Deno.test("a mesh from a file or from points rests on its face, and bears down under its centre of mass", async () => {
  using folder = scratchFolder();
  using world = await withFloor();
  const file = folder.write("corner.stl", binaryStl());
  const fromFile = await world.addMesh({ file, scale: 0.2, mass: 1, position: [0, 0, 0.01] });
  const fromPoints = await world.addMesh({ vertices: CORNERS.flat(), scale: 0.2, mass: 1, position: [1, 0, 0.01] });
  world.step(50);
  assertClose([fromFile.position, fromPoints.position], [[0, 0, 0], [1, 0, 0]], 1e-5);
  assertClose(world.getContacts(fromFile)[0].point, [0.05, 0.05, 0], 1e-5);
});

Deno.test("a hollow mesh is hollow, unless it is taken as convex", async () => {
  // A trough along y: a U-shaped outline, 0.3 m wide and high, with walls and a bottom 0.05 m thick.
  const outline = [[0, 0], [6, 0], [6, 6], [5, 6], [5, 1], [1, 1], [1, 6], [0, 6]];
  const cap = [[0, 1, 4], [1, 2, 4], [2, 3, 4], [0, 4, 5], [0, 5, 7], [5, 6, 7]];
  const vertices = [-3, 3].flatMap((y) => outline.flatMap(([x, z]) => [x - 3, y, z]));
  const sides = outline.flatMap((_, i) => [i, i + 8, (i + 1) % 8, (i + 1) % 8, i + 8, (i + 1) % 8 + 8]);
  const triangles = [...cap.flat(), ...cap.flatMap(([a, b, c]) => [a + 8, c + 8, b + 8]), ...sides];
  for (const [convex, level] of [[false, 0.05], [true, 0.3]]) {
    using world = await World.create();
    await world.addMesh({ vertices, triangles, scale: 0.05, convex });
    const box = world.addBox({ ...CUBE, position: [0, 0, 0.5] });
    world.step(100);
    assertClose(box.position[2], level + 0.05, convex ? 1e-5 : 0.01);
  }
});

Deno.test("a body at rest answers to new gravity, a new friction and a floor that moves", async () => {
  using world = await withFloor();
  const box = world.addBox({ ...CUBE, position: [0, 0, 0.05] });
  world.step(50);
  world.gravity = [2, 0, -G];
  world.step(50);
  assertClose(world.getContacts(box)[0].force, [-2, 0, G], 1e-3);
  box.friction = 0;
  world.step(50);
  assertClose(box.velocity, [1, 0, 0], 1e-5);
  world.body("floor").position = [0, 0, -0.1];
  world.step(50);
  assertClose(box.position[2], -0.05, 1e-5);
  world.reset();
  assert.deepEqual([world.time, box.position, box.velocity, world.getContacts()], [0, [0, 0, 0.05], [0, 0, 0], []]);
});

Deno.test("a removed body or a closed world gives an ordinary error, and the rest goes on", async () => {
  using world = await withFloor();
  const [gone, kept] = [0, 1].map((x) => world.addBox({ ...CUBE, position: [x, 0, 0.1] }));
  gone.remove();
  for (const use of [() => gone.position, () => gone.remove(), () => world.getContacts(gone)]) {
    assert.throws(use, elbowError("removed", /"box" has been removed/));
  }
  world.step(50);
  assertClose(kept.position[2], 0.05, 1e-5);
  assert.deepEqual([gone.removed, world.bodies.map(({ name }) => name)], [true, ["floor", "box_2"]]);
  world.close();
  for (const use of [() => kept.position, () => world.step(), () => world.addFloor()]) {
    assert.throws(use, elbowError("closed"));
  }
});

Deno.test("bad options are named, and add nothing", async () => {
  using world = await withFloor();
  for (
    const [add, pattern] of [
      [() => world.addBox({ size: [1, 0, 1] }), /size\[1\] is 0/],
      [() => world.addBox({ size: [1, 1] }), /size .* 3 numbers/],
      [() => world.addBox(), /addBox/],
      [() => world.addBox({ ...CUBE, mass: -1 }), /mass is -1/],
      [() => world.addBox({ ...CUBE, position: [0, NaN, 0] }), /position\[1\] is NaN/],
      [() => world.addBox({ ...CUBE, name: "floor" }), /already has a body named "floor"/],
      [() => world.addSphere({ radius: 1, restitution: 2 }), /restitution is 2/],
      [() => world.addSphere({ radius: 1, velocity: [1, 0, 0] }), /fixed.*Give it a mass/],
      [() => world.addSphere({ radius: 1, color: [255, 0, 0] }), /color/],
      [() => world.addCylinder({ radius: 1, height: 1 }), /no option "height".*"length"/],
      [() => world.addFloor({ mass: 1 }), /no option "mass"/],
      [() => world.addMesh({}), /a file or vertices/],
      [() => world.addMesh({ vertices: CORNERS.flat(), triangles: [0, 1, 4] }), /index .* is 4/],
      [() => world.physics = { solverIterations: 0 }, /solverIterations is 0/],
      [() => new World(), /World.create/],
    ]
  ) await assert.rejects(async () => await add(), elbowError("invalid-argument", pattern));
  assert.equal(world.bodies.length, 1);
  assert.throws(() => world.body("flor"), elbowError("unknown-name", /Did you mean "floor"/));
});

Deno.test("a heavy ball bounces as high as a light one", async () => {
  for (const mass of [0.01, 1, 100]) {
    using world = await withFloor();
    const ball = world.addSphere({ radius: 0.05, mass, restitution: 1, position: [0, 0, 1.05] });
    world.step(50);
    const heights = Array.from({ length: 60 }, () => (world.step(), ball.position[2] - 0.05));
    assertClose(Math.max(...heights), 1, 0.003, `${mass} kg`);
  }
});

Deno.test("a body's mass and name cannot be assigned", async () => {
  using world = await World.create();
  const box = world.addBox(CUBE);
  assert.deepEqual([Reflect.set(box, "mass", 3), Reflect.set(box, "name", "other")], [false, false]);
  assert.equal(world.body("box").mass, 1);
});

Deno.test("a mesh may be given in rows of three", async () => {
  using world = await World.create();
  const vertices = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]],
    triangles = [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]];
  const flat = await world.addMesh({ vertices: vertices.flat(), triangles: triangles.flat() });
  assert.deepEqual((await world.addMesh({ vertices, triangles })).shape, flat.shape);
  await assert.rejects(
    world.addMesh({ vertices: [...vertices, [1, 1]] }),
    elbowError("invalid-argument", /vertices\[4\]/),
  );
});

Deno.test("a body's default name is not that of a link", async () => {
  using sim = await simulate(await robotOf(`<link name="floor"/><link name="a"/>${joint("turn", "floor", "a")}`));
  assert.equal(sim.world.addFloor().name, "floor_2");
});
