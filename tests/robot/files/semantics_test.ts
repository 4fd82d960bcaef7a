import assert from "node:assert/strict";
import { join } from "node:path";
import { loadRobot, parseRobot } from "../../../lib/robot/load.ts";
import { elbowError } from "../../support/assert.ts";
import { corpus, ROOT, scratchFolder, testWith } from "../../support/needs.ts";
import { joint, links, urdf } from "../../support/robots/urdf.ts";

const corpusTest = await testWith("corpus");
const ARM = urdf(links("a", "b", "c"), joint("j", "a", "b"), joint("k", "b", "c"));
const PAIR = '<disable_collisions link1="a" link2="c"/>';
const srdf = (robot: string, inside = PAIR): string => `<robot name="${robot}">${inside}</robot>`;
const state = (group: string, joint: string, value: number): string =>
  `<group_state name="up" group="${group}"><joint name="${joint}" value="${value}"/></group_state>`;

Deno.test("an SRDF gives disabled pairs and named poses, with other joints at home", async () => {
  const robot = await loadRobot(join(ROOT, "tests/fixtures/arm/arm.urdf"));
  assert.deepEqual(robot.model.disabledPairs, [["right", "upper"], ["right", "left"], ["base", "left"]]);
  assert.deepEqual(robot.namedPoses, { ready: [-0.5, 0.01], open: [0, 0.04] });
  assert.deepEqual(robot.warnings, []);
});

const LAYOUTS: [title: string, path: string, robot: string, used: boolean][] = [
  ["beside the file, with its name", "arm/urdf/r.srdf", "other", true],
  ["in ../srdf, with the robot's name", "arm/srdf/sample.srdf", "other", true],
  ["in ../config, naming the robot inside", "arm/config/planning.srdf", "sample", true],
  ["in a MoveIt package, naming the robot inside", "arm_moveit_config/config/planning.srdf", "sample", true],
  ["in a MoveIt package, as xacro with the file's name", "arm_moveit_config/srdf/r.srdf.xacro", "${'sample'}", true],
  ["in ../config, for another robot", "arm/config/planning.srdf", "other", false],
  ["in a MoveIt package, for another robot", "other_moveit_config/config/r.srdf", "other", false],
];

for (const [title, path, name, used] of LAYOUTS) {
  Deno.test(`an SRDF ${title}, is ${used ? "found" : "left alone"}`, async () => {
    using folder = scratchFolder();
    folder.write(path, srdf(name));
    const robot = await loadRobot(folder.write("arm/urdf/r.urdf", ARM));
    assert.deepEqual([robot.model.disabledPairs ?? [], robot.warnings], [used ? [["a", "c"]] : [], []]);
  });
}

Deno.test("of two SRDFs that name the robot none is used, unless the option names one", async () => {
  using folder = scratchFolder();
  const [first] = ["one.srdf", "two.srdf"].map((name) => folder.write(name, srdf("sample")));
  const path = folder.write("r.urdf", ARM);
  const unsure = await loadRobot(path);
  assert.equal(unsure.model.disabledPairs, undefined);
  assert.match(unsure.warnings.join(), /one\.srdf.*two\.srdf.*option srdf/);
  assert.deepEqual((await loadRobot(path, { srdf: first })).model.disabledPairs, [["a", "c"]]);
  assert.deepEqual((await parseRobot(ARM, { srdf: first })).model.disabledPairs, [["a", "c"]]);
  assert.deepEqual((await loadRobot(path, { srdf: false })).warnings, []);
});

Deno.test("a broken SRDF is a warning if it was found, and an error if it was named", async () => {
  using folder = scratchFolder();
  const [path, broken] = [folder.write("r.urdf", ARM), folder.write("r.srdf", srdf("sample", "<group>"))];
  assert.match((await loadRobot(path)).warnings.join(), /not used: r\.srdf:1/);
  await assert.rejects(loadRobot(path, { srdf: broken }), elbowError("invalid-file", /^r\.srdf:1/));
  await assert.rejects(loadRobot(path, { srdf: path }), elbowError("invalid-robot", /this is a URDF/));
  await assert.rejects(loadRobot(path, { srdf: `${broken}x` }), elbowError("file-not-found"));
});

Deno.test("states of one name merge while they agree, and names that the robot lacks only warn", async () => {
  using folder = scratchFolder();
  const states = state("arm", "j", 1) + state("hand", "k", 2) + state("other", "j", 3) + state("arm", "wrist", 4);
  folder.write("r.srdf", srdf("sample", states + PAIR.replace('"c"', '"camera"')));
  const robot = await loadRobot(folder.write("r.urdf", ARM));
  assert.deepEqual([robot.namedPoses, robot.model.disabledPairs], [{ "up": [1, 2], "other/up": [3, 0] }, []]);
  assert.match(robot.warnings.join("\n"), /no link "camera".*\n.*no joint "wrist"/);
});

Deno.test("an SRDF in xacro gets the description's arguments", async () => {
  using folder = scratchFolder();
  folder.write("r.srdf.xacro", srdf("sample", '<disable_collisions link1="$(arg first)" link2="$(arg last)"/>'));
  const path = folder.write("r.urdf.xacro", ARM.replace("\n", '<xacro:arg name="first" default="a"/>'));
  const robot = await loadRobot(path, { xacroArgs: { last: "c" } });
  assert.deepEqual([robot.model.disabledPairs, robot.warnings], [[["a", "c"]], []]);
});

corpusTest("the SRDFs of the published Panda, UR5 and Baxter are found", async () => {
  const pairs = {
    "panda_description/urdf/panda": 35,
    "ur_description/urdf/ur5_robot": 10,
    "baxter_description/urdf/baxter": 397,
  };
  for (const [file, count] of Object.entries(pairs)) {
    const robot = await loadRobot(corpus(`example-robot-data/robots/${file}.urdf`));
    assert.equal(robot.model.disabledPairs?.length, count, file);
  }
});

Deno.test("a floating base's pose in a group state is passed over without a warning", async () => {
  using folder = scratchFolder();
  const joints = '<joint name="root_joint" value="0 0 1 0 0 0 1"/><joint name="j" value="0.5"/>';
  folder.write("r.srdf", srdf("sample", `<group_state name="up" group="all">${joints}</group_state>`));
  const robot = await loadRobot(folder.write("r.urdf", ARM));
  assert.deepEqual([robot.namedPoses, robot.warnings], [{ up: [0.5, 0] }, []]);
});
