import assert from "node:assert/strict";
import { Series } from "../../../lib/core/series.ts";
import { loadRobot, parseRobot } from "../../../lib/robot/load.ts";
import { sceneFigure } from "../../../lib/sim/view/scene_figure.ts";
import { assertClose, elbowError } from "../../support/assert.ts";
import { scratchFolder } from "../../support/needs.ts";

/** One joint about z, with the tool 1 m along x of the link `arm`. */
const pointer = (shapes = "") =>
  `<robot name="pointer">
    <link name="base"/> <link name="arm">${shapes}</link> <link name="tool0"/>
    <joint name="turn" type="continuous"><parent link="base"/><child link="arm"/><axis xyz="0 0 1"/></joint>
    <joint name="tip" type="fixed"><parent link="arm"/><child link="tool0"/><origin xyz="1 0 0"/></joint>
  </robot>`;
const BAR = `<origin xyz="0.5 0 0"/><geometry><box size="1 0.2 0.2"/></geometry>`;
const MESH = `<visual><geometry><mesh filename="arm.obj"/></geometry></visual><collision>${BAR}</collision>`;

const angles = (...values) => new Series(Float64Array.from(values), 1);
const QUARTER_TURN = { positions: angles(0, Math.PI / 2) };
const named = (figure, name) => figure.data.find((trace) => trace.name === name);
const extent = (values) => [Math.min(...values), Math.max(...values)];

Deno.test("the arm is at its end pose in its own colour, with a ghost at its start", async () => {
  const red = `<visual>${BAR}<material name="red"><color rgba="1 0 0 1"/></material></visual>`;
  const figure = sceneFigure(await parseRobot(pointer(red)), QUARTER_TURN);
  const [arm, ghost] = [named(figure, "arm"), named(figure, "Start pose")];
  assertClose([extent(arm.x), extent(arm.y)], [[-0.1, 0.1], [0, 1]], 1e-5);
  assertClose([extent(ghost.x), extent(ghost.y)], [[0, 1], [-0.1, 0.1]], 1e-5);
  assert.match(arm.color, /^rgb\(255,(\d\d),\1\)$/);
  assert.ok(arm.opacity === 1 && ghost.opacity < 0.5);
});

Deno.test("the paths are the tool's actual and desired positions", async () => {
  const figure = sceneFigure(await parseRobot(pointer()), { ...QUARTER_TURN, desiredPositions: angles(0, Math.PI) });
  const [actual, desired] = [named(figure, "Actual path"), named(figure, "Desired path")];
  assertClose([actual.x, actual.y, desired.x, desired.y], [[1, 0], [0, 1], [1, -1], [0, 0]], 1e-8);
});

Deno.test("a metre is equally long on all axes, and the axes hold every trace", async () => {
  const robot = await loadRobot("xarm6");
  const positions = new Series(Float64Array.of(0, 0, 0, 0, 0, 0, 1, 0.4, -1.5, 0, 0, 0), 6);
  const { data, layout: { scene } } = sceneFigure(robot, { positions });
  const scales = ["x", "y", "z"].map((name) => {
    const { range: [lower, upper], title } = scene[`${name}axis`];
    assert.equal(title.text, `${name} (m)`);
    assert.ok(data.every((trace) => trace[name].every((value) => value >= lower && value <= upper)));
    return scene.aspectratio[name] / (upper - lower);
  });
  assertClose(scales, Array(3).fill(scales[0]), 1e-12);
});

Deno.test("a robot with no readable shape is drawn as sticks that reach its tool", async () => {
  for (const shapes of ["", `<visual><geometry><mesh filename="absent.stl"/></geometry></visual>`]) {
    const figure = await sceneFigure(await parseRobot(pointer(shapes)), QUARTER_TURN).complete();
    assertClose(extent(figure.data.filter(({ name }) => name === "arm").flatMap(({ y }) => y)), [0, 1], 0.1);
  }
});

Deno.test("visual meshes replace collision shapes late, and the user's changes stay", async () => {
  using folder = scratchFolder();
  folder.write("arm.obj", "v 0 0 0\nv 1 0 0\nv 0 0 3\nf 1 2 3\n");
  const robot = await loadRobot(folder.write("pointer.urdf", pointer(MESH)));
  const [plain, edited] = [sceneFigure(robot, QUARTER_TURN), sceneFigure(robot, QUARTER_TURN)];
  assert.equal(named(plain, "arm").i.length, 12);
  edited.data.push({ name: "mine" });
  edited.layout.scene.zaxis.range = [0, 1];

  await Promise.all([plain.complete(), edited.complete()]);
  assert.deepEqual(extent(named(plain, "arm").z), [0, 3]);
  assert.ok(plain.layout.scene.zaxis.range[1] >= 3);
  assert.deepEqual(edited.data.map(({ name }) => name), [...plain.data.map(({ name }) => name), "mine"]);
  assert.deepEqual(edited.layout.scene.zaxis.range, [0, 1]);
});

Deno.test("a broken visual mesh gives a warning and leaves the collision shape", async () => {
  using folder = scratchFolder();
  folder.write("arm.obj", "f 1 2 3\n");
  const figure = await sceneFigure(await loadRobot(folder.write("p.urdf", pointer(MESH))), QUARTER_TURN).complete();
  assert.match(figure.warnings.join(), /arm\.obj/);
  assert.equal(named(figure, "arm").i.length, 12);
});

Deno.test("an empty motion, or one of another robot, is refused", async () => {
  const robot = await loadRobot("xarm6");
  assert.throws(() => sceneFigure(robot, QUARTER_TURN), elbowError("invalid-argument", /list of 1; expected 6/));
  assert.throws(() => sceneFigure(robot, { positions: angles() }), elbowError("invalid-argument", /at least one row/));
});
