import assert from "node:assert/strict";
import { quaternionFromRpy, World } from "../../../mod.ts";
import { Random } from "../../../lib/core/random.ts";
import { assertClose } from "../../support/assert.ts";
import { bin, cuboid, grid, inverted, joined, messy, revolved, sheet } from "../../support/scenes/meshes.ts";

const G = 9.81, CUBE = [0.05, 0.05, 0.05], ON_ITS_SIDE = [Math.SQRT1_2, 0, 0, Math.SQRT1_2];

function forceOn(world, body) {
  return world.getContacts(body).reduce((sum, { force }) => sum.map((value, k) => value + force[k]), [0, 0, 0]);
}

const BIN = bin(0.3, 0.15, 0.005);
const BINS = {
  clean: BIN,
  messy: messy(BIN),
  inverted: inverted(BIN),
  "overlapping boxes": joined(
    cuboid([-0.15, -0.15, 0], [0.15, 0.15, 0.005]),
    ...[-0.15, 0.145].flatMap((at) => [
      cuboid([at, -0.15, 0], [at + 0.005, 0.15, 0.15]),
      cuboid([-0.15, at, 0], [0.15, at + 0.005, 0.15]),
    ]),
  ),
};

Deno.test("a bin's floor is at 5 mm for contact, rays and cameras", async () => {
  for (const [name, mesh] of Object.entries(BINS)) {
    using world = await World.create();
    await world.addMesh(mesh);
    const { distance, normal } = world.castRay({ origin: [0, 0, 1], direction: [0, 0, -1] });
    assertClose([distance, ...normal], [0.995, 0, 0, 1], 1e-12, name);
    const camera = world.addCamera({ position: [0, 0, 0.5], quaternion: [1, 0, 0, 0], width: 9, height: 9, fx: 20 });
    assertClose([...camera.capture().depth], Array(81).fill(0.495), 1e-7, name);
    const cube = world.addBox({
      size: CUBE,
      position: [0.03, 0.02, 0.2],
      quaternion: quaternionFromRpy([0.3, 0.2, 0.1]),
      mass: 0.2,
    });
    const ball = world.addSphere({ radius: 0.02, position: [-0.09, -0.09, 0.2], mass: 0.1 });
    world.step(150);
    assertClose([cube.position[2], ball.position[2]], [0.03, 0.025], 2e-6, name);
    assertClose(forceOn(world, cube), [0, 0, 0.2 * G], 1e-3, name);
  }
});

Deno.test("a bin holds a cube under Rapier too", async () => {
  for (const [name, mesh] of Object.entries(BINS)) {
    using world = await World.create({ physics: { solver: "rapier" } });
    await world.addMesh(mesh);
    const cube = world.addBox({ size: CUBE, position: [0.03, 0.02, 0.1], mass: 0.2 });
    world.step(60);
    assertClose(cube.position[2], 0.03, 1e-4, name);
  }
});

Deno.test("under Rapier a box slides over inner edges, and a ball is turned aside by a convex one", async () => {
  const options = { physics: { solver: "rapier" } };
  for (const [name, mesh] of Object.entries({ ...BINS, sheet: messy(sheet(1, 30, () => 0.005, 0.2)) })) {
    using world = await World.create(options);
    await world.addMesh(mesh);
    const box = world.addBox({
      size: CUBE,
      position: [-0.1, -0.03, 0.03],
      mass: 0.2,
      velocity: [0.8, 0, 0],
      friction: 0.2,
    });
    world.step(45);
    assertClose(box.position, [-0.1 + 0.64 / (2 * 0.2 * G), -0.03, 0.03], 1e-3, name);
  }
  const table = cuboid([-0.2, -0.2, -0.1], [0, 0.2, 0]);
  const drop = async (options, mesh) => {
    using world = await World.create(options);
    await world.addMesh(mesh);
    const ball = world.addSphere({ radius: 0.02, position: [0.01, 0, 0.03], mass: 0.1 });
    world.step(22);
    return ball.position;
  };
  for (const mesh of [table, inverted(table)]) assertClose(await drop(options, mesh), await drop({}, mesh), 5e-3);
});

Deno.test("a 19.6 mm peg drops through a 20 mm and a 20.5 mm bore, untouched, and a wider one does not", async () => {
  for (const [bore, outer, height] of [[0.02, 0.03, 0.01], [0.0205, 0.08, 0.005]]) {
    const ring = revolved([[bore / 2, 0], [outer / 2, 0], [outer / 2, height], [bore / 2, height]], 96);
    for (const [radius, x] of [[0.0098, 0], [0.0098, 1.5e-4], [0.011, 0]]) {
      using world = await World.create();
      await world.addMesh(x > 0 ? messy(ring) : ring);
      const options = { radius, length: 0.04, mass: 0.05 };
      const peg = world.addCylinder({ ...options, position: [x, 0, 0.04] });
      const free = world.addCylinder({ ...options, position: [1, 0, 0.04] });
      world.step(30);
      if (radius < bore / 2) assertClose(peg.position, [x, 0, free.position[2]], 1e-12);
      else assertClose(peg.position, [0, 0, height + 0.02], 2e-6);
    }
  }
});

const MOVERS = {
  box: (world) =>
    world.addBox({ size: CUBE, position: [-0.15, 0, 0.025], mass: 0.5, velocity: [1, 0, 0], friction: 0.2 }),
  "spinning box": (world) =>
    world.addBox({
      size: CUBE,
      position: [-0.15, 0, 0.025],
      mass: 0.5,
      velocity: [1, 0.2, 0],
      angularVelocity: [0, 0, 8],
      friction: 0.2,
    }),
  ball: (world) => world.addSphere({ radius: 0.02, position: [-0.15, 0, 0.02], mass: 0.5, velocity: [0.7, 0.1, 0] }),
  cylinder: (world) =>
    world.addCylinder({
      radius: 0.02,
      length: 0.06,
      position: [-0.15, 0, 0.02],
      quaternion: ON_ITS_SIDE,
      mass: 0.5,
      velocity: [0.7, 0, 0],
    }),
  puck: (world) =>
    world.addCylinder({
      radius: 0.03,
      length: 0.02,
      position: [-0.15, 0, 0.01],
      mass: 0.5,
      velocity: [1, 0, 0],
      friction: 0.2,
    }),
};

/** A mover's position and the force on it, after each step. */
async function track(addGround, addMover) {
  using world = await World.create();
  await addGround(world);
  const mover = addMover(world);
  return Array.from({ length: 60 }, () => {
    world.step();
    return { position: mover.position, force: forceOn(world, mover) };
  });
}

const slab = (world) => world.addBox({ size: [1, 1, 0.1], position: [0, 0, -0.05] });

Deno.test("bodies slide and roll over any triangulation of a plane as over a box", async () => {
  const fan = revolved([[0, 0], [0.5, 0]], 200);
  const planes = { fine: sheet(1, 100), irregular: messy(sheet(1, 30, undefined, 0.24)), fan };
  for (const [mover, addMover] of Object.entries(MOVERS)) {
    const expected = await track(slab, addMover);
    if (mover === "box") assertClose(expected.at(-1).position[0] + 0.15, 1 / (2 * 0.2 * G), 0.003);
    for (const [plane, mesh] of Object.entries(planes)) {
      (await track((world) => world.addMesh(mesh), addMover)).forEach(({ position, force }, i) => {
        assertClose(position, expected[i].position, 1e-6, `${mover} on ${plane}, step ${i}`);
        assertClose(force, expected[i].force, 1e-3, `${mover} on ${plane}, step ${i}`);
      });
    }
  }
});

Deno.test("bodies cross the seam between a mesh and a flush mesh or box", async () => {
  const [left, right] = [cuboid([-0.5, -0.5, -0.1], [0, 0.5, 0]), cuboid([0, -0.5, -0.1], [0.5, 0.5, 0])];
  const box = (world, x) => world.addBox({ size: [0.5, 1, 0.1], position: [x, 0, -0.05] });
  const fine = (world, x) => world.addMesh({ ...sheet(0.5, 40), position: [x, 0, 0] });
  const grounds = {
    "two objects of a mesh": (world) => world.addMesh(joined(left, right)),
    "mesh to mesh": async (world) => [await world.addMesh(left), await world.addMesh(messy(right))],
    "sheet to sheet": async (world) => [await fine(world, -0.25), await fine(world, 0.25)],
    "mesh to box": async (world) => [await world.addMesh(left), box(world, 0.25)],
    "box to mesh": async (world) => [box(world, -0.25), await world.addMesh(right)],
  };
  for (const [mover, addMover] of Object.entries(MOVERS)) {
    const expected = await track(slab, addMover);
    for (const [ground, addGround] of Object.entries(grounds)) {
      (await track(addGround, addMover)).forEach(({ position, force }, i) => {
        assertClose(position, expected[i].position, 3e-4, `${mover}, ${ground}, step ${i}`);
        assertClose(force[0], expected[i].force[0], 0.1, `${mover}, ${ground}, step ${i}`);
      });
    }
  }
});

Deno.test("bodies land and bounce on a mesh as on a box", async () => {
  const thrown = { position: [-0.3, 0, 0.1], velocity: [0.9, 0.2, -1], mass: 0.3, friction: 0.2 };
  const movers = {
    ball: (world) => world.addSphere({ radius: 0.02, restitution: 0.7, ...thrown }),
    box: (world) => world.addBox({ size: [0.08, 0.08, 0.02], ...thrown }),
    "tilted box": (world) =>
      world.addBox({ size: [0.08, 0.08, 0.02], quaternion: quaternionFromRpy([0.2, 0.1, 0]), ...thrown }),
  };
  for (const [name, addMover] of Object.entries(movers)) {
    const grounds = [slab, (world) => world.addMesh(messy(sheet(1, 80, undefined, 0.2)))];
    const [expected, found] = await Promise.all(grounds.map((ground) => track(ground, addMover)));
    assertClose(found.map(({ position }) => position), expected.map(({ position }) => position), 2e-4, name);
  }
});

Deno.test("a step of 0.3 mm in a mesh stops a sliding box", async () => {
  const stepped = joined(sheet(1, 20), cuboid([0, -0.5, 0], [0.5, 0.5, 3e-4]));
  const slow = (world) =>
    world.addBox({
      size: [0.05, 0.05, 0.01],
      position: [-0.04, 0, 0.005],
      mass: 0.5,
      velocity: [0.2, 0, 0],
      friction: 0.05,
    });
  assertClose((await track((world) => world.addMesh(stepped), slow)).at(-1).position[0], -0.025, 1e-3);
});

Deno.test("bodies rest in concave corners", async () => {
  for (const mesh of Object.values(BINS)) {
    using world = await World.create({ gravity: [3, 4, -9] });
    await world.addMesh({ ...mesh, friction: 0 });
    const cube = world.addBox({ size: CUBE, position: [0.1, 0.1, 0.04], mass: 1 });
    world.step(80);
    assertClose(cube.position, [0.12, 0.12, 0.03], 1e-5);
    assertClose(forceOn(world, cube), [-3, -4, 9], 1e-3);
  }
  for (const slope of [0.02, 0.3, 2]) {
    using world = await World.create();
    await world.addMesh(messy(sheet(0.4, 20, (x) => slope * Math.abs(x))));
    const height = 0.02 * Math.hypot(1, slope), start = (y) => ({ position: [0, y, height + 0.005], mass: 0.3 });
    const ball = world.addSphere({ radius: 0.02, ...start(-0.103) });
    const roller = world.addCylinder({ radius: 0.02, length: 0.05, quaternion: ON_ITS_SIDE, ...start(0) });
    const cube = world.addBox({ size: CUBE, position: [0, 0.1, 0.03 + 0.025 * slope], mass: 0.3 });
    world.step(100);
    assertClose([ball.position, roller.position].flat(), [0, -0.103, height, 0, 0, height], 3e-5, `slope ${slope}`);
    assertClose(cube.position, [0, 0.1, 0.025 + 0.025 * slope], 3e-5, `slope ${slope}`);
  }
});

Deno.test("bodies rest on convex edges, and tip once their centre is past one", async () => {
  using world = await World.create();
  await world.addMesh(messy(grid(4, 10, (i, j) => [0.05 * (i - 2), 0.05 * (j - 5), i % 2 ? 0 : -0.05])));
  const plank = world.addBox({
    size: [0.2, 0.04, 0.01],
    position: [0.02, -0.1, 0.01],
    quaternion: quaternionFromRpy([0, 0, 0.3]),
    mass: 0.4,
  });
  const rod = world.addCapsule({
    radius: 0.01,
    length: 0.2,
    position: [0, 0.1, 0.015],
    quaternion: quaternionFromRpy([0, Math.PI / 2, 0]),
    mass: 1,
  });
  world.step(60);
  assertClose([...plank.position, ...rod.position], [0.02, -0.1, 0.005, 0, 0.1, 0.01], 1e-5);

  for (const table of [cuboid([-0.2, -0.2, -0.1], [0.2, 0.2, 0]), messy(sheet(0.4, 60))]) {
    for (const yaw of [0, 0.2, 0.8]) {
      for (const overhang of [-5e-4, 5e-4]) {
        using world = await World.create();
        await world.addMesh(table);
        const cube = world.addBox({
          size: CUBE,
          position: [0.2 + overhang, 0, 0.025],
          quaternion: quaternionFromRpy([0, 0, yaw]),
          mass: 0.2,
        });
        world.step(80);
        if (overhang < 0) assertClose(cube.position, [0.2 + overhang, 0, 0.025], 1e-5, `yaw ${yaw}`);
        else assert(cube.position[2] < -0.1, `yaw ${yaw}`);
      }
    }
  }
});

Deno.test("a body that pivots on an edge lands on the face beside it without sinking in", async () => {
  for (const kind of ["box", "cylinder"]) {
    using world = await World.create();
    await world.addMesh(cuboid([-0.3, -0.3, -0.1], [0, 0.3, 0]));
    const tilt = 0.5,
      position = [0.005 * Math.sin(tilt) - 0.04 * Math.cos(tilt), 0, 0.005 * Math.cos(tilt) + 0.04 * Math.sin(tilt)];
    const options = { position, quaternion: quaternionFromRpy([0, Math.PI / 2 + tilt, 0]), mass: 0.2 };
    const body = kind === "box"
      ? world.addBox({ size: [0.01, 0.03, 0.12], ...options })
      : world.addCylinder({ radius: 0.005, length: 0.12, ...options });
    for (let step = 0; step < 40; step++) {
      world.step();
      for (const { depth } of world.getContacts()) assert(depth < 5e-5, `${kind}, step ${step}: ${depth}`);
    }
    assertClose(body.position[2], 0.005, 1e-5, kind);
  }
});

Deno.test("a box comes to rest on a dome and in a bowl", async () => {
  for (const [curve, cells] of [[-1, 20], [-1, 120], [1, 20], [1, 120]]) {
    using world = await World.create();
    await world.addMesh(sheet(0.4, cells, (x, y) => curve * (x * x + y * y)));
    const box = world.addBox({ size: [0.04, 0.04, 0.02], position: [0, 0, 0.02], mass: 0.2 });
    const other = world.addBox({
      size: [0.04, 0.04, 0.02],
      position: [0.07, 0.05, 0.03],
      quaternion: quaternionFromRpy([0.1, 0, 1]),
      mass: 0.2,
    });
    world.step(200);
    assertClose(box.position, [0, 0, 0.01 + Math.max(0, 8e-4 * curve)], 1e-5, `${curve}, ${cells}`);
    assertClose([...other.velocity, ...other.angularVelocity], Array(6).fill(0), 1e-3, `${curve}, ${cells}`);
    assertClose(forceOn(world, other), [0, 0, 0.2 * G], 1e-3, `${curve}, ${cells}`);
  }
});

Deno.test("a fast pellet passes through no sheet, from either side", async () => {
  const random = new Random(3);
  for (const mesh of [sheet(4, 1), messy(sheet(4, 60, undefined, 0.2))]) {
    using world = await World.create({ gravity: [0, 0, 0] });
    await world.addMesh(mesh);
    for (let trial = 0; trial < 24; trial++) {
      const side = trial % 2 ? 1 : -1, speed = random.uniform(5, 300), size = random.uniform(0.001, 0.01);
      const options = {
        position: [random.uniform(-0.1, 0.1), random.uniform(-0.1, 0.1), side * random.uniform(0.01, 0.04)],
        velocity: [random.uniform(-20, 20), random.uniform(-20, 20), -side * speed],
        quaternion: quaternionFromRpy([trial, 2 * trial, 0]),
        mass: 0.001,
      };
      const pellet = trial % 4 < 2
        ? world.addSphere({ radius: size / 2, ...options })
        : world.addBox({ size: [size, size, size], ...options });
      world.step(2);
      assert(side * pellet.position[2] > 0.45 * size, `trial ${trial}: ${pellet.position}`);
      pellet.remove();
    }
  }
});

Deno.test("a body that starts in a solid mesh is pushed out of it", async () => {
  for (const z of [0.005, -0.005, -0.03]) {
    using world = await World.create();
    await world.addMesh(messy(cuboid([-0.2, -0.2, -0.2], [0.2, 0.2, 0])));
    const cube = world.addBox({ size: [0.02, 0.02, 0.02], position: [0.07, 0.02, z], mass: 0.1 });
    world.step(100);
    assertClose(cube.position[2], 0.01, 1e-5, `from ${z}`);
  }
});

Deno.test("a run on a mesh replays bit for bit, in another world too", async () => {
  using world = await World.create();
  using other = await World.create();
  await world.addMesh(messy(sheet(1, 30, (x, y) => x * x + y * y)));
  for (const addMover of [MOVERS.box, MOVERS.ball]) addMover(world).position = [-0.2, world.bodies.length / 10, 0.2];
  world.step(25);
  other.restore(JSON.parse(JSON.stringify(world.snapshot())));
  for (const each of [world, other]) each.step(25);
  assert.deepEqual(
    other.snapshot().bodies.map(({ state }) => state),
    world.snapshot().bodies.map(({ state }) => state),
  );
});
