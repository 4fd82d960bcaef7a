import assert from "node:assert/strict";
import * as elbow from "../../mod.ts";
import { jointTrajectory, plotRun } from "../../mod.ts";
import { hold } from "../control/motions.ts";
import { scratchFolder } from "../support/needs.ts";
import { simulate, slider } from "../support/robots/rigs.ts";

const html = async (value) => (await value[Symbol.for("Jupyter.display")]())["text/html"];
/** What a terminal shows, with a bar between columns. */
const lines = (value) => Deno.inspect(value).split("\n").map((line) => line.trim().split(/ {2,}/).join("|"));
/** A 2 kg block on a vertical slide, whose weight is 19.62 N. */
const lifter = await slider("0 0 1");

Deno.test("a run and its series have names, units and times", async () => {
  using sim = await simulate(lifter);
  sim.setMaxTorques([0]);
  const run = await sim.runTrajectory(hold([0], 0.1)); // it falls g dt² n (n + 1) / 2
  assert.match(
    Deno.inspect(run),
    /up to 0.1 s, largest error 54 mm \(slide\), RMS [\d.]+ mm.*slide torque at 0.01 s/,
  );
  assert.deepEqual(lines(run.velocities).slice(0, 3), [
    "Joint velocities: 10 rows of 1",
    "Row|Time (s)|slide (m/s)",
    "0|0.01|-0.0981",
  ]);
  assert.match(await html(run.torques), /Time \(s\).*slide \(N\)/);
  assert.equal(lines(run.toolPositions)[1], "Row|Time (s)|x (m)|y (m)|z (m)");
});

Deno.test("tables and charts have the torque cap in force, through joins, recordings and workers", async () => {
  using sim = await simulate(lifter);
  const recording = sim.record(), runs = [];
  for (const cap of [40, 40, 5]) {
    sim.setMaxTorques([cap]);
    runs.push(await sim.runTrajectory(hold([0], 0.1)));
  }
  assert.match(await html(runs[0]), /slide, 49% \(19.6 of 40 N, at /);
  assert.match(await html(runs[2]), />5 of 5 N</);

  await using pool = await elbow.SimulationPool.create({ robot: lifter, workers: 1 });
  const phases = [40, 40, 5].map((cap) => ({ maxTorques: [cap], trajectory: hold([0], 0.1) }));
  for (const run of [recording.stop(), elbow.joinRuns(runs), (await pool.run([{ phases }]))[0].run]) {
    assert.deepEqual(run.torqueLimits, [
      { joint: "slide", step: 0, lower: -40, upper: 40 },
      { joint: "slide", step: 20, lower: -5, upper: 5 },
    ]);
    assert.match(await html(run), /slide, 100% \(5 of 5 N, at 0.21 s\).*>19.6 of 40 N; 5 of 5 N at 0.21 s</s);
    const { x, y } = plotRun(run, { quantities: ["torque"] }).data.at(-1);
    assert.deepEqual([x.map((t) => +t.toFixed(6)), y], [[0.01, 0.2, 0.21, 0.3], [40, 40, 5, 5]]);
  }
});

Deno.test("violations say when, and in what unit", async () => {
  using sim = await simulate("panda");
  const { home } = sim.robot, positions = [0.04, 0.04001, 0.04002, 0.04].map((q) => [...home].with(7, q));
  assert.deepEqual(lines(sim.validateTrajectory({ time: [0, 1, 2, 3], positions })), [
    "2 violations",
    "Joint|Kind|When|Worst|Limit",
    "panda_finger_joint1|position|1 s to 2 s (2 rows from 1)|0.04002 m at 2 s|0.04 m",
  ]);
});

Deno.test("a world, its bodies, mechanisms and contacts show their state, also once they are gone", async () => {
  const world = await elbow.World.create(), floor = world.addFloor({ name: "floor" });
  const box = world.addBox({ name: "<b>", size: [0.1, 0.2, 0.4], position: [1, 0, 0.2], mass: 2 });
  const lift = await world.addMechanism(lifter, { name: "lift", base: { position: [0, 0, 5] } });
  world.step(50);
  assert.match(
    lines(world)[0],
    /^World at 0.5 s, in steps of 0.01 s, with gravity \[0, 0, -9.81\] m\/s² and 2 bodies$/,
  );
  assert.equal(lines(world)[2], "lift|mechanism of 1 joint|[0, 0, 5]");
  assert.match(await html(world), /&#60;b&#62;/);
  assert.equal(Deno.inspect(box), 'Body "<b>": box 0.1 × 0.2 × 0.4 m, 2 kg, at [1, 0, 0.2] m');
  assert.match(lines(lift)[2], /^slide\|-1.2508 m\|-4.905 m\/s/);
  assert.match(
    lines(world.getContacts(box)).join("\n"),
    /^1 contact\na\|b\|Force on a \(N\).*\n<b>\|floor\|\[0, 0, 19.6/,
  );
  box.remove();
  lift.remove();
  for (const gone of [box, lift]) assert.match(Deno.inspect(gone), /, removed$/);
  assert.deepEqual(world.getContacts(), []);
  world.close();
  for (const gone of [world, floor, lift]) assert.match(await html(gone), /closed/);
});

Deno.test("solutions, paths and trajectories name their joints and units", async () => {
  const ur5e = await elbow.loadRobot("ur5e");
  const solutions = lines(elbow.allInverseKinematics(ur5e, { position: [0.4, 0.1, 0.3], quaternion: [1, 0, 0, 0] }));
  assert.equal(solutions[0], "Inverse kinematics: 8 solutions by closed form, and there is no other");
  assert.match(solutions[1], /^Solution\|shoulder_pan_joint \(rad\)/);

  using sim = await simulate(lifter);
  assert.deepEqual(lines(await elbow.planPath(sim, { goal: [0.5] })).slice(1), ["Waypoint|slide (m)", "0|0", "1|0.5"]);
  sim.world.addBox({ name: "post", size: [0.1, 0.1, 0.1], position: [0, 0, 0.5] });
  assert.match(Deno.inspect(await elbow.planPath(sim, { goal: [0.5] })), /^No path \(.*post/);
  assert.match(lines(sim.checkCollisions([0.45])).join("\n"), /^1 collision\n.*Depth \(mm\)\nblock\|post\|.*\|50$/);

  using folder = scratchFolder();
  const read = await elbow.readTrajectory(folder.write("a.csv", "time,slide\n0,0\n2,0.1\n"), lifter);
  assert.deepEqual(lines(read.positions).slice(1), ["Row|Time (s)|slide (m)", "0|0|0", "1|2|0.1"]);
  const plain = jointTrajectory({ start: [0], end: [1], duration: 1 });
  assert.match(Deno.inspect(plain.velocities), /^Joint velocities, in rad\/s or m\/s/);
  const best = await elbow.optimizeTrajectory(lifter, { start: [0], end: [0.5], duration: 1 });
  assert.match(Deno.inspect(best), /, 1 s.*, effort [\d.]+ N²·s against [\d.]+ for a straight quintic$/);
});
