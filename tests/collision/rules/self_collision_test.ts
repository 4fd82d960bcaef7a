import assert from "node:assert/strict";
import { join } from "node:path";
import { createLogger } from "../../../mod.ts";
import { assertClose } from "../../support/assert.ts";
import { scratchFolder } from "../../support/needs.ts";
import { boxShape, inertial, joint, robotOf, simulate, stateOf } from "../../support/robots/rigs.ts";

const link = (name, shapes) => `<link name="${name}">${inertial(1, [1, 1, 1])}${shapes}</link>`;
const collision = (geometry) => `<collision><geometry>${geometry}</geometry></collision>`;

/** A unit cube at the origin, and a probe two joints away that slides along `axis`. */
const probe = (geometry, axis, options?) =>
  robotOf(
    `${link("block", boxShape("1 1 1"))}${link("mast", boxShape("0.1 0.1 0.1", "0 9 0"))}${
      link("probe", collision(geometry))
    }
    ${joint("turn", "block", "mast")}${joint("slide", "mast", "probe", { type: "prismatic", axis })}`,
    options,
  );

Deno.test("each primitive overlaps a cube by what its size implies", async () => {
  for (
    const [geometry, alongX, alongZ] of [
      ['<sphere radius="0.2"/>', 0.2, 0.2],
      ['<box size="0.2 0.4 0.6"/>', 0.1, 0.3],
      ['<cylinder radius="0.1" length="0.6"/>', 0.1, 0.3],
      ['<capsule radius="0.1" length="0.6"/>', 0.1, 0.4],
    ]
  ) {
    for (const [direction, reach] of [[[1, 0, 0], alongX], [[0, 0, 1], alongZ]]) {
      using sim = await simulate(probe(geometry, direction.join(" ")), { initialPositions: [0, 3] });
      const before = stateOf(sim);
      assert.deepEqual(sim.checkCollisions([0, 0.5 + reach + 0.001]), []);
      const [hit, ...others] = sim.checkCollisions([0, 0.5 + reach - 0.02]);
      assert.deepEqual([hit.a, hit.b, others], ["block", "probe", []]);
      assertClose([hit.depth, hit.point[direction.indexOf(1)]], [0.02, 0.49], 1e-4, geometry);
      assertClose(hit.normal, direction, 1e-2, geometry);
      assert.deepEqual([stateOf(sim), sim.checkCollisions()], [before, []]);
    }
  }
});

Deno.test("each object of a collision OBJ is a convex shape of its own", async () => {
  using folder = scratchFolder();
  const tetrahedron = (name, x) =>
    `o ${name}\nv ${x} 0 0\nv ${
      x + 0.1
    } 0 0\nv ${x} 0.1 0\nv ${x} 0 0.1\nf -4 -2 -3\nf -4 -3 -1\nf -4 -1 -2\nf -3 -2 -1\n`;
  folder.write("pair.obj", tetrahedron("left", -2) + tetrahedron("right", 2));
  using sim = await simulate(probe('<mesh filename="pair.obj"/>', "1 0 0", { base: join(folder.path, "arm.urdf") }));
  assert.deepEqual([0, 2, -2].map((x) => sim.checkCollisions([0, x]).length), [0, 1, 1]);
});

Deno.test("overlapping neighbours are no collision, also across a massless link", async () => {
  using sim = await simulate(
    robotOf(`${link("a", boxShape("1 1 1"))}<link name="gimbal"/>${link("b", boxShape("1 1 1"))}
    ${joint("pan", "a", "gimbal")}${joint("tilt", "gimbal", "b", { axis: "0 1 0" })}`),
  );
  assert.deepEqual(sim.checkCollisions(), []);
});

Deno.test("a check logs its collisions, and says which links it cannot see", async () => {
  const messages = [];
  const logger = createLogger({ write: (_, message) => messages.push(message) });
  using blind = await simulate(probe('<mesh filename="absent.stl"/>', "1 0 0"), { logger });
  assert.deepEqual(blind.checkCollisions(), []);
  using sim = await simulate(probe('<sphere radius="0.2"/>', "1 0 0"), { logger });
  sim.checkCollisions([0, 0.6]);
  assert.match(messages.join("\n"), /cannot see "probe".*\n.*"block" and "probe", 100.0 mm/);
});
