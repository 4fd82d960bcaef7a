import assert from "node:assert/strict";
import { quaternionFromRpy, Random, Simulation, World } from "../../../mod.ts";
import { frameOfPose } from "../../../lib/collision/frame.ts";
import { TriangleMesh } from "../../../lib/collision/mesh/triangle_mesh.ts";
import { colliderGap, nearest } from "../../../lib/collision/narrow_phase/distance.ts";
import { firstHit } from "../../../lib/collision/rays/cast.ts";
import { Compound } from "../../../lib/collision/shapes/collider.ts";
import { Convex } from "../../../lib/collision/shapes/convex.ts";
import { Hull } from "../../../lib/collision/shapes/hull.ts";
import { cross, dot, minus, norm, plus, times, unit } from "../../../lib/core/vector.ts";
import { assertClose } from "../../support/assert.ts";
import { bin, cuboid, inverted, joined, messy, revolved, sheet } from "../../support/scenes/meshes.ts";

const STILL = [0, 0, 0, 1];
const draw = (random, reach) => [0, 0, 0].map(() => random.uniform(-reach, reach));

function place(convex, position = [0, 0, 0], quaternion = STILL, origin = [0, 0, 0]) {
  const compound = new Compound([[{ convex, origin: { position: origin, quaternion: STILL } }, {}]]);
  compound.moveTo(frameOfPose({ position, quaternion }));
  return compound.colliders[0];
}

function placeMesh(data) {
  const mesh = TriangleMesh.of([data]);
  return place(Convex.ofMesh(mesh), [0, 0, 0], STILL, mesh.center);
}

function trianglesOf({ vertices, triangles }) {
  const corners = triangles.map((index) => vertices.slice(3 * index, 3 * index + 3));
  return Array.from({ length: corners.length / 3 }, (_, t) => corners.slice(3 * t, 3 * t + 3));
}

function soup(random) {
  const vertices = Array.from({ length: 80 }, () => draw(random, 0.2))
    .flatMap((center) => [0.08, 0.08, 0.002].flatMap((reach) => plus(center, draw(random, reach))));
  return { vertices, triangles: Array.from({ length: vertices.length / 3 }, (_, i) => i) };
}

/** Open surfaces, which have no inside. */
const surfaces = (random) => [soup(random), messy(sheet(0.4, 14, (x, y) => 0.05 * Math.sin(20 * x) + y * y, 0.2))];

const TETRAHEDRON = new Hull(
  [-0.02, -0.02, -0.02, 0.02, -0.02, -0.02, -0.02, 0.02, -0.02, -0.02, -0.02, 0.02],
  Uint32Array.of(0, 2, 1, 0, 1, 3, 0, 3, 2, 1, 2, 3),
);
const BODIES = [
  new Convex("box", [0.06, 0.02, 0.005]),
  new Convex("capsule", [0, 0, 0], 0.02),
  new Convex("capsule", [0, 0, 0.05], 0.01),
  new Convex("cylinder", [0.03, 0.03, 0.04]),
  Convex.ofHull(TETRAHEDRON),
];

Deno.test("the distance to a mesh is the least to any triangle, and its bounds are never above it", () => {
  const random = new Random(1), counts = { apart: 0, overlapping: 0 };
  for (const data of surfaces(random)) {
    const mesh = placeMesh(data);
    const each = trianglesOf(data).map((corners) =>
      place(Convex.ofHull(new Hull(corners.flat(), Uint32Array.of(0, 1, 2))))
    );
    for (let trial = 0; trial < 100; trial++) {
      const body = place(BODIES[trial % 5], draw(random, 0.2), quaternionFromRpy(draw(random, 3)));
      const expected = Math.min(...each.map((triangle) => colliderGap(triangle, body, Infinity)));
      const found = nearest(body, mesh, Infinity), enough = random.uniform(0, 0.1);
      const bound = colliderGap(mesh, body, enough, random.uniform(0, enough));
      counts[expected > 0 ? "apart" : "overlapping"]++;
      if (expected <= 0) {
        assert(found.distance < 0 && bound <= 0, `trial ${trial}`);
        continue;
      }
      assertClose([found.distance, colliderGap(body, mesh, Infinity)], [expected, expected], 1e-8, `trial ${trial}`);
      assertClose(minus(found.pointB, found.pointA), times(found.normal, expected), 1e-8, `trial ${trial}`);
      assert(bound > 0 && bound <= expected + 1e-9, `trial ${trial}: ${bound} for ${expected}`);
      assert.equal(nearest(mesh, body, 0.99 * expected), null);
    }
  }
  assert(counts.apart > 50 && counts.overlapping > 20);
});

/** Where a ray crosses a triangle, by the signs of three volumes, or `Infinity`. */
function crossing([a, b, c], origin, direction) {
  const [p, q, r] = [a, b, c].map((corner) => minus(corner, origin)), normal = cross(minus(b, a), minus(c, a));
  const signs = [cross(p, q), cross(q, r), cross(r, p)].map((side) => Math.sign(dot(side, direction)));
  const t = dot(normal, p) / dot(normal, direction);
  return norm(normal) > 1e-14 && Math.abs(signs[0] + signs[1] + signs[2]) === 3 && t > 0 ? t : Infinity;
}

Deno.test("a ray stops at the first triangle that it crosses, with the normal towards it", () => {
  const random = new Random(2);
  let hits = 0;
  for (const data of surfaces(random)) {
    const mesh = placeMesh(data), triangles = trianglesOf(data);
    for (let trial = 0; trial < 300; trial++) {
      const origin = draw(random, 0.3), direction = unit(minus(draw(random, 0.1), origin));
      const distances = triangles.map((corners) => crossing(corners, origin, direction)),
        least = Math.min(...distances);
      const hit = firstHit([mesh], Float64Array.from(origin), Float64Array.from(direction), 10);
      assert.equal(hit === null, least === Infinity);
      if (hit === null) continue;
      const [a, b, c] = triangles[distances.indexOf(least)];
      assertClose([hit.distance, dot(hit.normal, minus(b, a)), dot(hit.normal, minus(c, a))], [least, 0, 0], 1e-10);
      assert(dot(hit.normal, direction) < 0);
      hits++;
    }
  }
  assert(hits > 200);
});

Deno.test("no ray slips between triangles, and one from inside a solid or off its surface does not hit it", async () => {
  using world = await World.create();
  await world.addMesh({ ...sheet(1, 10), position: [2, 0, 0] });
  await world.addMesh(bin(0.3, 0.15, 0.005));
  const distance = (origin, direction) => world.castRay({ origin, direction })?.distance ?? -1;
  for (let i = -8; i <= 8; i++) {
    for (let j = -8; j <= 8; j++) assertClose(distance([2 + i / 20, j / 20, 1], [0, 0, -1]), 1, 1e-12);
  }
  assertClose(distance([-0.148, 0, 0.1], [1, 0, 0]), 0.293, 1e-12, "from within a wall");
  assertClose(distance([0, 0, 0.005], [0, 0, 1]), -1, 0, "up from the floor");
  assertClose(distance([0, 0, 0.005], [0, 0, -1]), 0, 1e-12, "into the floor");
});

Deno.test("only closed shells hold material, whatever their winding and however they overlap", () => {
  const cube = (half, x = 0) => cuboid([x - half, -half, -half], [x + half, half, half]);
  const inCube = (half, x = 0) => (point) => minus(point, [x, 0, 0]).every((value) => Math.abs(value) < half);
  const either = (point) => inCube(0.5)(point) || inCube(0.4, 0.3)(point);
  const fin = { vertices: [0.5, 0.5, -0.5, 0.5, 0.5, 0.5, 0.9, 0.9, 0], triangles: [0, 1, 2] };
  const soup = messy(cube(0.5));
  const cases = {
    inverted: [inverted(cube(0.5)), inCube(0.5)],
    messy: [messy(messy(cube(0.5)), 2), inCube(0.5)],
    "rounded apart": [{ ...soup, vertices: soup.vertices.map((value, i) => value + 1e-7 * Math.sin(i)) }, inCube(0.5)],
    overlapping: [joined(cube(0.5), inverted(cube(0.4, 0.3))), either],
    "overlapping and messy": [messy(joined(cube(0.5), cube(0.4, 0.3))), either],
    "sharing an edge": [
      joined(cube(0.5), cuboid([-0.5, -0.5, -0.5], [0.5, 0, 0.8])),
      ([x, y, z]) => inCube(0.5)([x, y, y < 0 && z > 0 && z < 0.8 ? 0 : z]),
    ],
    nested: [joined(cube(0.6), cube(0.4)), inCube(0.6)],
    hollow: [joined(cube(0.6), inverted(cube(0.4))), (point) => inCube(0.6)(point) && !inCube(0.4)(point)],
    "with a fin": [joined(cube(0.5), fin), inCube(0.5)],
    "with a sheet through it": [joined(cube(0.5), sheet(2, 3)), inCube(0.5)],
    "without a lid": [{ ...cube(0.5), triangles: cube(0.5).triangles.slice(6) }, () => false],
    ring: [
      messy(revolved([[0.4, -0.5], [0.8, -0.5], [0.8, 0.5], [0.4, 0.5]], 4)),
      ([x, y, z]) => Math.abs(z) < 0.5 && Math.abs(Math.abs(x) + Math.abs(y) - 0.6) < 0.2,
    ],
  };
  const random = new Random(3);
  for (const [name, [data, isInside]] of Object.entries(cases)) {
    const { interior, center } = TriangleMesh.of([data]);
    for (let trial = 0; trial < 400; trial++) {
      const point = draw(random, 0.8);
      assert.equal(interior.contains(Float64Array.from(minus(point, center))), isInside(point), `${name} at ${point}`);
    }
  }
});

Deno.test("the depth of an overlap is that of the surface, not of its small triangles", () => {
  const mesh = placeMesh(messy(sheet(0.2, 100))),
    random = new Random(4),
    floor = place(new Convex("box", [1, 1, 1]), [0, 0, -1]);
  for (let trial = 0; trial < 40; trial++) {
    const convex = BODIES[trial % 5],
      quaternion = quaternionFromRpy(draw(random, 3)),
      depth = 10 ** random.uniform(-6, -2.5);
    const height = 1 - nearest(floor, place(convex, [0, 0, 1], quaternion), Infinity).distance;
    const { distance, normal } = nearest(mesh, place(convex, [0, 0, height - depth], quaternion), 0);
    assertClose([distance, ...normal], [-depth, 0, 0, 1], 1e-7, `trial ${trial}`);
  }
});

Deno.test("an arm that is wholly inside a closed mesh collides with it, and inside a hollow one does not", async () => {
  const block = cuboid([-2, -2, -2], [2, 2, 2]), room = joined(cuboid([-3, -3, -3], [3, 3, 3]), inverted(block));
  for (const [mesh, isFree] of [[messy(block), false], [room, true]]) {
    using sim = await Simulation.create({ robot: "xarm6" });
    await sim.world.addMesh(mesh);
    assert.equal(sim.isCollisionFree(sim.getJointPositions()), isFree);
    assert.equal(sim.minimumDistance().distance > 0, isFree);
  }
});

Deno.test("an arm plans into a mesh bin, and keeps the distances that it has to the same bin made of boxes", async () => {
  using sim = await Simulation.create({ robot: "xarm6" });
  using boxes = await Simulation.create({ robot: "xarm6" });
  await sim.world.addMesh({ ...messy(bin(0.3, 0.15, 0.001)), position: [0.45, 0, 0], name: "bin" });
  boxes.world.addBox({ size: [0.3, 0.3, 0.001], position: [0.45, 0, 0.0005] });
  for (const at of [-0.1495, 0.1495]) {
    boxes.world.addBox({ size: [0.001, 0.3, 0.15], position: [0.45 + at, 0, 0.075] });
    boxes.world.addBox({ size: [0.3, 0.001, 0.15], position: [0.45, at, 0.075] });
  }
  for (const y of [0.3, 0]) {
    const { positions } = await sim.planMove({ position: [0.45, y, 0.06], quaternion: [1, 0, 0, 0] });
    for (const q of positions) {
      const { distance } = boxes.minimumDistance(q);
      assert(distance > 0);
      assertClose(sim.minimumDistance(q).distance, distance, 1e-8);
    }
    sim.setJointPositions([...positions].at(-1));
  }
});

Deno.test("a snapshot of version 1 with a fixed mesh opens whole", async () => {
  const file = new URL("../../fixtures/released/0.1.0/fixed_mesh.snapshot.json", import.meta.url);
  const stored = JSON.parse(await Deno.readTextFile(file));
  using world = await World.create();
  world.restore(stored);
  assert.deepEqual(JSON.parse(JSON.stringify(world.snapshot().bodies)), stored.bodies);
  world.step(60);
  assertClose(world.body("cube").position, [0.5, 0, 0.025], 1e-5);
});
