import assert from "node:assert/strict";
import { Random } from "../../../lib/core/random.ts";
import { cross, minus, plus, times } from "../../../lib/core/vector.ts";
import { loadRobot, parseRobot, quaternionFromRpy } from "../../../mod.ts";
import { assertClose, elbowError } from "../../support/assert.ts";
import { graspScene, PANDA_GRIP } from "../../support/scenes/grasp.ts";
import { mujoco } from "../../support/oracles/mujoco.ts";
import { corpus, testWith } from "../../support/needs.ts";
import { randomUrdf, randomVector } from "../../support/robots/random_robot.ts";
import { lever, simulate, slider } from "../../support/robots/rigs.ts";
import { assertNoise } from "../../support/statistics.ts";

const G = 9.81;
const flat = ({ force, torque }) => [...force, ...torque];

Deno.test("a held lever reads its weight and moment, in either frame and about any point", async () => {
  using sim = await simulate(lever(), { initialPositions: [0.6] });
  const read = (options) => flat(sim.addForceTorqueSensor({ link: "bar", ...options }).read());
  const moment = 0.5 * G * Math.cos(0.6), [x, z] = [-G * Math.sin(0.6), -G * Math.cos(0.6)];
  for (const steps of [0, 5]) {
    sim.step(steps);
    assertClose(read({ frame: "world" }), [0, 0, -G, 0, moment, 0], 1e-12);
    assertClose(read({ link: "base" }), [0, 0, -G, 0, moment, 0], 1e-12);
    assertClose(read({}), [x, 0, z, 0, moment, 0], 1e-12);
    const quaternion = quaternionFromRpy([0, 0, Math.PI / 2]);
    assertClose(read({ position: [0.5, 0, 0], quaternion }), [0, -x, z, 0, 0, 0], 1e-12);
    assertClose(read({ link: "tool0" }), [0, 0, 0, 0, 0, 0], 0);
  }
});

Deno.test("a pendulum let go from level pulls with 3 m g sin θ, and its hinge bears no torque", async () => {
  using sim = await simulate(lever(), { timeStep: 0.001, physics: { integrator: "rk4" } });
  const sensor = sim.addForceTorqueSensor();
  sim.setJointTorques([0]);
  for (let step = 0; step < 600; step++) {
    const [before] = sim.getJointPositions();
    sim.step();
    const angle = (before + sim.getJointPositions()[0]) / 2;
    assertClose(flat(sensor.read()), [-3 * G * Math.sin(angle), 0, 0, 0, 0, 0], 2e-4);
  }
});

/** MuJoCo's own reading of a URDF, with a force and a torque sensor at the origin of each of some links. */
function sensedModel(urdf, links) {
  const spec = mujoco.parseXMLString(
    urdf.replace(/<robot\b[^>]*>/, '$&<mujoco><compiler fusestatic="false"/></mujoco>'),
  );
  for (const link of links) {
    const site = mujoco.mjs_addSite(mujoco.mjs_findBody(spec, link), mujoco.mjs_getSpecDefault(spec));
    mujoco.mjs_setName(site.element, link);
    for (const type of ["mjSENS_FORCE", "mjSENS_TORQUE"]) {
      const objtype = mujoco.mjtObj.mjOBJ_SITE;
      Object.assign(mujoco.mjs_addSensor(spec), { type: mujoco.mjtSensor[type], objtype, objname: link });
    }
  }
  const model = mujoco.mj_compile(spec);
  spec.delete();
  return model;
}

Deno.test("every joint of a random tree in motion reads the opposite of MuJoCo's sensors", async () => {
  for (let seed = 0; seed < 4; seed++) {
    const urdf = randomUrdf(seed), random = new Random(seed), gravity = randomVector(random, 3, 9);
    using sim = await simulate(parseRobot(urdf), { gravity });
    const { dof, jointNames, linkNames, tool } = sim.robot, links = linkNames.slice(1);
    const sensors = links.map((link) => sim.addForceTorqueSensor({ link }));
    const [q, qd, tau, toolWrench] = [dof, dof, dof, 6].map((size) => randomVector(random, size, 2));
    sim.resetJointState(q, qd);
    let actual;
    const control = ({ step }) => {
      if (step === 1) actual = sensors.map((sensor) => flat(sensor.read()));
      return tau;
    };
    await sim.runController(control, [q, q, q], { toolWrench });

    const model = sensedModel(urdf, links), data = new mujoco.MjData(model);
    const id = (kind, name) => mujoco.mj_name2id(model, mujoco.mjtObj[kind].value, name);
    model.opt.gravity.set(gravity);
    jointNames.forEach((name, j) => {
      const i = id("mjOBJ_JOINT", name);
      [data.qpos[i], data.qvel[i], data.qfrc_applied[i]] = [q[j], qd[j], tau[j]];
    });
    mujoco.mj_forward(model, data);
    const body = id("mjOBJ_BODY", tool), at = (points) => points.slice(3 * body, 3 * body + 3);
    const aboutCentre = plus(toolWrench.slice(3), cross(minus(at(data.xpos), at(data.xipos)), toolWrench));
    data.xfrc_applied.set([...toolWrench.slice(0, 3), ...aboutCentre], 6 * body);
    mujoco.mj_forward(model, data);
    assertClose(actual, Array.from(data.sensordata, (value) => -value), 1e-9);
    data.delete();
    model.delete();
  }
});

Deno.test("pressing a floor reads upward, with the moment of where it is pressed", async () => {
  using sim = await simulate(slider("0 0 1", "0.3 0 0.2"));
  sim.world.addFloor();
  const [joint, base] = ["block", "base"].map((link) => sim.addForceTorqueSensor({ link }));
  sim.setJointTorques([-20]);
  for (let step = 0; step < 50; step++) {
    sim.step(); // in the fall and the impact too, the joint bears only its motor's force
    assertClose(joint.read().force, [0, 0, 20], 1e-3);
  }
  assertClose(flat(base.read()), [0, 0, 20, 0, -6, 0], 1e-3);
});

async function assertWeighs(robot, grip, torque) {
  using scene = await graspScene(robot, grip);
  const { sim, cube } = scene, sensor = sim.addForceTorqueSensor({ frame: "world" });
  scene.grip(torque);
  await scene.lift();
  sim.step(50);
  const loaded = sensor.read(), { position } = robot.forwardKinematics(sim.getJointPositions(), sensor.link);
  const weight = [0, 0, -0.2 * G], moment = cross(minus(cube.position, position), weight);
  sensor.tare();
  assertClose(flat(sensor.read()), [0, 0, 0, 0, 0, 0], 0);
  cube.remove();
  assertClose(flat(sensor.read()), [times(weight, -1), times(moment, -1)], 1e-3);
  sensor.clearTare();
  assertClose(sensor.read().force, minus(loaded.force, weight), 1e-3);
  return sensor.link;
}

Deno.test("the Panda's wrist weighs the cube that it holds, and not the grip", async () => {
  assert.equal(await assertWeighs(await loadRobot("panda"), PANDA_GRIP, 40), "panda_link8");
});

(await testWith("corpus"))("so does the real Panda's", async () => {
  const robot = await loadRobot(corpus("example-robot-data/robots/panda_description/urdf/panda.urdf"));
  assert.equal(await assertWeighs(robot, PANDA_GRIP, 40), "panda_link8");
});

Deno.test("the default joint is the flange's, unless that carries nothing", async () => {
  const bare = await loadRobot("ur5e");
  using plain = await simulate(bare);
  using loaded = await simulate(bare.withPayload({ mass: 2 }));
  assert.deepEqual([plain, loaded].map((sim) => sim.addForceTorqueSensor().link), ["wrist_3_link", "flange"]);
  assertClose(loaded.addForceTorqueSensor({ frame: "world" }).read().force, [0, 0, -2 * G], 1e-12);
});

Deno.test("noise has the given spread, stays out of the tare, and replays from a snapshot", async () => {
  using sim = await simulate(lever());
  const sensor = sim.addForceTorqueSensor({ forceNoise: 0.5, torqueNoise: 0.02, seed: 1 }), saved = sim.snapshot();
  sensor.tare();
  const record = () => Array.from({ length: 1000 }, () => (sim.step(), sensor.read())), readings = record();
  assertNoise(readings.flatMap(({ force }) => force), 0.5);
  assertNoise(readings.map(({ torque }) => torque[1]), 0.02);
  assert.deepEqual(sensor.read(), readings.at(-1));
  sim.restore(saved);
  assert.deepEqual(record(), readings);
});

Deno.test("a bad sensor is refused, and a closed simulation's cannot be read", async () => {
  using sim = await simulate(lever());
  const add = (options) => () => sim.addForceTorqueSensor(options), sensor = add({})();
  assert.throws(add({ link: "barr" }), elbowError("unknown-name", /"bar"/));
  assert.throws(add({ frame: "tool" }), elbowError("invalid-argument", /frame is "tool"/));
  assert.throws(add({ forceNoise: -1 }), elbowError("invalid-argument", /forceNoise is -1/));
  assert.throws(add({ noise: 1 }), elbowError("invalid-argument", /no option "noise"/));
  sim.close();
  assert.throws(() => sensor.read(), elbowError("closed"));
});
