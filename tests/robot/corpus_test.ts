/** Real robot descriptions against Pinocchio. `tests/fixtures/make_pinocchio.py` makes the expected values. */

import assert from "node:assert/strict";
import { loadRobot, Simulation } from "../../mod.ts";
import { assertClose, elbowError } from "../support/assert.ts";
import { corpus, testWith } from "../support/needs.ts";
import { assertDynamics, assertKinematics, PINOCCHIO } from "../support/oracles/pinocchio.ts";

const corpusTest = await testWith("corpus");

/** Springs carry the real Baxter's shoulders. Its file has none, and too little effort to hold the arms level. */
const isSprung = (joint: string): boolean => /^(left|right)_s1$/.test(joint);

Deno.test("there is a fixture for each of the 14 robots of the corpus", () => assert.equal(PINOCCHIO.size, 14));

for (const [name, fixture] of PINOCCHIO) {
  const { file, xacroArgs, hasInertia } = fixture;
  const options = Object.keys(xacroArgs).length === 0 ? {} : { xacroArgs };

  corpusTest(`${name} loads as published and agrees with Pinocchio to 1e-9`, async () => {
    const robot = await loadRobot(corpus(file), options);
    assertKinematics(robot, fixture, 1e-9);
    if (hasInertia) assertDynamics(robot, fixture, 1e-9);
    else assert.throws(() => robot.massMatrix(robot.home), elbowError("missing-inertia", /estimateInertia/));

    // The corpus leaves out the meshes of this one robot.
    const meshes = robot.model.links.flatMap((link) => link.collisions).map((shape) => shape.geometry)
      .filter((geometry) => geometry.kind === "mesh");
    assert.ok(meshes.every((mesh) => (mesh.parts === null) === (name === "so101")), robot.warnings.join());
  });

  corpusTest(`${name} holds its starting pose for 5 s`, async () => {
    const robot = await loadRobot(corpus(file), hasInertia ? options : { ...options, estimateInertia: true });
    const torqueLimits = robot.torqueLimits.map((limits, i) => isSprung(robot.jointNames[i]) ? [-60, 60] : limits);
    using sim = await Simulation.create({ robot, logger: "silent", ...(name === "baxter" && { torqueLimits }) });
    const start = sim.getJointPositions();
    while (sim.time < 5) {
      sim.step();
      assertClose(sim.getJointPositions(), start, 1e-6, `the pose at ${sim.time} s`);
    }
  });
}

corpusTest("with the efforts in its file, Baxter sags at the shoulders and nowhere else", async () => {
  using sim = await Simulation.create({ robot: corpus(PINOCCHIO.get("baxter")!.file), logger: "silent" });
  const { jointNames, home, torqueLimits } = sim.robot;
  const rest = home.map(() => 0);
  const needed = sim.robot.inverseDynamics(home, rest, rest);
  sim.step(500);
  jointNames.forEach((joint, i) => {
    assert.equal(Math.abs(needed[i]) > torqueLimits[i][1], isSprung(joint), joint);
    assert.equal(Math.abs(sim.getJointPositions()[i] - home[i]) > 1e-6, isSprung(joint), joint);
  });
});
