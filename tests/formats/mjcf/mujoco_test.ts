import assert from "node:assert/strict";
import { loadRobot, parseRobot } from "../../../mod.ts";
import { mujoco } from "../../support/oracles/mujoco.ts";
import { corpus, scratchFolder, testWith } from "../../support/needs.ts";
import { compileFile, differences } from "./compare.ts";
import { randomMjcf } from "./random_model.ts";

const corpusTest = await testWith("corpus");

function assertAgrees(found, label) {
  for (const [what, size] of Object.entries(found)) assert.ok(size <= 1e-9, `${label}: ${what} differ by ${size}`);
}

Deno.test("random models have MuJoCo's poses, joint settings, mass matrix and torques", async () => {
  for (let seed = 0; seed < 40; seed++) {
    const text = randomMjcf(seed);
    assertAgrees(differences(await parseRobot(text), mujoco.MjModel.from_xml_string(text), seed), `seed ${seed}`);
  }
});

Deno.test("an OBJ file of two objects has MuJoCo's inertia, with a warning", async () => {
  using folder = scratchFolder();
  const object = (x) => `o at${x}\nv ${x} 0 0\nv ${x + 0.1} 0 0\nv ${x} 0.2 0\nv ${x} 0 0.3\n`;
  const faces = "f -4 -2 -3\nf -4 -3 -1\nf -4 -1 -2\nf -3 -2 -1\n";
  folder.write("two.obj", object(0) + faces + object(1) + faces);
  const file = folder.write(
    "arm.xml",
    `<mujoco><asset><mesh file="two.obj" scale="1 -1 2"/></asset>
    <worldbody><body><joint axis="1 2 3"/><geom type="mesh" mesh="two"/></body></worldbody></mujoco>`,
  );
  const robot = await loadRobot(file);
  assertAgrees(differences(robot, compileFile(file)), "two objects");
  assert.match(robot.warnings.join(), /only the first gives its inertia/);
  assert.deepEqual(robot.model.links[1].collisions[0].geometry.parts.map((part) => part.vertices.length), [24]);
});

corpusTest("Menagerie's arms load with no option, and agree with MuJoCo", async () => {
  for (const name of ["kuka_iiwa_14/scene", "ufactory_xarm7/scene"]) {
    const file = corpus(`mjcf/${name}.xml`), robot = await loadRobot(file);
    const { settings: _, ...found } = differences(robot, compileFile(file), 1, ["target"]); // actuators set efforts
    assertAgrees(found, name);
    assert.deepEqual([robot.dof, robot.tool, Object.keys(robot.namedPoses)], [7, "attachment_site", ["home"]]);
  }
  assert.deepEqual((await loadRobot(corpus("mjcf/kuka_iiwa_14/iiwa14.xml"))).warnings, []);
  const xarm = await loadRobot(corpus("mjcf/ufactory_xarm7/xarm7.xml"));
  assert.equal(xarm.tool, "link_tcp");
  assert.deepEqual(xarm.namedPoses.home.slice(0, 7), [0, -0.247, 0, 0.909, 0, 1.15644, 0]);
});
