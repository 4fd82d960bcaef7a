import assert from "node:assert/strict";
import { Batch } from "../../lib/batch/batch.ts";
import { Random } from "../../lib/core/random.ts";
import { Series } from "../../lib/core/series.ts";
import { loadRobot, parseRobot } from "../../lib/robot/load.ts";
import { assertClose, elbowError } from "../support/assert.ts";
import { corpus, testWith } from "../support/needs.ts";
import { randomUrdf, randomVector } from "../support/robots/random_robot.ts";
import { PENDULUM, pendulumPoses, posesOf } from "./fixtures.ts";

const xarm = await loadRobot("xarm6");

/** A turning leader, with followers that turn at a fractional rate and slide, and a slide of more than 2π metres. */
const GEARED = await parseRobot(`<robot name="geared">
  <link name="base"/><link name="a"/><link name="b"/><link name="c"/><link name="tip"/>
  <joint name="drive" type="continuous"><parent link="base"/><child link="a"/><axis xyz="0 0 1"/></joint>
  <joint name="gear" type="continuous"><parent link="a"/><child link="b"/><origin xyz="1 0 0"/><axis xyz="0 0 1"/>
    <mimic joint="drive" multiplier="-0.3719" offset="0.2"/></joint>
  <joint name="screw" type="prismatic"><parent link="b"/><child link="c"/><axis xyz="1 0 0"/>
    <limit lower="-2" upper="2" effort="1" velocity="1"/><mimic joint="drive" multiplier="1e-4"/></joint>
  <joint name="lift" type="prismatic"><parent link="c"/><child link="tip"/><axis xyz="0 0 1"/>
    <limit lower="0" upper="20" effort="1" velocity="1"/></joint>
</robot>`);

for (const [backend, needs, tolerance] of [["cpu", [], 1e-11], ["webgpu", ["gpu"], 1e-5]]) {
  const test = await testWith(...needs), corpusTest = await testWith("corpus", ...needs);

  test(`${backend}: a pendulum's tip goes round a circle`, async () => {
    using batch = await Batch.create(PENDULUM, { backend });
    const angles = randomVector(new Random(1), 130, 10);
    const poses = await batch.forwardKinematics(angles);
    assert.ok(poses instanceof Float64Array);
    assert.deepEqual([batch.backend, batch.fallbackReason], [backend, null]);
    assertClose(poses, pendulumPoses(angles), tolerance);
  });

  test(`${backend}: poses match the robot's, at angles of many turns too`, async () => {
    using batch = await Batch.create(xarm, { backend });
    for (const range of [3, 1e3, 1e6]) {
      const q = randomVector(new Random(1), 6 * 500, range);
      assertClose(await batch.forwardKinematics(q), posesOf(xarm, q), tolerance, `within ${range} rad`);
    }
  });

  test(`${backend}: geared and sliding followers keep count of their leader's turns`, async () => {
    using batch = await Batch.create(GEARED, { backend });
    const rows = randomVector(new Random(1), 200, 1e4).map((angle, i) => [angle, i / 10]);
    const poses = new Series(await batch.forwardKinematics(rows.flat(), { link: "tip" }), 7);
    const expected = rows.map(([angle, z]) => {
      const heading = angle - 0.3719 * angle + 0.2, reach = 1e-4 * angle;
      return [Math.cos(angle) + reach * Math.cos(heading), Math.sin(angle) + reach * Math.sin(heading), z];
    });
    assertClose([...poses].map((pose) => pose.slice(0, 3)), expected, tolerance);
  });

  test(`${backend}: every link of a branched tree can be asked for, the root included`, async () => {
    const robot = await parseRobot(randomUrdf(3, { joints: 9, mimics: true }));
    using batch = await Batch.create(robot, { backend });
    const q = randomVector(new Random(1), robot.dof * 20, 3);
    for (const link of robot.linkNames) {
      assertClose(await batch.forwardKinematics(q, { link }), posesOf(robot, q, link), tolerance, link);
    }
  });

  corpusTest(`${backend}: poses match on a seven-joint arm, a mimic gripper and two arms`, async () => {
    for (
      const [path, link] of [
        ["kuka_iiwa/model.urdf", "lbr_iiwa_link_7"],
        ["xarm/xarm6_with_gripper.urdf", "right_finger"],
        ["example-robot-data/robots/baxter_description/urdf/baxter.urdf", "right_gripper"],
      ]
    ) {
      const robot = await loadRobot(corpus(path));
      using batch = await Batch.create(robot, { backend });
      const q = randomVector(new Random(1), robot.dof * 200, 500);
      assertClose(await batch.forwardKinematics(q, { link }), posesOf(robot, q, link), tolerance, path);
    }
  });

  test(`${backend}: overlapping calls keep their own rows, even when they reuse one array`, async () => {
    using batch = await Batch.create(PENDULUM, { backend });
    const shared = new Float64Array(3000);
    const inputs = [5, 3000, 1, 700].map((rows) => randomVector(new Random(rows), rows, 3));
    const calls = inputs.map((q) => (shared.set(q), batch.forwardKinematics(shared.subarray(0, q.length))));
    assertClose(await Promise.all(calls), inputs.map(pendulumPoses), tolerance);
  });

  test(`${backend}: no rows give no poses, and a series is taken as rows`, async () => {
    using batch = await Batch.create(PENDULUM, { backend });
    assert.deepEqual(await batch.forwardKinematics([]), new Float64Array(0));
    assertClose(await batch.forwardKinematics(new Series(Float64Array.of(1, 2), 1)), pendulumPoses([1, 2]), tolerance);
  });

  test(`${backend}: a long call reports progress and can be cancelled, and the batch goes on working`, async () => {
    using batch = await Batch.create(PENDULUM, { backend });
    const controller = new AbortController(), reports = [], total = 1_300_000;
    const onProgress = (progress) => (reports.push(progress), controller.abort());
    const call = batch.forwardKinematics(new Float64Array(total), { signal: controller.signal, onProgress });
    await assert.rejects(call, elbowError("aborted"));
    assert.ok(reports.length === 1 && reports[0].done > 0 && reports[0].done < total && reports[0].total === total);
    assertClose(await batch.forwardKinematics([1], { onProgress }), pendulumPoses([1]), tolerance);
    assert.deepEqual(reports[1], { done: 1, total: 1 });
  });

  test(`${backend}: closing rejects calls in progress and later ones`, async () => {
    const batch = await Batch.create(PENDULUM, { backend });
    const calls = [batch.forwardKinematics([1]), batch.forwardKinematics([2])];
    await null;
    batch.close();
    batch.close();
    calls.push(batch.forwardKinematics([3]));
    await Promise.all(calls.map((call) => assert.rejects(call, elbowError("closed", /Batch\.create/))));
  });
}

Deno.test("bad rows are refused, naming the row and joint", async () => {
  using batch = await Batch.create(xarm, { backend: "cpu" });
  const refuses = (q, ...patterns) =>
    assert.rejects(batch.forwardKinematics(q), elbowError("invalid-argument", ...patterns));
  await refuses(new Float64Array(13), /13 numbers/, /multiple of 6/);
  await refuses(new Float64Array(18).fill(NaN, 14), /row 2/, new RegExp(xarm.jointNames[2]), /is NaN/);
  await refuses([0, 0, 0, 0, 0, "1"], /row 0/, /is "1"/);
  await refuses([[0, 0, 0, 0, 0, 0]], /rows\.flat\(\)/);
  await refuses(new Series(new Float64Array(6), 3), /rows of 3; expected 6/);
  await refuses(undefined, /flatQ is undefined/);
});

Deno.test("bad options are refused, with the choices", async () => {
  await assert.rejects(Batch.create("xarm6"), elbowError("invalid-argument", /loadRobot/));
  await assert.rejects(Batch.create(xarm, { backend: "cuda" }), elbowError("invalid-argument", /"cuda"/, /"webgpu"/));
  using batch = await Batch.create(PENDULUM, { backend: "cpu" });
  await assert.rejects(batch.forwardKinematics([0], { link: "tipp" }), elbowError("unknown-name", /mean "tip"/));
  await assert.rejects(batch.forwardKinematics([0], { links: "tip" }), elbowError("invalid-argument", /mean "link"/));
  await assert.rejects(batch.forwardKinematics([0], { signal: 1 }), elbowError("invalid-argument", /AbortSignal/));
});
