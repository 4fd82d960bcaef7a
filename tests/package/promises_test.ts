/** What a release promises: its programs keep working, and what was stored with it opens whole. */

import assert from "node:assert/strict";
import { join } from "node:path";
import { loadRobot, loadSnapshot, readTrajectory, runJob } from "../../mod.ts";
import { assertClose } from "../support/assert.ts";
import { ROOT } from "../support/needs.ts";
import { simulate } from "../support/robots/rigs.ts";
import { PINNED, signatures } from "./signatures.ts";

const stored = (name, release = "0.1.0") => join(ROOT, "tests/fixtures/released", release, name);
const json = (name, release) => JSON.parse(Deno.readTextFileSync(stored(name, release)));

Deno.test("the exported names and signatures are the pinned ones", async () => {
  const pinned = new Set(Deno.readTextFileSync(PINNED).trim().split(/\r?\n/)), present = new Set(await signatures());
  assert.deepEqual([...pinned.difference(present)], [], "These were changed or removed, which may break programs.");
  assert.deepEqual([...present.difference(pinned)], [], "Pin these with: deno run -A tests/package/signatures.ts");
});

Deno.test("a run saved by 0.1.0 is read whole, and today's run of its job has the same columns", async () => {
  const [heading, ...lines] = Deno.readTextFileSync(stored("run.csv")).trim().split(/\r?\n/);
  const rows = lines.map((line) => line.split(",").map(Number));
  const { time, positions, velocities } = await readTrajectory(stored("run.csv"), await loadRobot("xarm6"));
  assertClose(
    [time, positions, velocities],
    [0, 1, 7].map((from) => rows.map((row) => row.slice(from, from ? from + 6 : 1))),
    0,
  );

  const { run } = await runJob(json("job.json")), path = await Deno.makeTempFile({ suffix: ".csv" });
  await run.save(path);
  assert.equal(Deno.readTextFileSync(path).split(/\r?\n/)[0], heading);
  await Deno.remove(path);
  assertClose(run.positions, positions, 1e-6);
});

Deno.test("a snapshot saved by 0.1.0 is restored whole, and its grip holds", async () => {
  using sim = await simulate("panda");
  sim.restore(await loadSnapshot(stored("snapshot.json")));
  const { arms, bodies, ...settings } = JSON.parse(JSON.stringify(sim.snapshot()));
  const saved = JSON.parse(JSON.stringify(json("snapshot.json")));
  assert.partialDeepStrictEqual({ ...settings, arms, bodies }, saved);
  sim.step(100);
  assertClose(sim.world.body("cube").position, [0.5, 0, 0.15], 1e-3);
});

Deno.test("a snapshot of format 2 is restored whole, and its cell goes on working", async () => {
  const path = join(ROOT, "tests/fixtures/released/snapshot-2/snapshot.json");
  using sim = await simulate("panda");
  const { world } = sim, at = (name) => world.body(name).position;
  const drawer = await world.addMechanism(join(path, "../drawer.urdf"), { base: { position: [-1, 0, 0.5] } });
  sim.restore(await loadSnapshot(path));
  const { rapier: _, ...saved } = JSON.parse(JSON.stringify(JSON.parse(Deno.readTextFileSync(path)))); // drops the sign of -0
  assert.partialDeepStrictEqual(JSON.parse(JSON.stringify(sim.snapshot())), saved);

  sim.step(80); // 1 s after the belt, the lift, the puck and the drawer began to move
  assert.deepEqual([sim.held.map(({ name }) => name).sort(), world.body("brick11").engine], [
    ["ball", "cube"],
    "rapier",
  ]);
  assertClose([at("cube"), at("ball"), at("brick11")], [[0.45, 0, 0.2], [0.55, 0, 0.3], [2.1, 0.05, 0.075]], 1e-3);
  assertClose([at("parcel")[0], at("lift")[2], at("puck")[0], drawer.positions[0]], [0.16, 0.18, 0.5, 0.1], 6e-3);
});

Deno.test("a trajectory saved by 0.2.0 is read whole from each format", async () => {
  const robot = await loadRobot("xarm6"), end = [0.05, -0.03, -0.08, 0.02, 0.05, 0.01];
  const phases = Array.from({ length: 11 }, (_, i) => i / 10);
  const rows = (share) => phases.map((s) => end.map((q) => q * share(s)));
  const quintic = [
    phases.map((s) => 0.2 * s),
    rows((s) => 10 * s ** 3 - 15 * s ** 4 + 6 * s ** 5),
    rows((s) => (30 * s ** 2 - 60 * s ** 3 + 30 * s ** 4) / 0.2),
    rows((s) => (60 * s - 180 * s ** 2 + 120 * s ** 3) / 0.2 ** 2),
  ];
  for (const name of ["move.csv", "move.json", "move.yaml", "move.mcap"]) {
    const { time, positions, velocities, accelerations } = await readTrajectory(stored(name, "0.2.0"), robot);
    assertClose([time, positions, velocities, accelerations], quintic, 1e-12);
  }
});

Deno.test("a run saved by 0.2.0 is read whole from its CSV and its bag", async () => {
  const lines = Deno.readTextFileSync(stored("run.csv", "0.2.0")).trim().split(/\r?\n/).slice(1);
  const columns = (from, to) => lines.map((line) => line.split(",").slice(from, to).map(Number));
  const robot = await loadRobot("xarm6");
  for (const [name, options] of [["run.csv"], ["run.mcap", { topic: "/joint_states" }]]) {
    const { time, positions, velocities, torques } = await readTrajectory(stored(name, "0.2.0"), robot, options);
    assertClose(time, columns(0, 1), 1e-9);
    assertClose([positions, velocities, torques], [columns(1, 7), columns(7, 13), columns(13, 19)], 0);
  }
});

Deno.test("a job of 0.2.0 picks up its cube, while its belt carries a parcel", async () => {
  const { error, bodies, run } = await runJob(json("job.json", "0.2.0"));
  assert.ifError(error);
  assertClose([bodies.cube.position, bodies.parcel.position[0]], [[0.5, 0, 0.15], -0.5 + 0.1 * run.duration], 1e-3);
});

Deno.test("a snapshot of 0.2.0 with actuators and a grip is restored whole, and the grip holds", async () => {
  using sim = await simulate("panda", json("job.json", "0.2.0").simulation);
  sim.restore(await loadSnapshot(stored("snapshot.json", "0.2.0")));
  const plain = (data) => JSON.parse(JSON.stringify(data));
  assert.partialDeepStrictEqual(plain(sim.snapshot()), plain(json("snapshot.json", "0.2.0")));
  sim.step(100);
  assertClose(sim.world.body("cube").position, [0.5, 0, 0.15], 1e-3);
});

Deno.test("a fit saved by 0.2.0 gives a robot with the log's payload", async () => {
  const robot = await loadRobot("ur5e"), { joints, payload } = json("fit.json", "0.2.0"), q = [0, -0.5, 1, 0, 1, 0];
  const fitted = robot.withJoints(joints).withPayload(payload);
  assertClose(fitted.gravityTorques(q), robot.withPayload({ mass: 2 }).gravityTorques(q), 0.01);
});
