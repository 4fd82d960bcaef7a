/** Derivatives, centre of mass and energy. `tests/fixtures/make_pinocchio_derivatives.py` makes Pinocchio's values. */

import assert from "node:assert/strict";
import { Batch, loadRobot, parseRobot, Random, Robot, robotFromDh, transformPoint } from "../../mod.ts";
import { MAX_UNROLLED_CHAIN } from "../../lib/mechanics/derivatives.ts";
import { kernelsOf } from "../../lib/mechanics/kernels.ts";
import { PENDULUM } from "../batch/fixtures.ts";
import { assertClose, elbowError } from "../support/assert.ts";
import { corpus, testWith } from "../support/needs.ts";
import { randomUrdf, randomVector } from "../support/robots/random_robot.ts";
import { centralDifferences } from "../support/oracles/differences.ts";

const FOLDER = new URL("../fixtures/pinocchio/derivatives/", import.meta.url);
const LOAD = { gravity: [1, -2, -9], toolWrench: [3, -2, 5, 0.2, 0.1, -0.3] };
const corpusTest = await testWith("corpus");

const dot = (a, b) => a.reduce((sum, x, i) => sum + x * b[i], 0);
const largest = (rows) => Math.max(1, ...rows.flat().map(Math.abs));
const assertRelative = (actual, expected, tolerance, label) =>
  assertClose(actual, expected, tolerance * largest(expected), label);

async function robotOf({ file, xacroArgs, seed, options, rotorInertia }) {
  if (file) return await loadRobot(corpus(file), Object.keys(xacroArgs).length === 0 ? {} : { xacroArgs });
  const { model } = await parseRobot(randomUrdf(seed, options));
  return new Robot({ ...model, joints: model.joints.map((joint) => ({ ...joint, rotorInertia })) });
}

for (const { name } of Deno.readDirSync(FOLDER)) {
  const fixture = JSON.parse(Deno.readTextFileSync(new URL(name, FOLDER))), { q, qd, tau, link } = fixture;
  (fixture.file ? corpusTest : Deno.test)(`${name}: derivatives and energy agree with Pinocchio to 1e-9`, async () => {
    const robot = await robotOf(fixture), { a, b } = robot.linearize(q, qd, tau);
    const results = {
      a: a.slice(robot.dof),
      b: b.slice(robot.dof),
      coriolisMatrix: robot.coriolisMatrix(q, qd),
      jacobianDerivative: robot.jacobianDerivative(q, qd, link),
      gravityTorques: robot.gravityTorques(q),
      centerOfMass: robot.centerOfMass(q),
      ...robot.energy(q, qd),
    };
    for (const key in results) assertClose(results[key], fixture[key], 1e-9, key);
  });
}

/** A serial chain with oblique axes, and one joint in five sliding. */
function chain(joints) {
  const random = new Random(joints);
  return robotFromDh(Array.from({ length: joints }, (_, i) => ({
    type: i % 5 === 3 ? "prismatic" : "revolute",
    limits: [-2, 2],
    a: 0.1,
    alpha: random.uniform(-2, 2),
    mass: 1,
    centerOfMass: randomVector(random, 3, 0.1),
    inertia: [0.02, 0.03, 0.04],
  })));
}

const loadedTree = async (seed) =>
  (await parseRobot(randomUrdf(seed, { joints: 8, mimics: true }), { tool: "link7" }))
    .withPayload({ mass: 2, position: [0.1, 0, 0.2] })
    .withBase({ position: [1, -2, 0.5], quaternion: [0.1, -0.5, 0.7, 0.5] });
const LONG_CHAIN = chain(MAX_UNROLLED_CHAIN + 1);

for (
  const [name, robot] of [["a tree", await loadedTree(5)], ["another", await loadedTree(6)], [
    "a long chain",
    LONG_CHAIN,
  ]]
) {
  const n = robot.dof, random = new Random(1), [q, qd, qdd] = [1, 2, 3].map((range) => randomVector(random, n, range));
  const zeros = q.map(() => 0), parts = (x) => [0, 1, 2].map((k) => x.slice(k * n, (k + 1) * n));
  const rateOf = (f) => centralDifferences(([t]) => f(q.map((x, j) => x + t * qd[j])).flat(), [0]).flat();

  Deno.test(`${name}: the derivatives of dynamics are its finite differences, under a load`, () => {
    const tau = robot.inverseDynamics(q, qd, qdd, LOAD), { a, b } = robot.linearize(q, qd, tau, LOAD);
    const motion = (x) => [...parts(x)[1], ...robot.forwardDynamics(...parts(x), LOAD)];
    assertRelative(
      a.map((row, i) => [...row, ...b[i]]),
      centralDifferences(motion, [...q, ...qd, ...tau]),
      1e-7,
      "a, b",
    );

    const out = [n, n * n, n * n, n * n].map((size) => new Float64Array(size));
    kernelsOf(robot.model).inverseDynamicsDerivatives(robot.linkIndex())
      .run(...[q, qd, qdd, LOAD.gravity, LOAD.toolWrench].map((values) => Float64Array.from(values)), ...out);
    assertClose(out[0], tau, 1e-10);
    const rows = q.map((_, i) => out.slice(1).flatMap((flat) => [...flat.subarray(i * n, (i + 1) * n)]));
    const torques = (x) => robot.inverseDynamics(...parts(x), LOAD);
    assertRelative(rows, centralDifferences(torques, [...q, ...qd, ...qdd]), 1e-7, "inverse dynamics");
    assertRelative(robot.jacobianDerivative(q, qd), rateOf((x) => robot.jacobian(x)), 1e-7, "the Jacobian's rate");
  });

  Deno.test(`${name}: M qdd + C qd + g is inverse dynamics, and the rate of M is C plus its transpose`, () => {
    const mass = robot.massMatrix(q), c = robot.coriolisMatrix(q, qd), gravity = robot.gravityTorques(q, LOAD);
    const sum = q.map((_, i) => dot(mass[i], qdd) + dot(c[i], qd) + gravity[i]);
    assertClose(sum, robot.inverseDynamics(q, qd, qdd, LOAD), 1e-10);
    assertRelative(c.map((row, i) => row.map((x, j) => x + c[j][i])), rateOf((x) => robot.massMatrix(x)), 1e-7);
  });

  Deno.test(`${name}: the centre of mass is the moving links', and gravity torques are the potential's slope`, () => {
    const { mounts } = kernelsOf(robot.model).tree, poses = robot.linkPoses(q), load = { gravity: LOAD.gravity };
    const links = robot.model.links.flatMap(({ inertial }, i) =>
      inertial && mounts[i].body >= 0 ? [[inertial.mass, transformPoint(poses[i], inertial.center)]] : []
    );
    const masses = links.map(([mass]) => mass), total = masses.reduce((a, b) => a + b);
    const center = [0, 1, 2].map((k) => dot(masses, links.map(([, point]) => point[k])) / total);
    assertClose(robot.centerOfMass(q), center, 1e-12);
    const { kinetic, potential } = robot.energy(q, qd, load);
    assertClose(potential, -total * dot(load.gravity, center), 1e-10);
    assertClose(kinetic, dot(qd, robot.massMatrix(q).map((row) => dot(row, qd))) / 2, 1e-10);
    const slope = centralDifferences((x) => [robot.energy(x, zeros, load).potential], q);
    assertRelative(robot.gravityTorques(q, load), slope, 1e-7);
  });
}

Deno.test("robots that share their dynamics keep their own centre of mass", () => {
  // Mass on the first joint's axis takes no torque.
  const [light, heavy] = [1, 3].map((mass) =>
    robotFromDh([{ d: 1, mass, inertia: [1, 1, 1] }, { d: 1, mass: 1, inertia: [1, 1, 1] }])
  );
  assertClose([light, heavy].map((robot) => robot.centerOfMass([0, 0])), [[0, 0, 1.5], [0, 0, 1.25]], 1e-15);
  assertClose([light, heavy].map((robot) => robot.energy([0, 0], [0, 0]).potential), [3 * 9.81, 5 * 9.81], 1e-13);
});

for (const [backend, needs, tolerance] of [["cpu", [], 1e-12], ["webgpu", ["gpu"], 1e-3]]) {
  (await testWith(...needs))(`${backend}: batch.linearize gives the rows of robot.linearize`, async () => {
    const robot = await loadRobot("xarm6"), random = new Random(1);
    using batch = await Batch.create(robot, { backend });
    const states = Array.from({ length: 50 }, () => {
      const [q, qd, qdd] = [200, 2, 5].map((range) => randomVector(random, 6, range));
      return [q, qd, robot.inverseDynamics(q, qd, qdd, LOAD)];
    });
    const flat = await batch.linearize(...[0, 1, 2].map((k) => states.flatMap((state) => state[k])), LOAD);
    states.forEach((state, i) => {
      for (const [key, rows] of Object.entries(robot.linearize(...state, LOAD))) {
        const size = rows.flat().length;
        assertRelative(flat[key].subarray(i * size, (i + 1) * size), rows, tolerance, key);
      }
    });
  });
}

Deno.test("bad arguments, missing mass and a batch of a long chain are refused", async () => {
  const robot = chain(2), q = [0, 0], out = { a: new Float64Array(16), b: new Float64Array(4) };
  assert.throws(() => robot.linearize(q, [0], q), elbowError("invalid-argument", /^qd/));
  assert.throws(() => robot.linearizeInto(out, q, q, q), elbowError("invalid-argument", /^out\.b.*length 8/));
  assert.throws(() => robot.coriolisMatrix([0, NaN], q), elbowError("invalid-argument", /^q\[1\]/));
  assert.throws(() => robot.jacobianDerivative(q, q, "hand"), elbowError("unknown-name", /hand/));
  assert.throws(() => robot.energy(q, q, LOAD), /toolWrench/);
  for (const method of ["gravityTorques", "centerOfMass", "coriolisMatrix", "energy", "linearize"]) {
    assert.throws(() => PENDULUM[method](...Array(3).fill([0])), elbowError("missing-inertia"), method);
  }
  const statue = await parseRobot(`<robot name="statue"><link name="base"/></robot>`);
  assert.throws(() => statue.centerOfMass([]), elbowError("missing-inertia", /no centre of mass/));
  assert.deepEqual(statue.linearize([], [], []), { a: [], b: [] });
  using batch = await Batch.create(LONG_CHAIN, { backend: "cpu" });
  const { home } = LONG_CHAIN;
  await assert.rejects(batch.linearize(home, home, home), elbowError("limit-exceeded", /linearizeInto/));
});
