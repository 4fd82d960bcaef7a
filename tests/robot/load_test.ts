import assert from "node:assert/strict";
import { pathToFileURL } from "node:url";
import { loadRobot, parseRobot } from "../../lib/robot/load.ts";
import { loadVisuals } from "../../lib/robot/visuals.ts";
import { assertClose, elbowError } from "../support/assert.ts";
import { corpus, scratchFolder, testWith } from "../support/needs.ts";
import { inertial, joint, links, urdf } from "../support/robots/urdf.ts";

const corpusTest = await testWith("corpus");
const WEIGHTLESS = { gravity: [0, 0, 0] };
const body = (name, mass, moments, origin) => `<link name="${name}">${inertial(mass, moments, origin)}</link>`;

Deno.test("a quarter turn about the axis 0 0 -2 takes an empty tool0 from x to -y, and it adds no mass", async () => {
  const robot = await parseRobot(urdf(
    links("base", "tool0"),
    body("arm", 1, [0.5, 0.5, 0.5]),
    joint("spin", "base", "arm", '<axis xyz="0 0 -2"/>'),
    joint("mount", "arm", "tool0", '<origin xyz="1 0 0"/><axis xyz="0 0 0"/>', "fixed"),
  ));
  assert.equal(robot.tool, "tool0");
  assertClose(robot.forwardKinematics([Math.PI / 2]).position, [0, -1, 0], 1e-15);
  assertClose(robot.massMatrix([0.3]), [[0.5]], 1e-15);
});

Deno.test("an inertia of diag(1, 2, 2.5) yawed 90° takes 2 N·m about x", async () => {
  const arm = body("arm", 1, [1, 2, 2.5], `<origin rpy="0 0 ${Math.PI / 2}"/>`);
  const robot = await parseRobot(urdf(links("base"), arm, joint("roll", "base", "arm")));
  assertClose(robot.inverseDynamics([0], [0], [1], WEIGHTLESS), [2], 1e-14);
});

Deno.test("a mimic joint follows its leader, is no coordinate, and its mass counts", async () => {
  const limit = '<limit lower="0" upper="0.04" effort="1" velocity="1"/>';
  const robot = await parseRobot(urdf(
    links("palm"),
    body("left", 2, [1, 1, 1]),
    body("right", 3, [1, 1, 1]),
    joint("lead", "palm", "left", limit, "prismatic"),
    joint("follow", "palm", "right", `${limit}<mimic joint="lead" multiplier="-1" offset="0.01"/>`, "prismatic"),
  ));
  assert.deepEqual(robot.jointNames, ["lead"]);
  assertClose(robot.forwardKinematics([0.03], "right").position, [-0.02, 0, 0], 1e-15);
  assertClose(robot.massMatrix([0.03]), [[5]], 1e-14);
  assert.match(robot.warnings.join(), /"follow"/);
});

Deno.test("joints listed tip to base, shared names and stray text give the model of the tidy file", async () => {
  const elements = [links("a"), joint("b", "a", "b"), body("b", 1, [1, 1, 1]), joint("c", "b", "c"), links("c")];
  const untidy = urdf(elements.toReversed().join(" v <!-- <link name='x'/> --> ").replace("<inertia ", "v<inertia "));
  assert.deepEqual((await parseRobot(untidy)).model, (await parseRobot(urdf(...elements))).model);
});

Deno.test("a robot loads from a path or a file URL, and its errors start with the file's name", async () => {
  using folder = scratchFolder();
  const path = folder.write("my arm #2.urdf", urdf(links("a", "b"), joint("j", "a", "b")));
  for (const source of [path, pathToFileURL(path), pathToFileURL(path).href]) {
    assert.equal((await loadRobot(source, { tool: "a" })).tool, "a");
  }
  const broken = folder.write("arm.urdf", urdf(links("a", "b")));
  await assert.rejects(loadRobot(broken), elbowError("invalid-robot", /^arm\.urdf: the links "a", "b"/));
  await assert.rejects(loadRobot(folder.path), elbowError("io", /folder/));
});

Deno.test("names read in a guessed encoding come with a warning", async () => {
  using folder = scratchFolder();
  const bytes = Uint8Array.from(urdf(links("épaule")), (letter) => letter.charCodeAt(0));
  const robot = await loadRobot(folder.write("arm.urdf", bytes));
  assert.equal(robot.tool, "épaule");
  assert.match(robot.warnings.join(), /Windows-1252/);
});

Deno.test("a wrong source or option is refused with the fix", async () => {
  await assert.rejects(loadRobot("absent.urdf"), elbowError("file-not-found", /absent\.urdf/));
  await assert.rejects(loadRobot("xArm"), elbowError("file-not-found", /Did you mean "xarm6"/));
  await assert.rejects(loadRobot(urdf(links("a"))), elbowError("invalid-argument", /parseRobot/));
  await assert.rejects(parseRobot("arm.urdf"), elbowError("invalid-argument", /loadRobot/));
  await assert.rejects(loadRobot("xarm6", { package: {} }), elbowError("invalid-argument", /Did you mean "packages"/));
  await assert.rejects(loadRobot("xarm6", { packages: ["a"] }), elbowError("invalid-argument", /packages/));
  for (const source of [undefined, 6, "", "package://arm/a.urdf"]) {
    await assert.rejects(loadRobot(source), elbowError("invalid-argument"));
  }
});

const REAL_ROBOTS = [
  // file, coordinates, tool, collision meshes that cannot be read
  ["xarm/xarm6_robot.urdf", 6, "link6", 0],
  ["xarm/xarm6_with_gripper.urdf", 7, "link6", 0],
  ["example-robot-data/robots/panda_description/urdf/panda.urdf", 8, "panda_hand_tcp", 0],
  ["example-robot-data/robots/ur_description/urdf/ur5_robot.urdf", 6, "tool0", 0],
  ["example-robot-data/robots/baxter_description/urdf/baxter.urdf", 17, "right_gripper", 0],
  ["kuka_iiwa/model.urdf", 7, "lbr_iiwa_link_7", 0],
  ["kortex_description/arms/gen3/7dof/urdf/GEN3-7DOF_BRAKES_VISION_URDF_ARM_V01.urdf", 7, "end_effector_link", 0],
  ["SO-ARM100/Simulation/SO100/so100.urdf", 6, "gripper", 0],
  ["SO-ARM100/Simulation/SO101/so101_new_calib.urdf", 6, "gripper_frame_link", 13],
  ["scara_description/urdf/scara.urdf", 3, "tool0", 0],
  ["fanuc_m10ia_support/urdf/m10ia.xacro", 6, "tool0", 0],
  ["robotiq_2f_85_gripper_visualization/urdf/robotiq_arg2f_85_model.xacro", 1, "robotiq_arg2f_base_link", 0],
  ["interbotix_xsarm_descriptions/urdf/wx250s.urdf.xacro", 8, "wx250s/ee_gripper_link", 0],
];

for (const [file, dof, tool, unread] of REAL_ROBOTS) {
  corpusTest(`${file} loads with no options`, async () => {
    const robot = await loadRobot(corpus(file));
    assert.deepEqual([robot.dof, robot.tool], [dof, tool]);
    const geometries = robot.model.links.flatMap((link) => link.collisions).map((shape) => shape.geometry);
    assert.equal(new Set(geometries.filter((mesh) => mesh.parts === null).map((mesh) => mesh.filename)).size, unread);
    assert.ok(robot.warnings.length <= 4, robot.warnings.join("\n"));
    const { shapes } = await loadVisuals(robot.model);
    assert.equal(shapes.length, robot.model.links.length);
    assert.ok(shapes.flat().every((shape) => shape.geometry.parts !== null));
  });
}

corpusTest("the published xArm6 warns of link2 and link3, and keeps its convex pieces apart", async () => {
  const robot = await loadRobot(corpus("xarm/xarm6_robot.urdf"));
  assert.deepEqual(robot.warnings.map((text) => /"(\w+)" breaks the triangle/.exec(text)?.[1]), ["link2", "link3"]);
  assert.equal(robot.model.links.find((link) => link.name === "link2").collisions[0].geometry.parts.length, 3);
});
