import assert from "node:assert/strict";
import { Random } from "../../../lib/core/random.ts";
import { loadRobot } from "../../../lib/robot/load.ts";
import { elbowError } from "../../support/assert.ts";
import { chain, read } from "./fixtures.ts";

const XARM = await loadRobot("xarm6"), PANDA = await loadRobot("panda");
const FROM_ZERO = await chain(...[0, 1, 2, 3].map((j) => [`joint_${j}`, { range: [-3, 3] }]));
const valuesOf = (count) => Array.from({ length: count }, (_, i) => (i + 1) / 100);
const file = (count, heading) => `time,${valuesOf(count).map((_, i) => heading(i))}\n0,${valuesOf(count)}\n`;
const firstRow = async (...args) => (await read(...args)).positions.at(0);

Deno.test("headings numbered from 0 are counted, if there is one for each joint", async () => {
  assert.deepEqual(await firstRow(file(6, (i) => `joint_${i}`), {}, XARM), valuesOf(6));
  const hold = { panda_finger_joint1: 0.04 };
  assert.deepEqual(await firstRow(file(7, (i) => `panda_joint${i}`), { hold }, PANDA), [...valuesOf(7), 0.04]);
});

Deno.test("headings numbered from 1 are counted for joints that are numbered from 0", async () => {
  assert.deepEqual(await firstRow(file(4, (i) => `Joint ${i + 1}`), {}, FROM_ZERO), valuesOf(4));
});

Deno.test("headings that can be both counted and matched by name are refused, with both readings", async () => {
  await assert.rejects(
    read(file(7, (i) => `joint_${i}`), {}, XARM),
    elbowError("invalid-file", /ambiguous.*\[2, 3, 4, 5, 6, 7\].*from 0.*\[3, 4, 5, 6, 7, 8\]/),
  );
  await assert.rejects(
    read(file(6, (i) => `joint_${i}`), { hold: { joint6: 0 } }, XARM),
    elbowError("invalid-file", /ambiguous/),
  );
});

Deno.test("advice follows the headings' numbers when a joint in the middle is held or has no column", async () => {
  const hold = { joint3: 0 }, gap = file(5, (i) => `q${i < 2 ? i + 1 : i + 2}`);
  const advice = (pattern) => elbowError("invalid-file", pattern);
  await assert.rejects(read(file(6, (i) => `joint_${i}`), { hold }, XARM), advice(/columns: \[2, 3, 5, 6, 7\]/));
  await assert.rejects(read(gap, {}, XARM), advice(/hold: \{ "joint3": 0 \}/));
  await assert.rejects(read(gap, { hold }, XARM), advice(/columns: \[2, 3, 4, 5, 6\]/));
  await assert.rejects(read(file(7, (i) => `joint_${i}`), {}, PANDA), advice(/hold: \{ "panda_finger_joint1": 0 \}/));
});

Deno.test("under any numbering, spelling and order, a file or its error's first advice gives the right joints", async () => {
  const random = new Random(16), pick = (list) => list[Math.floor(random.uniform(0, list.length))];
  let readAtOnce = 0;
  for (let trial = 0; trial < 300; trial++) {
    const robot = pick([XARM, PANDA, FROM_ZERO]), start = pick([0, 1]);
    const hold = robot === PANDA ? { panda_finger_joint1: 0.04 } : {}, count = robot.dof - Object.keys(hold).length;
    const stem = pick(["joint_", "Joint ", "JOINT", "q", "j", "axis_", robot.jointNames[0].slice(0, -1)]);
    const suffix = pick(["", "_pos", " (rad)", ".position"]);
    const columns = [
      ["time", 0],
      ...valuesOf(count + pick([0, 0, 1, 2])).map((value, i) => [stem + (start + i) + suffix, value]),
      ...pick([[], [["temperature", 40]]]),
    ].map((column) => [...column, random.uniform(0, 1)]).sort((a, b) => a[2] - b[2]);
    const text = [0, 1].map((k) => columns.map((column) => column[k])).join("\n");
    const row = await firstRow(text, { hold }, robot).then((row) => (readAtOnce++, row), (error) => {
      const advice = /columns: (\[[\d, ]+\])/.exec(error.message) ?? assert.fail(`${text}\n${error.message}`);
      return firstRow(text, { hold, columns: JSON.parse(advice[1]) }, robot);
    });
    assert.deepEqual(row.slice(0, count), valuesOf(count), text);
  }
  assert.ok(readAtOnce > 120, `only ${readAtOnce} were read at once`);
});
