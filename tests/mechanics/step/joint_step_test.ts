import assert from "node:assert/strict";
import { Random } from "../../../lib/core/random.ts";
import { loadRobot } from "../../../mod.ts";
import { assertClose, elbowError } from "../../support/assert.ts";
import { inertial, joint, lever, robotOf, simulate, stateOf, wheel } from "../../support/robots/rigs.ts";

for (const integrator of ["implicit", "rk4"]) {
  const physics = { integrator };
  const test = (name, fn) => Deno.test(`${name} (${integrator})`, fn);

  test("1 N·m on 0.5 kg·m² gives 2 rad/s after 1 s", async () => {
    using sim = await simulate(wheel(0.5), { gravity: [0, 0, 0], physics });
    sim.setJointTorques([1]);
    sim.step(100);
    assertClose(sim.getJointVelocities(), [2], 1e-12);
    assertClose(sim.time, 1, 1e-15);
  });

  test("the position servo settles on a tiny inertia without shaking", async () => {
    for (const timeStep of [1e-4, 1 / 240, 0.02, 0.5]) {
      for (const effort of [undefined, 0.01, 100]) {
        using sim = await simulate(wheel(1e-4, { effort }), { timeStep, physics });
        sim.setJointPositions([1]);
        let previous = 0;
        while (sim.time < 2 + 10 * timeStep) {
          sim.step();
          const [q] = sim.getJointPositions();
          assert.ok(q >= previous && q <= 1 + 1e-9, `${previous} to ${q} at dt ${timeStep}, effort ${effort}`);
          previous = q;
        }
        assertClose([previous, ...sim.getJointVelocities()], [1, 0], 1e-9);
      }
    }
  });

  test("holding 1 kg level at 0.5 m takes 4.905 N·m and does not drift", async () => {
    for (const friction of [0, 1]) {
      using sim = await simulate(lever({ effort: 10, friction }), { physics });
      sim.step(500);
      assertClose(sim.getJointTorques(), [4.905], 1e-9);
      assertClose(sim.getJointPositions(), [0], 1e-12);
    }
  });

  test("a weak motor sags to where its effort balances gravity", async () => {
    using sim = await simulate(lever({ effort: 3, damping: 1 }), { physics });
    for (let i = 0; i < 1500; i++) {
      sim.step();
      assert.ok(Math.abs(sim.getJointTorques()[0]) <= 3);
    }
    assertClose(sim.getJointPositions(), [-Math.acos(3 / 4.905)], 1e-6);
  });

  test("a move of 1 rad at a velocity limit of 0.5 takes 2 s", async () => {
    using sim = await simulate(wheel(0.1, { velocity: 0.5, effort: 50 }), { physics });
    sim.setJointPositions([1]);
    while (sim.getJointPositions()[0] < 1 - 1e-6) sim.step();
    assert.ok(sim.time >= 2 && sim.time < 2.3, `it took ${sim.time} s`);
  });

  test("the velocity limit caps the velocity servo but not torque control", async () => {
    using sim = await simulate(wheel(0.5, { velocity: 0.5, effort: 1 }), { physics });
    sim.setJointVelocities([3]);
    sim.step(10);
    assertClose(sim.getJointVelocities(), [0.2], 1e-12, "speed while the torque is at its limit");
    sim.step(90);
    assertClose(sim.getJointVelocities(), [0.5], 1e-12);
    sim.setJointTorques([5]);
    sim.step(100);
    assertClose([...sim.getJointVelocities(), ...sim.getJointTorques()], [2.5, 1], 1e-12);
  });

  test("stops hold, also past half a turn and a whole turn", async () => {
    for (const range of [[0, 1.5 * Math.PI], [-2 * Math.PI, 2 * Math.PI]]) {
      using sim = await simulate(wheel(0.01, { range }), { physics });
      for (const [torque, stop] of [[5, range[1]], [-5, range[0]]]) {
        sim.setJointTorques([torque]);
        sim.step(100);
        assertClose([...sim.getJointPositions(), ...sim.getJointVelocities()], [stop, 0], 0);
      }
    }
  });

  test("a continuous joint sent to 7 rad reads back 7", async () => {
    using sim = await simulate(wheel(0.1), { physics });
    sim.setJointPositions([7]);
    sim.step(200);
    assertClose(sim.getJointPositions(), [7], 1e-10);
  });

  test("friction sticks below its threshold, slides above it and stops a coasting joint for good", async () => {
    using sim = await simulate(wheel(0.5, { friction: 1 }), { physics, timeStep: 0.001 });
    sim.setJointTorques([0.999]);
    sim.step(1000);
    assert.deepEqual(sim.getJointPositions(), [0]);
    sim.setJointTorques([2]);
    sim.step(1000);
    assertClose(sim.getJointVelocities(), [2], 1e-11);
    sim.setJointTorques([0]);
    sim.step(1500);
    assert.deepEqual(sim.getJointVelocities(), [0]);
    assertClose(sim.getJointPositions(), [2], 1e-5);
  });

  test("heavy damping on a light joint is stable and gives the terminal speed", async () => {
    using sim = await simulate(wheel(8e-5, { damping: 1, friction: 1 }), { physics, timeStep: 0.02 });
    sim.setJointTorques([3]);
    sim.step(20);
    assertClose(sim.getJointVelocities(), [2], 1e-9);
  });
}

Deno.test("RK4 follows exponential decay to fourth order", async () => {
  const error = async (timeStep) => {
    using sim = await simulate(wheel(1, { damping: 2 }), { physics: { integrator: "rk4" }, timeStep });
    sim.resetJointState([0], [1]);
    sim.setJointTorques([0]);
    sim.step(Math.round(1 / timeStep));
    return Math.abs(sim.getJointVelocities()[0] - Math.exp(-2));
  };
  assertClose(Math.log2(await error(0.02) / await error(0.01)), 4, 0.05, "order");
});

Deno.test("torque limits may differ by direction", async () => {
  using sim = await simulate(wheel(1), { torqueLimits: [[-1, 4]] });
  for (const command of ["setJointTorques", "setJointVelocities", "setJointPositions"]) {
    for (const [value, applied] of [[100, 4], [-100, -1]]) {
      sim.reset();
      sim[command]([value]);
      sim.step();
      assertClose([...sim.getJointTorques(), ...sim.getJointVelocities()], [applied, applied * 0.01], 1e-12, command);
    }
  }
});

Deno.test("a follower's mass, damping and friction load its leader", async () => {
  const slide = { type: "prismatic", axis: "1 0 0", damping: 1, friction: 0.5 };
  using sim = await simulate(robotOf(`<link name="base"/>
    <link name="a">${inertial(1)}</link><link name="b">${inertial(3)}</link>${joint("lead", "base", "a", slide)}
    ${joint("follow", "base", "b", { ...slide, extra: '<mimic joint="lead" multiplier="-2"/>' })}`));
  assertClose(sim.robot.massMatrix([0]), [[1 + 4 * 3]], 1e-12);
  sim.setJointTorques([6.5]);
  sim.step(6000);
  assertClose(sim.getJointVelocities(), [(6.5 - 3 * 0.5) / (1 + 4)], 1e-8);
});

Deno.test("every step obeys Newton's law with admissible friction and stop forces", async () => {
  const robot = await loadRobot("xarm6");
  const random = new Random(5);
  const seen = { stuck: 0, stopped: 0, saturated: 0 };
  for (const timeStep of [0.001, 0.02]) {
    using sim = await simulate(robot, { timeStep });
    for (let trial = 0; trial < 900; trial++) {
      const some = (value) => random.uniform() < 0.3 ? 0 : value;
      const q = robot.jointLimits.map(([lower, upper]) =>
        random.uniform() < 0.2 ? upper - some(random.uniform(0, 0.01)) : random.uniform(lower, upper)
      );
      const qd = q.map(() => some(random.uniform(-2, 2) ** 3));
      sim.resetJointState(q, qd);
      const command = ["setJointTorques", "setJointVelocities", "setJointPositions"][trial % 3];
      const values = q.map(() => some(random.uniform(-4, 4)));
      sim[command](values);
      sim.step();

      const [, after, v, tau] = stateOf(sim);
      const needed = robot.inverseDynamics(q, qd, v.map((speed, j) => (speed - qd[j]) / timeStep));
      v.forEach((speed, j) => {
        // Damping and friction are both 1 on this arm.
        const resistance = tau[j] - needed[j] - speed;
        const least = after[j] === robot.jointLimits[j][0] ? -Infinity : speed > 0 ? 1 : -1;
        const most = after[j] === robot.jointLimits[j][1] ? Infinity : speed < 0 ? -1 : 1;
        assert.ok(resistance > least - 1e-7 && resistance < most + 1e-7, `${command}, trial ${trial}, joint ${j}`);
        const saturated = Math.abs(tau[j]) === robot.torqueLimits[j][1];
        assert.ok(Math.abs(tau[j]) <= robot.torqueLimits[j][1]);
        if (command === "setJointVelocities" && !saturated && Number.isFinite(least + most)) {
          assertClose(speed, Math.max(-3.14, Math.min(3.14, values[j])), 1e-12, "servo speed");
        }
        seen.stuck += speed === 0;
        seen.stopped += most === Infinity;
        seen.saturated += saturated;
      });
    }
  }
  assert.ok(Object.values(seen).every((count) => count > 100), JSON.stringify(seen));
});

Deno.test("a step that diverges names the joint and leaves the state alone", async () => {
  using sim = await simulate(wheel(1e-6));
  sim.setJointTorques([1e9]);
  const before = stateOf(sim);
  assert.throws(() => sim.step(), elbowError("diverged", /"axle"/, /timeStep/));
  assert.deepEqual(stateOf(sim), before);
});
