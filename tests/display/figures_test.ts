import assert from "node:assert/strict";
import { join } from "node:path";
import * as elbow from "../../mod.ts";
import { jointTrajectory, loadRobot, parseRobot, plotComparison, plotRun, plotSweep } from "../../mod.ts";
import { hold } from "../control/motions.ts";
import { assertClose, elbowError } from "../support/assert.ts";
import { drawnFigure, openPage } from "../support/front_ends/browser.ts";
import { scratchFolder, testWith } from "../support/needs.ts";
import { until } from "../support/process.ts";
import { simulate, wheel } from "../support/robots/rigs.ts";
import { HOSTILE, HOSTILE_URDF } from "../view/live/fixtures.ts";

const browserTest = await testWith("browser");
const pointer = await parseRobot(HOSTILE_URDF), swing = jointTrajectory({ start: [0], end: [0.9], duration: 1 });
const html = async (value) => (await value[Symbol.for("Jupyter.display")]())["text/html"];
const axes = ({ layout }) =>
  Object.keys(layout).filter((key) => key.startsWith("yaxis")).map((key) => layout[key].title.text);

Deno.test("a run's figure has a panel for each quantity and unit, with the limits", async () => {
  using sim = await simulate("panda");
  const run = await sim.runTrajectory(hold(sim.robot.home, 0.1));
  assert.deepEqual(axes(plotRun(run, { quantities: ["torque", "error"] })), [
    "Torque (N·m)",
    "Force (N)",
    "Error (mrad)",
    "Error (mm)",
  ]);
  const { data } = plotRun(run, { quantities: ["torque"], joints: ["panda_joint2"] });
  assertClose(data[0].y, run.torques.column(1), 1e-6);
  assert.deepEqual(data.slice(1).map(({ y }) => y[0]), [-87, 87]);
  assert.throws(() => plotRun(run, { joints: ["panda_joint9"] }), elbowError("unknown-name", /Did you mean/));
  assert.throws(() => plotRun(Promise.resolve(run)), elbowError("invalid-argument", /await/));
});

Deno.test("the figure of a million-step run is small, and keeps a peak of one step", async () => {
  using sim = await simulate(await wheel(1), { timeStep: 1e-3 });
  const torque = Float64Array.of(0), kicks = { 123_456: 7, 654_321: -7 };
  const controller = { name: "kick", dof: 1, start: () => ({ step }) => torque.fill(kicks[step] ?? 0) };
  const run = await sim.runController(controller, hold([0], 1000)), figure = plotRun(run);
  const { x, y } = figure.data.find(({ yaxis }) => yaxis === "y3");
  assert.deepEqual([run.time.length, x[y.indexOf(7)], x[y.indexOf(-7)]], [1e6, 123.457, 654.322]);
  assert.ok(figure.data.every(({ x }) => x.length <= 1000));
  assert.ok((await html(sim.plotTrajectoryInScene(run))).length < 1e6);
});

Deno.test("compared runs start together, and a step response states its metrics", async () => {
  using sim = await simulate(await wheel(0.5), { timeStep: 1e-4 });
  const first = await sim.runController(elbow.pd(sim.robot, { kp: 50, kd: 5 }), hold([1], 2)); // damping ratio 0.5
  const second = await sim.runTrajectory(hold([1], 1));
  const { data } = plotComparison({ first, second }, { quantities: ["error"] });
  assertClose(data.map(({ x, y }) => [x[0], x.at(-1), Math.max(...y)]), [[1e-4, 2, 1000], [1e-4, 1, 0]], 0.1);
  assert.match(elbow.plotStepResponse(first, 0).layout.annotations[0].text, /Overshoot: 16\.3%/);
  assert.equal(elbow.joinRuns([first, second]).time.length, 30_000);
  assert.throws(() => elbow.joinRuns([second, first]), elbowError("invalid-argument", /later than/));
});

Deno.test("an ellipsoid has the radii of manipulability, and a workspace its colours", async () => {
  const robot = await loadRobot("ur5e"), q = [0, -1, 1.5, -2, -1.5, 0], { position } = robot.forwardKinematics(q);
  const { x, y, z } = elbow.plotManipulability(robot, q, { scale: 1 }).data.find(({ name }) => name === "Ellipsoid");
  const distances = x.map((_, i) => Math.hypot(x[i] - position[0], y[i] - position[1], z[i] - position[2]));
  const { radii } = elbow.manipulability(robot, q, { part: "linear" });
  assertClose([Math.max(...distances), Math.min(...distances)], [radii[0], radii[2]], 1e-3);
  const workspace = await elbow.sampleWorkspace(robot, { samples: 50 });
  const cloud = elbow.plotWorkspace(workspace, { cutaway: false }).data.at(-1);
  assertClose([cloud.z, cloud.marker.color], [workspace.positions.column(2), workspace.manipulability.data], 1e-3);
});

Deno.test("a sweep runs along x first, and leaves out what diverged", () => {
  const sides = { x: { name: "x", values: [1, 2, 3] }, y: { name: "y", values: [1, 2] } };
  const { data: [{ z }] } = plotSweep({
    ...sides,
    z: { name: "z", values: [1, 10, 100, 0.1, Infinity, 0], log: true },
  });
  assert.deepEqual(z, [[0, 1, 2], [-1, null, null]]);
  assert.throws(() => plotSweep({ ...sides, z: { name: "z", values: [1] } }), elbowError("invalid-argument", /3 × 2/));
});

Deno.test("overlays widen a scene at one scale, can be cleared, and are checked first", () => {
  const figure = elbow.plotRobot(pointer), count = figure.data.length;
  figure.addLabel("a", [0, 0, 0]).addFrame({ position: [3, 0, 0], quaternion: [0, 0, 1, 1] }, { length: 2, name: "b" });
  assertClose([figure.data[count].x, figure.data[count].y], [[3, 3], [0, 2]], 1e-12);
  const { scene } = figure.layout,
    scale = (k) => scene.aspectratio[k] / scene[`${k}axis`].range.reduce((a, b) => b - a);
  assert.ok(scene.xaxis.range[1] > 3 && scene.zaxis.range[1] > 2 && scene.annotations.length === 2);
  assertClose(["y", "z"].map(scale), [scale("x"), scale("x")], 1e-12);
  assert.throws(() => figure.addLine([[0, 0, 0], [1, 1]]), elbowError("invalid-argument", /points\[1\]/));
  assert.deepEqual([figure.clearOverlays().data.length, scene.annotations], [count, []]);
  assert.throws(() => new elbow.Figure([]).addFrame(), elbowError("invalid-argument", /3, for a frame/));
});

/** One of each result that shows itself. */
async function results() {
  using batch = await elbow.Batch.create(pointer, { backend: "cpu" });
  const sim = await simulate(pointer);
  sim.world.addBox({ name: `${HOSTILE}2`, size: [0.1, 0.1, 0.1], position: [0.3, -0.3, 0] });
  const run = await sim.runTrajectory(swing), poses = await batch.forwardKinematics(swing.positions);
  return [
    ...[pointer, sim, run, run.torques, await sim.planMove([0]), poses],
    sim.validateTrajectory([[-0.8], [-2]], { collisions: true }),
    sim.addCamera({ position: [0.3, 0, 1.5], lookAt: [0.3, 0, 0] }).capture(),
    await elbow.sampleWorkspace(pointer, { samples: 100 }),
    await batch.inverseDynamics([0], [0], [1]),
    await batch.inverseKinematics(poses),
    await batch.rollout({ law: "pd", trajectory: swing, gains: [{ kp: 10 }, { kp: 100 }] }),
    await elbow.tuneGains(batch, { law: "pd", trajectory: swing, candidates: 10, rounds: 2 }),
    ...[sim.plotTrajectoryInScene(run).addLabel(HOSTILE, [0, 0, 0]), plotComparison({ [HOSTILE]: run }, { joint: 0 })],
  ];
}

Deno.test("every result prints briefly in a terminal, and stays plain data", async () => {
  for (const result of await results()) {
    const text = Deno.inspect(result);
    assert.ok(text.split("\n").length <= 8 && !/\{|undefined|NaN/.test(text), text);
  }
  assert.deepEqual(Object.keys(swing), ["time", "positions", "velocities", "accelerations"]);
  assert.equal(Deno.inspect(swing), "Trajectory: 101 rows of 1 joint, 1 s");
});

browserTest("every result draws in a page, with a hostile name as text everywhere", async () => {
  using folder = scratchFolder();
  const outputs = await Promise.all((await results()).map(html));
  await using tab = await openPage(
    folder.write("all.html", `<meta charset="utf-8"><title>safe</title>${outputs.join("")}`),
  );
  const { page } = tab, count = await page.locator("[data-elbow-figure]").count();
  assert.equal(count, 10);
  for (let i = 0; i < count; i++) await drawnFigure(page, i);
  for (const selector of ["th", ".legendtext", ".gtitle", ".annotation-text", ".colorbar text"]) {
    assert.ok((await page.locator(selector).allTextContents()).some((text) => text.startsWith(HOSTILE)), selector);
  }
  assert.deepEqual([await page.title(), await page.locator("img").count(), tab.errors, tab.requests], [
    "safe",
    0,
    [],
    [],
  ]);
});

browserTest("scrubbing and playing a scene move the arm and a falling body", async () => {
  using folder = scratchFolder();
  using sim = await simulate(pointer);
  sim.world.addSphere({ name: "ball", radius: 0.05, position: [-0.3, 0, 5], mass: 1 });
  await sim.plotTrajectoryInScene(await sim.runTrajectory(swing)).save(join(folder.path, "scene.html"));
  await using tab = await openPage(join(folder.path, "scene.html"));
  const { page } = tab, figure = await drawnFigure(page);
  const middles = () =>
    figure.evaluate(({ data }) =>
      [data[0].y, data.find(({ name }) => name === "ball").z].map((all) => (Math.min(...all) + Math.max(...all)) / 2)
    );
  const end = await middles();
  await page.getByRole("slider").fill("49");
  await until(async () => (await middles())[1] !== end[1]);
  assertClose(await middles(), [0.25 * Math.sin(0.45), 5 - 9.81 * 0.5 ** 2 / 2], 1e-3);
  await page.getByRole("button", { name: "Play" }).click();
  await until(async () => Math.abs((await middles())[1] - end[1]) < 1e-3);
  assert.deepEqual(tab.errors, []);
});
