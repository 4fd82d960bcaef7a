import assert from "node:assert/strict";
import * as elbow from "../../mod.ts";
import { Random } from "../../lib/core/random.ts";
import { assertClose, elbowError } from "../support/assert.ts";
import { energyOf } from "../support/oracles/energy.ts";
import { randomUrdf } from "../support/robots/random_robot.ts";
import { inertial, joint, lever, robotOf, simulate, wheel } from "../support/robots/rigs.ts";

const sprungWheel = async (inertia, spring, options) => (await wheel(inertia, options)).withJoints({ axle: spring });

/** The joint positions in each step, with the motors off. */
async function coast(robot, initialPositions, steps, options = {}) {
  using sim = await simulate(robot, { initialPositions, ...options });
  sim.setJointTorques(initialPositions.map(() => 0));
  return Array.from({ length: steps }, () => (sim.step(), sim.getJointPositions()));
}

Deno.test("an undamped spring keeps its period and its amplitude, with every solver and integrator", async () => {
  const robot = await sprungWheel(0.5, { stiffness: 18, restPosition: 0.4 });
  for (const physics of [{}, { integrator: "rk4" }, { solver: "rapier" }]) {
    const x = (await coast(robot, [0.7], 250, { physics })).map(([q]) => q - 0.4);
    const falls = x.flatMap((value, i) => value > 0 && x[i + 1] <= 0 ? [0.01 * (i + value / (value - x[i + 1]))] : []);
    assertClose((falls[2] - falls[0]) / 2, 2 * Math.PI / 6, 1e-3, `the period with ${JSON.stringify(physics)}`);
    assertClose(Math.max(...x.slice(-110)), 0.3, 1e-3, `the amplitude with ${JSON.stringify(physics)}`);
  }
});

Deno.test("a spring that is too stiff for the step never gains energy, and comes to rest", async () => {
  for (const stiffness of [1e3, 1e4, 1e6, 1e12]) {
    for (const integrator of ["implicit", "rk4"]) {
      const robot = await sprungWheel(0.01, { stiffness, restPosition: 0.2 }, { damping: 0.1 });
      const rows = await coast(robot, [1], 200, { physics: { integrator } });
      assertClose(rows, rows.map(() => 0.2), 0.8, `${stiffness} with ${integrator}`);
      assertClose(rows.at(-1), [0.2], 1e-4, `the end of ${stiffness} with ${integrator}`);
    }
  }
});

Deno.test("a lever rests where its spring balances its weight, or where friction holds the difference", async () => {
  const robot = (await lever({ damping: 3 })).withJoints({ hinge: { stiffness: 20, restPosition: 0.5 } });
  const unbalanced = async (robot) => {
    const [q] = (await coast(robot, [1], 400)).at(-1);
    return 20 * (q - 0.5) + 4.905 * Math.cos(q);
  };
  assertClose(await unbalanced(robot), 0, 1e-7);
  assertClose(await unbalanced(robot.withJoints({ hinge: { friction: 2, damping: 6 } })), 2, 1e-3);
});

Deno.test("a follower's spring acts on its leader, through its multiplier and offset", async () => {
  const robot = await robotOf(
    `<link name="base"/><link name="a">${inertial(1, [1, 1, 1])}</link><link name="b">${inertial(1, [1, 1, 1])}</link>
    ${joint("leader", "base", "a", { damping: 40 })}
    ${joint("follower", "base", "b", { extra: '<mimic joint="leader" multiplier="-2" offset="0.1"/>' })}`,
  );
  const springs = { leader: { stiffness: 30, restPosition: 1 }, follower: { stiffness: 10, restPosition: 0.6 } };
  const [q] = (await coast(robot.withJoints(springs), [0], 800)).at(-1);
  assertClose(30 * (q - 1) - 2 * 10 * (-2 * q + 0.1 - 0.6), 0, 1e-6);
});

Deno.test("random sprung arms with no losses keep their energy", async () => {
  for (const [seed, joints] of [[1, 3], [2, 4], [3, 6]]) {
    const random = new Random(seed), plain = await elbow.parseRobot(randomUrdf(seed, { joints }));
    const springs = plain.jointNames.map(() => ({
      stiffness: random.uniform(5, 50),
      restPosition: random.uniform(-1, 1),
    }));
    const robot = plain.withLimits({ jointLimits: plain.home.map(() => [-1e3, 1e3]) })
      .withJoints(
        Object.fromEntries(plain.jointNames.map((name, j) => [name, { ...springs[j], damping: 0, friction: 0 }])),
      );
    using sim = await simulate(robot, { timeStep: 0.002 });
    sim.setJointTorques(robot.home.map(() => 0));
    const stored = (q) => springs.reduce((sum, s, j) => sum + s.stiffness * (q[j] - s.restPosition) ** 2 / 2, 0);
    const energy = () => {
      const q = sim.getJointPositions(), { kinetic, potential } = energyOf(robot, q, sim.getJointVelocities());
      return kinetic + potential + stored(q);
    };
    const start = energy();
    let most = 0, error = 0;
    for (let i = 0; i < 500; i++) {
      sim.step(10);
      [most, error] = [Math.max(most, stored(sim.getJointPositions())), Math.max(error, Math.abs(energy() - start))];
    }
    assertClose(error / most, 0, 0.03, `seed ${seed}`);
  }
});

Deno.test("a long chain of springs bends under its weight as statics says", async () => {
  const n = 24, names = Array.from({ length: n }, (_, i) => `j${i}`);
  const links = names.map((name, i) =>
    `<link name="l${i + 1}">${inertial(0.1, [1e-4, 1e-4, 1e-4], "0.05 0 0")}</link>` +
    joint(name, `l${i}`, `l${i + 1}`, { axis: "0 1 0", xyz: "0.05 0 0", damping: 200 })
  );
  const chain = await robotOf(`<link name="l0"/>${links.join("")}`);
  const robot = chain.withJoints(Object.fromEntries(names.map((name) => [name, { stiffness: 1e4 }])));
  const moments = names.map((_, i) => 0.981 * 0.05 * (n - i) * (n - i + 1) / 2);
  assertClose((await coast(robot, robot.home, 100)).at(-1), moments.map((moment) => moment / 1e4), 1e-6);
});

Deno.test("motors, trajectory torques and model-based laws count a spring, and inverse dynamics does not", async () => {
  const robot = await sprungWheel(0.5, { stiffness: 18, restPosition: 0.4 }, { effort: 40 });
  const move = elbow.waypointTrajectory({ waypoints: [[0], [1.4], [1.4]], times: [0, 1.5, 2] });
  assert.deepEqual(robot.inverseDynamics([1.4], [0], [0]), [0]);
  assertClose(elbow.trajectoryTorques(robot, move).at(-1), [18], 1e-9);
  using sim = await simulate(robot);
  assertClose((await sim.runTrajectory(move)).torques.at(-1), [18], 1e-6);
  for (const name of ["feedForward", "computedTorque", "slidingMode", "adaptive", "impedance"]) {
    sim.reset();
    assertClose((await sim.runController(elbow[name](robot), move)).maxError, 0, 0.003, name);
  }
  const own = elbow.defineLaw({
    name: "hold",
    compute: ({ model, positions }) => ({ torques: model.springTorques(positions) }),
  });
  sim.reset();
  assertClose((await sim.runController(own(robot), move)).positions.at(-1), [0], 1e-9);
  const fastest = elbow.timeOptimalTrajectory(robot, [[0], [2]]);
  assertClose(Math.max(...elbow.trajectoryTorques(robot, fastest).data.map(Math.abs)), 40, 0.5);
});

Deno.test("a rollout moves a sprung arm as a simulation does", async () => {
  const ur5e = await elbow.loadRobot("ur5e"), [, shoulder, , wrist] = ur5e.jointNames;
  const robot = ur5e.withJoints({ [shoulder]: { stiffness: 40, restPosition: -1 }, [wrist]: { stiffness: 5e3 } });
  const trajectory = elbow.jointTrajectory({ start: robot.home, end: [0.5, -0.3, -0.8, 0.01, 0.5, 0], duration: 1 });
  using sim = await simulate(robot);
  using batch = await elbow.Batch.create(robot, { backend: "cpu" });
  const run = await sim.runController(elbow.pd(robot), trajectory);
  assertClose((await batch.rollout({ trajectory, law: "pd" })).finalJointPositions, run.positions.at(-1), 1e-6);
});

Deno.test("springs are read from <dynamics> and from <gazebo>", async () => {
  const read = async (dynamics, rest = "") => {
    const { model: { joints: [{ stiffness, restPosition }] }, warnings } = await robotOf(
      `<link name="a"/><link name="b"/>
      <joint name="hinge" type="continuous"><parent link="a"/><child link="b"/><dynamics ${dynamics}/></joint>${rest}`,
    );
    return [stiffness, restPosition, warnings.length];
  };
  const gazebo = (inside, name = "hinge") => `<gazebo reference="${name}">${inside}</gazebo>`;
  assert.deepEqual(await read('stiffness="3" springref="-0.5"'), [3, -0.5, 0]);
  assert.deepEqual(await read('spring_stiffness="3" spring_reference="1"'), [3, 1, 0]);
  assert.deepEqual(await read('K="7000"', gazebo("<springStiffness>4</springStiffness>", "b")), [
    undefined,
    undefined,
    0,
  ]);
  const both = gazebo("<springStiffness> 4 </springStiffness>") + gazebo('<springReference value="2"/>');
  assert.deepEqual(await read("", both), [4, 2, 0]);
  assert.deepEqual(await read("", gazebo("<springStiffness>-4</springStiffness>")), [undefined, undefined, 1]);
  await assert.rejects(
    read('stiffness="-1"'),
    elbowError("invalid-robot", /stiffness="-1"; expected a number that is not/),
  );
});

Deno.test("withJoints refuses unknown joints and bad values", async () => {
  const robot = await lever();
  assert.throws(() => robot.withJoints({ tip: {} }), elbowError("unknown-name", /"tip"/, /"hinge"/));
  for (
    const [joints, pattern] of [
      [[{ friction: 1 }], /properties by joint name/],
      [{ hinge: { stifness: 1 } }, /Did you mean "stiffness"/],
      [{ hinge: { stiffness: -1 } }, /joints.hinge.stiffness is -1/],
      [{ hinge: { restPosition: Infinity } }, /restPosition is Infinity/],
      [{ hinge: 3 }, /joints.hinge/],
    ]
  ) assert.throws(() => robot.withJoints(joints), elbowError("invalid-argument", pattern));
});
