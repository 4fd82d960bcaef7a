import assert from "node:assert/strict";
import { inertialOfShapes } from "../../lib/model/mass_properties.ts";
import { loadRobot } from "../../mod.ts";
import { assertClose, elbowError } from "../support/assert.ts";
import { scratchFolder } from "../support/needs.ts";
import { boxShape, inertial, joint, lever, robotOf, simulate, wheel } from "../support/robots/rigs.ts";
import { binaryStl, mesh } from "../support/robots/urdf.ts";

const ORIGIN = { position: [0, 0, 0], quaternion: [0, 0, 0, 1] };
const solid = (geometry) => inertialOfShapes([{ origin: ORIGIN, geometry }]);
const flat = ({ mass, center, inertia }) => [mass, center, inertia];
const hinged = (link, options?) =>
  robotOf(`<link name="base"/><link name="bar">${link}</link>${joint("hinge", "base", "bar")}`, options);

/** A closed surface of revolution about z, from rings of `[radius, z]`. */
function lathe(rings, sides = 360) {
  const vertices = rings.flatMap(([r, z]) =>
    Array.from({ length: sides }, (_, k) => 2 * Math.PI * k / sides).flatMap((
      a,
    ) => [r * Math.cos(a), r * Math.sin(a), z])
  );
  const triangles = [];
  for (let i = 0; i < (rings.length - 1) * sides; i++) {
    const next = i - i % sides + (i + 1) % sides;
    triangles.push(i, next, next + sides, i, next + sides, i + sides);
  }
  return { kind: "mesh", parts: [{ vertices: Float64Array.from(vertices), triangles: Uint32Array.from(triangles) }] };
}

Deno.test("the formulas for primitives agree with integrating their meshes", () => {
  const cap = (z, from) =>
    Array.from({ length: 91 }, (_, i) => (from + i) * Math.PI / 180).map((a) => [Math.sin(a), z - Math.cos(a)]);
  assertClose(
    flat(solid(lathe([[0, -1], [1, -1], [1, 1], [0, 1]]))),
    flat(solid({ kind: "cylinder", radius: 1, length: 2 })),
    1e-3,
  );
  assertClose(
    flat(solid(lathe([...cap(-1, 0), ...cap(1, 90)]))),
    flat(solid({ kind: "capsule", radius: 1, length: 2 })),
    3e-3,
  );
  assertClose(flat(solid(lathe([...cap(0, 0), ...cap(0, 90)]))), flat(solid({ kind: "sphere", radius: 1 })), 1e-3);
});

Deno.test("a hollow mesh is weighed exactly, inside out too, and an open or flat one still has a solid's inertia", () => {
  const tube = [[0.5, 3], [1, 3], [1, 5], [0.5, 5], [0.5, 3]], mass = 1.5 * Math.PI;
  for (const rings of [tube, tube.toReversed()]) {
    const { mass: found, center, inertia } = solid(lathe(rings));
    assertClose([found, center, inertia[2][2]], [mass, [0, 0, 4], mass * 1.25 / 2], 1e-3);
  }
  for (const rings of [[[0, 0], [1, 0], [1, 1]], [[0, 0], [1, 0]]]) {
    const { mass, inertia } = solid(lathe(rings));
    assert.ok(mass > 0 && inertia.every((row, i) => row[i] > 0));
  }
});

Deno.test("estimated inertia is that of the shapes, and keeps what the file gives", async () => {
  const shape = boxShape("0.4 0.1 0.1", "0.2 0 0"), own = (0.16 + 0.01) / 12;
  const estimated = await hinged(shape, { estimateInertia: true });
  assertClose(estimated.massMatrix([0]), [[4 * (own + 0.04)]], 1e-12);
  assert.match(estimated.warnings.join(), /"bar" is estimated from their shapes, at 1000 kg/);
  assertClose(
    (await hinged(shape, { estimateInertia: { density: 500 } })).massMatrix([0]),
    [[2 * (own + 0.04)]],
    1e-12,
  );
  assertClose((await hinged(shape + inertial(3), { estimateInertia: true })).massMatrix([0]), [[3 * own]], 1e-12);
  assertClose((await hinged(shape + inertial(3, [1, 1, 1]), { estimateInertia: true })).massMatrix([0]), [[1]], 1e-12);
  await assert.rejects(hinged(shape, { estimateInertia: { density: 0 } }), elbowError("invalid-argument", /density/));
});

Deno.test("a link with nothing to measure can still be simulated, with a warning", async () => {
  using sim = await simulate(hinged("", { estimateInertia: true }));
  sim.setJointPositions([1]);
  sim.step(100);
  assertClose(sim.getJointPositions(), [1], 1e-9);
  assert.match(sim.robot.warnings.join(), /"bar" have no inertia and no readable shape/);
});

Deno.test("rotor inertia adds to the diagonal of the mass matrix, in every algorithm", async () => {
  const rotors = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6], q = [0.3, -0.2, -1, 0.5, 0.7, 0.1], qdd = [1, -2, 3, -4, 5, -6];
  const bare = await loadRobot("xarm6"), geared = await loadRobot("xarm6", { rotorInertia: rotors });
  assertClose(geared.massMatrix(q), bare.massMatrix(q).map((row, i) => row.with(i, row[i] + rotors[i])), 1e-12);
  const torques = bare.inverseDynamics(q, q, qdd).map((tau, i) => tau + rotors[i] * qdd[i]);
  assertClose(geared.inverseDynamics(q, q, qdd), torques, 1e-12);
  assertClose(geared.forwardDynamics(q, q, torques), qdd, 1e-10);
});

Deno.test("a payload loads a lever as statics says, and leaves the first robot alone", async () => {
  const robot = await lever();
  const loaded = robot.withPayload({ mass: 2, position: [0.1, 0, 0], size: [0.3, 0.1, 0.3] });
  assertClose(loaded.inverseDynamics([0], [0], [0]), [9.81 * (0.5 + 2 * 0.6)], 1e-12);
  assertClose(loaded.massMatrix([0]), [[0.25 + 2 * 0.36 + 2 * 0.18 / 12]], 1e-12);
  assertClose(robot.withPayload({ mass: 2, link: "bar", inertia: [1, 2, 2] }).massMatrix([0]), [[2.25]], 1e-12);
  assert.deepEqual([loaded.tool, robot.linkNames.length], ["tool0", 3]);
  assert.throws(() => loaded.withPayload({ mass: 1 }), elbowError("invalid-argument", /already has "payload"/));
  assert.throws(() => robot.withPayload({ mass: -1 }), elbowError("invalid-argument", /mass is -1/));
  assert.throws(() => robot.withPayload({ mass: 1, link: "tool" }), elbowError("unknown-name", /"tool0"/));
});

Deno.test("an attachment brings its joints and mass, at its place and under its prefix", async () => {
  const arm = await lever(), spinner = await wheel(0.1);
  assert.throws(() => arm.withAttachment(spinner), elbowError("invalid-argument", /"base".*prefix/));
  const both = arm.withAttachment(spinner, { prefix: "w_", position: [0.25, 0, 0] });
  assert.deepEqual([both.jointNames, both.tool], [["hinge", "w_axle"], "tool0"]);
  assertClose(both.inverseDynamics([0, 0], [0, 0], [0, 1]), [9.81 * 1.25, 0.1], 1e-12);
  assertClose(both.withTool("w_wheel").forwardKinematics([Math.PI / 2, 0]).position, [0, 0, 0.75], 1e-12);
});

Deno.test("a link with only a visual mesh has its inertia estimated from that mesh", async () => {
  using folder = scratchFolder();
  const base = folder.write("part.stl", binaryStl());
  const { model, warnings } = await hinged(mesh("visual", "part.stl"), { base, estimateInertia: true });
  assertClose(model.links[1].inertial.mass, 1000 / 6, 1e-9);
  assert.match(warnings.join(), /"bar" is estimated from their shapes/);
});

Deno.test("one number limits every joint's torque or speed", async () => {
  using sim = await simulate("xarm6", { torqueLimits: 20, velocityLimits: 1 });
  assert.deepEqual([sim.robot.torqueLimits, sim.robot.velocityLimits], [Array(6).fill([-20, 20]), Array(6).fill(1)]);
  assert.throws(() => sim.robot.withLimits({ jointLimits: 1 }), elbowError("invalid-argument", /6 entries/));
});
