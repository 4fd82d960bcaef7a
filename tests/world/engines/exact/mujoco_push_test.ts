import assert from "node:assert/strict";
import { assertClose } from "../../../support/assert.ts";
import { mujoco } from "../../../support/oracles/mujoco.ts";
import { inertial, joint, robotOf, simulate } from "../../../support/robots/rigs.ts";

// An arm of two level links pushes a box along x with a ball at its tip, 0.2 m in 2 s, and then waits.
const LINK = 0.35, HEIGHT = 0.02, BALL = 0.01, EFFORT = 20;
const BOX = { size: [0.1, 0.12, 0.05], position: [0.37, 0, 0.025], mass: 0.5 };
const PUSH_TIME = 2, DURATION = 2.3;
// Elbow takes the lesser friction of two surfaces and MuJoCo the greater, so MuJoCo is given each pair's outright.
const FLOOR_FRICTION = 0.5, BALL_FRICTION = 0.3;

/** The joint angles at a time, for a push that passes `offset` metres to the left of the box's centre. */
function anglesAt(time, offset) {
  const x = 0.3 + 0.1 * (1 - Math.cos(Math.PI * Math.min(time / PUSH_TIME, 1)));
  const half = Math.acos(Math.hypot(x, offset) / (2 * LINK));
  return [Math.atan2(offset, x) - half, 2 * half];
}

/** The box's centre and the four corners of its top, and its turn about z. */
function outcome([x, y, z], turn) {
  const points = [[0, 0], [1, 1], [1, -1], [-1, -1], [-1, 1]].map(([i, j]) => {
    const u = i * BOX.size[0] / 2, v = j * BOX.size[1] / 2;
    return [x + u * Math.cos(turn) - v * Math.sin(turn), y + u * Math.sin(turn) + v * Math.cos(turn), z];
  });
  return { points, turn };
}

async function pushInElbow(offset) {
  const mass = inertial(1, [0.01, 0.01, 0.01], `${LINK / 2} 0 0`);
  const ball = `<collision><origin xyz="${LINK} 0 0"/><geometry><sphere radius="${BALL}"/></geometry></collision>`;
  const robot = robotOf(`<link name="base"/><link name="upper">${mass}</link><link name="fore">${mass}${ball}</link>
    ${joint("shoulder", "base", "upper", { xyz: `0 0 ${HEIGHT}`, effort: EFFORT })}
    ${joint("elbow", "upper", "fore", { xyz: `${LINK} 0 0`, effort: EFFORT })}`);
  using sim = await simulate(robot, { initialPositions: anglesAt(0, offset) });
  sim.setFriction(BALL_FRICTION);
  sim.world.addFloor({ friction: FLOOR_FRICTION });
  const box = sim.world.addBox(BOX);
  while (sim.time < DURATION) {
    sim.setJointPositions(anglesAt(sim.time + sim.timeStep, offset));
    sim.step();
  }
  return outcome(box.position, 2 * Math.atan2(box.quaternion[2], box.quaternion[3]));
}

/**
 * With a short step, a round friction cone and stiff contacts. In MuJoCo sliding pushes surfaces apart, so that at
 * its usual impedance a box hops along and no step is short enough. A low impedance makes each contact a spring, which
 * sinks by micrometres and stays closed, and a high `impratio` keeps its friction firm.
 */
function pushInMujoco(offset, timeStep) {
  const mass = `<inertial pos="${LINK / 2} 0 0" mass="1" diaginertia="0.01 0.01 0.01"/>`;
  const model = mujoco.MjModel.from_xml_string(`<mujoco>
    <option timestep="${timeStep}" cone="elliptic" impratio="1000" integrator="implicitfast"/>
    <default>
      <geom contype="0" conaffinity="0"/>
      <pair solref="-1e6 -500" solreffriction="0 -3" solimp="1e-4 1e-4 0.001"/>
      <position kp="1e5" kv="100" forcerange="${-EFFORT} ${EFFORT}"/>
    </default>
    <worldbody>
      <geom name="floor" type="plane" size="0 0 1"/>
      <body pos="0 0 ${HEIGHT}">${mass}<joint name="shoulder"/>
        <body pos="${LINK} 0 0">${mass}<joint name="elbow"/>
          <geom name="ball" pos="${LINK} 0 0" size="${BALL}"/>
        </body>
      </body>
      <body pos="${BOX.position.join(" ")}"><freejoint/>
        <geom name="box" type="box" size="${BOX.size.map((side) => side / 2).join(" ")}" mass="${BOX.mass}"/>
      </body>
    </worldbody>
    <contact>
      <pair geom1="floor" geom2="box" friction="${FLOOR_FRICTION} ${FLOOR_FRICTION}"/>
      <pair geom1="ball" geom2="box" friction="${BALL_FRICTION} ${BALL_FRICTION}"/>
    </contact>
    <actuator><position joint="shoulder"/><position joint="elbow"/></actuator>
  </mujoco>`);
  const data = new mujoco.MjData(model);
  try {
    data.qpos.set(anglesAt(0, offset));
    while (data.time < DURATION) {
      data.ctrl.set(anglesAt(data.time + timeStep, offset));
      mujoco.mj_step(model, data);
    }
    const [x, y, z, qw, , , qz] = data.qpos.slice(2);
    return outcome([x, y, z], 2 * Math.atan2(qz, qw));
  } finally {
    data.delete();
    model.delete();
  }
}

const farthest = (a, b) => Math.max(...a.points.map((p, i) => Math.hypot(...p.map((x, k) => x - b.points[i][k]))));

/** Elbow's outcome, once it is found within 5 mm of a reference that halving the step moves by under 1 mm. */
async function comparedPush(offset) {
  const [coarse, reference] = [2e-4, 1e-4].map((timeStep) => pushInMujoco(offset, timeStep));
  const pushed = await pushInElbow(offset);
  assertClose(farthest(coarse, reference), 0, 1e-3, "the reference");
  assertClose(farthest(pushed, reference), 0, 5e-3, "the box");
  return pushed;
}

Deno.test("a box that is pushed straight ends within 5 mm of where MuJoCo puts it", async () => {
  const { points: [[x]], turn } = await comparedPush(0);
  assertClose(x, 0.5 + BALL + BOX.size[0] / 2, 1e-3);
  assert.ok(Math.abs(turn) < 0.05, `it turned by ${turn} rad`); // a little, since the ball turns with the forearm
});

Deno.test("a box that is pushed off centre turns, and each corner ends within 5 mm of MuJoCo's", async () => {
  for (const offset of [0.01, -0.03]) {
    const { turn } = await comparedPush(offset);
    assert.ok(-Math.sign(offset) * turn > 0.5, `it turned by ${turn} rad`);
  }
});
