import assert from "node:assert/strict";
import { join } from "node:path";
import { jointTrajectory, runJob, Simulation, SimulationPool } from "../../mod.ts";
import { assertClose } from "../support/assert.ts";
import { drawnFigure, openPage } from "../support/front_ends/browser.ts";
import { scratchFolder, testWith } from "../support/needs.ts";
import { simulate, slider } from "../support/robots/rigs.ts";

const browserTest = await testWith("browser");
const html = async (value) => (await value[Symbol.for("Jupyter.display")]())["text/html"];
const lift = jointTrajectory({ start: [0], end: [0.5], duration: 2 }), size = [0.1, 0.1, 0.1];

/** A 2 kg block is lifted 0.5 m past a post, 30 mm away, which is only there during the lift. */
async function recordLift() {
  using sim = await simulate(slider("0 0 1"));
  const recording = sim.record();
  sim.step(100);
  const post = sim.world.addBox({ name: "<b>post", size, position: [0.13, 0, 0.3] });
  await sim.runTrajectory(lift);
  post.remove();
  sim.step(100);
  const cycle = recording.stop();
  return { cycle, figure: sim.plotTrajectoryInScene(cycle), empty: sim.record().stop() };
}

Deno.test("a cycle's card has its figures after its simulation has closed, and names stay text", async () => {
  const { cycle, empty } = await recordLift(), card = await html(cycle);
  for (const text of ["4 s in 400 steps", "9.81 J driving", "30 mm, block to &#60;b&#62;post", "RMS effort"]) {
    assert.ok(card.includes(text), text);
  }
  assert.match(await html(empty), /0 steps/);
});

Deno.test("the playback shows a body only while it was in the world", async () => {
  const { figure: { data, layout } } = await recordLift(), { time, moves } = layout.meta.playback;
  const move = moves[data.find(({ name }) => name.endsWith("post")).meta];
  time.forEach((t, i) => assert.equal(move[7 * i + 2] === 0, t > 1.005 && t < 3.005, `at ${t} s`));
});

browserTest("a cycle saves as a page that draws offline, and as CSV with the columns of any run", async () => {
  using folder = scratchFolder();
  const { cycle, empty } = await recordLift(),
    [report, csv] = ["a.html", "a.csv"].map((name) => join(folder.path, name));
  await empty.saveReport(report);
  await assert.rejects(cycle.saveReport(csv), /report\.html/);
  await Promise.all([cycle.saveReport(report), cycle.save(csv)]);
  assert.equal(
    Deno.readTextFileSync(csv).split(/\r?\n/)[0],
    "time,slide_position,slide_velocity,slide_torque,slide_desired,tool_x,tool_y,tool_z",
  );
  await using opened = await openPage(report);
  for (const index of [0, 1]) await drawnFigure(opened.page, index);
  assert.match(await opened.page.innerText("table"), /Least clearance\s+30 mm, block to <b>post/);
  assert.deepEqual([opened.errors, opened.requests], [[], []]);
});

Deno.test("jobs return a cycle's figures, from a worker too", async () => {
  const robot = await slider("0 0 1");
  const bodies = [0.13, -0.15].map((x, i) => ({ shape: "box", name: `post${i}`, size, position: [x, 0, 0.3] }));
  const job = { bodies, phases: [{ trajectory: lift, settle: 1 }] };
  await using pool = await SimulationPool.create({ robot, workers: 1 });
  const [{ figures }] = await pool.run([job], { keep: "metrics", figures: true }), [{ run }] = await pool.run([job]);
  assertClose([figures.duration, figures.energy, figures.clearance.distance], [3, 9.81, 0.03], 1e-6);
  assert.deepEqual([run.energy, run.rmsTorques, run.contactForces.length], [figures.energy, figures.rmsTorques, 300]);
  assert.equal((await runJob(job, { robot, figures: { ignore: ["post0"] } })).figures.clearance.b, "post1");
});

Deno.test("a report calls a joint with no motor unpowered", async () => {
  using folder = scratchFolder();
  using sim = await Simulation.create({ robot: "xarm6" });
  sim.setMaxTorques({ joint6: 0 });
  using recording = sim.record();
  sim.step(3);
  await recording.stop().saveReport(`${folder.path}/idle.html`);
  assert.equal(Deno.readTextFileSync(`${folder.path}/idle.html`).match(/>unpowered</g)?.length, 1);
});
