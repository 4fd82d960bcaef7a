import assert from "node:assert/strict";
import { parseRobot, Simulation } from "../../../mod.ts";
import { Random } from "../../../lib/core/random.ts";
import { assertClose, elbowError } from "../../support/assert.ts";
import { mujoco } from "../../support/oracles/mujoco.ts";

const bar = (name, inside = "", joint = "", geom = "") =>
  `<body name="${name}" pos="0.2 0 0"><joint name="${name}" axis="0 1 0" ${joint}/>
    <geom name="${name}" size="0.05" pos="0.1 0 0" ${geom}/>${inside}</body>`;
const model = (bodies, rest = "") =>
  `<mujoco><compiler angle="radian"/><worldbody>${bodies}</worldbody>${rest}</mujoco>`;
const CHAIN = bar("a", bar("b", bar("c")));
const TENDON = `<tendon><fixed name="t"><joint joint="a" coef="0.5"/><joint joint="b" coef="-2"/></fixed></tendon>`;

function inMujoco(xml) {
  const model = mujoco.MjModel.from_xml_string(xml), data = new mujoco.MjData(model);
  return { model, data, [Symbol.dispose]: () => [data, model].forEach((part) => part.delete()) };
}

Deno.test("torque limits are the most that MuJoCo's actuators give", async () => {
  const random = new Random(1), pick = (list) => list[Math.floor(random.uniform(0, list.length))];
  const range = (name) => `${name}="${random.uniform(-9, -1)} ${random.uniform(1, 9)}"`;
  const maybe = (text) => pick([text, ""]);
  for (let trial = 0; trial < 40; trial++) {
    const actuators = ["a", "b", "c", pick(["a", "b", "c"]), "t"].map((target) => {
      const kind = pick([
        `motor ${range("ctrlrange")} ${maybe(range("forcerange"))}`,
        `general gainprm="${pick([3, -2])}" biastype="none" ${range("ctrlrange")} ${maybe(range("forcerange"))}`,
        `position kp="50" ${range("forcerange")}`,
        `velocity kv="5" ${range("forcerange")}`,
        `general class="motor"`,
      ]);
      return `<${kind} ${target === "t" ? "tendon" : "joint"}="${target}" gear="${pick([1, 2.5, -3])}"/>`;
    });
    const xml = model(
      bar("a", bar("b", bar("c"), maybe(range("actuatorfrcrange")))),
      `<default><default class="servo"><position kp="7"/><default class="motor"><motor ${range("ctrlrange")}/>
      </default></default></default>${TENDON}<actuator>${actuators.join("")}</actuator>`,
    );
    using peer = inMujoco(xml);
    const torques = Array.from({ length: 32 }, (_, signs) => {
      peer.data.ctrl.set(actuators.map((_, k) => signs >> k & 1 ? 1e4 : -1e4));
      mujoco.mj_forward(peer.model, peer.data);
      return [...peer.data.qfrc_actuator];
    });
    const expected = [0, 1, 2].map((j) => [Math.min, Math.max].map((end) => end(...torques.map((row) => row[j]))));
    assertClose((await parseRobot(xml)).torqueLimits, expected, 1e-12, xml);
  }
});

Deno.test("a joint with no actuator swings freely, unless the file has no actuators at all", async () => {
  const robot = await parseRobot(model(CHAIN, `<actuator><position joint="a" ctrlrange="-1 1"/></actuator>`));
  assert.deepEqual(robot.torqueLimits.map(([, most]) => most), [Infinity, 0, 0]);
  assert.match(robot.warnings.join(), /no actuator for "b", "c"/);
  using sim = await Simulation.create({ robot });
  sim.step(20);
  assertClose(sim.getJointPositions()[0], 0, 1e-6);
  assert.ok(sim.getJointPositions()[1] > 0.3);
  const bare = await parseRobot(model(CHAIN));
  assert.deepEqual([bare.torqueLimits.map(([, most]) => most), bare.warnings], [[Infinity, Infinity, Infinity], []]);
});

Deno.test("linear equalities become mimic joints that satisfy MuJoCo's constraints", async () => {
  const chain = bar("a", bar("b", bar("c", "", 'ref="-0.2" range="-1 1"'), 'ref="0.3"'), 'ref="0.1"');
  for (
    const equalities of [
      `<joint joint1="a" joint2="b" polycoef="0.2 -2"/><joint joint1="c" joint2="a" polycoef="0.1 0.5"/>`,
      `<joint joint1="b" joint2="c"/><tendon tendon1="t" polycoef="0.1"/>`,
      `<joint joint1="a" joint2="b"/><joint joint1="b" joint2="c"/><joint joint1="c" joint2="a"/>`,
      `<joint joint1="a" joint2="b"/><joint joint1="b" joint2="c"/><joint joint1="a" polycoef="0.25"/>`,
    ]
  ) {
    const xml = model(chain, `${TENDON}<equality>${equalities}</equality><actuator><motor joint="c"/></actuator>`);
    const robot = await parseRobot(xml), [q] = robot.jointLimits[0];
    assert.deepEqual([robot.jointNames, robot.warnings], [["c"], []]);
    using peer = inMujoco(xml);
    peer.data.qpos.set(robot.model.joints.map(({ mimic }) => mimic ? mimic.multiplier * q + mimic.offset : q));
    mujoco.mj_forward(peer.model, peer.data);
    const gaps = [...peer.data.efc_pos].slice(0, peer.model.neq);
    assertClose(gaps, gaps.map(() => 0), 1e-12, equalities);
  }
});

Deno.test("a follower's limits and actuator count for its leader", async () => {
  const robot = await parseRobot(model(
    bar("a", "", 'range="-1 1"') + bar("b", "", 'range="-0.5 4"'),
    `<equality><joint joint1="b" joint2="a" polycoef="0 -2"/></equality>
    <actuator><motor joint="a" ctrlrange="-1 1"/><motor joint="b" ctrlrange="-3 5"/></actuator>`,
  ));
  assert.deepEqual([robot.jointLimits, robot.torqueLimits], [[[-1, 0.25]], [[-11, 7]]]);
});

Deno.test("a connect of bodies or of sites is a loop, whose joints without actuators are passive", async () => {
  const bodies = `<site name="pin" pos="0.3 0 0"/>
    <body name="crank"><joint name="crank" axis="0 1 0" ref="0.2"/><geom size="0.02" pos="0 0 0.1"/>
      <body name="top" pos="0 0 0.2"><joint name="top" axis="0 1 0"/><geom size="0.02" pos="0.1 0 0"/>
        <body name="strut" pos="0.3 0 0" euler="0 0 1"><joint name="strut" axis="${Math.sin(1)} ${Math.cos(1)} 0"/>
          <geom size="0.02" pos="0 0 -0.1"/><site name="foot" pos="0 0 -0.2"/></body></body></body>
    <body name="stand" pos="1 2 3" euler="1 0 0"/>`;
  const motor = (joint) => `<actuator><position joint="${joint}"/></actuator>`;
  for (
    const [ends, actuators, passive] of [
      ['body1="strut" anchor="0 0 -0.2"', motor("crank"), ["top", "strut"]],
      ['body1="strut" body2="stand" anchor="0 0 -0.2"', "", ["top", "strut"]],
      ['site1="pin" site2="foot"', motor("top"), ["crank", "strut"]],
    ]
  ) {
    const robot = await parseRobot(model(bodies, `<equality><connect ${ends}/></equality>${actuators}`));
    assert.deepEqual([robot.passiveJoints, robot.warnings], [passive, []]);
    assertClose(robot.closeLoops(passive[0] === "top" ? [0.5, 0, 0] : [0.2, -0.3, 0]), [0.5, -0.3, 0.3], 1e-9);
  }
  const open = await parseRobot(
    model(bodies, `<equality><connect site1="pin" site2="foot" active="false"/></equality>`),
  );
  assert.deepEqual([open.model.loops, open.warnings], [undefined, []]);
});

Deno.test("links collide where they do in MuJoCo, under random masks and excludes", async () => {
  const random = new Random(2), below = (count) => Math.floor(random.uniform(0, count));
  for (let trial = 0; trial < 20; trial++) {
    // All the balls overlap at home. Joints part them in other poses, so that no pair is skipped as always touching.
    const body = (i, inside) =>
      `<body name="${i}">${i === 0 || below(4) > 0 ? `<joint type="slide" axis="1 ${i} 0" range="-1 1"/>` : ""}
      <geom size="0.1" pos="0 0 ${i / 100}" contype="${1 + below(4)}" conaffinity="${below(4)}"/>${inside}</body>`;
    const xml = model(
      body(0, body(1, body(2, body(3, ""))) + body(4, body(5, ""))),
      `<contact><exclude body1="${below(3)}" body2="${3 + below(3)}"/></contact>`,
    );
    using peer = inMujoco(xml);
    mujoco.mj_forward(peer.model, peer.data);
    const contacts = peer.data.contact,
      expected = Array.from({ length: peer.data.ncon }, (_, i) => {
        const { geom1, geom2 } = contacts.get(i);
        return [geom1, geom2].sort().join();
      });
    using sim = await Simulation.create({ robot: await parseRobot(xml), logger: "silent" });
    assert.deepEqual(sim.checkCollisions().map(({ a, b }) => [a, b].sort().join()).sort(), expected.sort(), xml);
  }
});

Deno.test("a link has the friction that MuJoCo gives it against a plain geom", async () => {
  const geoms = ['friction="0.3"', 'friction="2"', 'friction="0.6" priority="1"'];
  const robot = await parseRobot(model(geoms.map((geom, i) => bar(`j${i}`, "", "", geom)).join("")));
  using sim = await Simulation.create({ robot });
  assert.deepEqual(sim.world.snapshot().arms[0].friction, [1, 1, 2, 0.6]);
});

Deno.test("an actuator of a replicated joint drives every copy", async () => {
  const xml = model(
    `<replicate count="2" offset="0 1 0">${bar("a")}</replicate>`,
    `<actuator><motor joint="a" ctrlrange="-2 2"/></actuator>`,
  );
  assert.deepEqual((await parseRobot(xml)).torqueLimits, [[-2, 2], [-2, 2]]);
});

Deno.test("what is left out gets a warning that names it", async () => {
  const bodies = `<site name="s"/>${bar("a", bar("b", bar("c", '<site name="tip"/>')))}
    <body name="ball"><freejoint/><geom size="0.1"/></body>`;
  const spatial = `<tendon><spatial name="x" range="0 1"><site site="s"/><site site="tip"/></spatial></tendon>`;
  const fixed = (extra, terms = "a") =>
    `<tendon><fixed name="x" ${extra}>${
      [...terms].map((j) => `<joint joint="${j}" coef="1"/>`).join("")
    }</fixed></tendon>`;
  for (
    const [section, pattern] of [
      [
        `<equality><weld name="x" body1="c" body2="ball"/></equality>`,
        /"x" is left out: it is a weld .* "c" and "ball"/,
      ],
      [
        `<equality><connect name="x" body1="c" body2="ball" anchor="0 0 0"/></equality>`,
        /"x" is left out: it ties "ball"/,
      ],
      [`<equality><joint name="x" joint1="a" joint2="b" polycoef="0 1 1"/></equality>`, /"x" is left out.*not linear/],
      [`<equality><joint joint1="a"/><joint name="x" joint1="a" polycoef="1"/></equality>`, /"x" .* contradicts/],
      [`${fixed("", "abc")}<equality><tendon tendon1="x"/></equality>`, /"a", "b", "c" ties more than two/],
      [fixed('range="0 1" stiffness="2"'), /"x" is a tendon with range and stiffness/],
      [spatial, /"x" is left out, with its range/],
      [`${spatial}<actuator><motor name="m" tendon="x"/></actuator>`, /"m" is left out.*"a", "b", "c" can give any/],
      [`${TENDON}<actuator><motor name="x" tendon="t"/></actuator>`, /"x" shares its force among "a", "b"/],
      [`<actuator><motor name="x" site="tip"/></actuator>`, /"x" is left out: it acts through a site/],
      [`<actuator><adhesion name="x" body="c" ctrlrange="0 1"/></actuator>`, /"x" is left out: adhesion/],
      [`<actuator><muscle name="x" joint="c"/></actuator>`, /"x" has a muscle model/],
      [`<actuator><position name="x" joint="c" timeconst="0.1"/></actuator>`, /"x" loses its time constant/],
      [`<actuator><motor joint="c" ctrlrange="1 2"/></actuator>`, /never lets the torque of "c" be zero/],
      [`<contact><pair geom1="a" geom2="c" friction="2"/></contact>`, /<pair> of "a" and "c" loses/],
      [`<default><geom condim="4"/></default>`, /condim over 3 on "a", "b", "c"/],
    ]
  ) assert.match((await parseRobot(model(bodies, section))).warnings.join("\n"), pattern);
});

Deno.test("a name that does not exist is an error with its line", async () => {
  for (
    const section of [
      `<actuator><motor joint="z"/></actuator>`,
      `<actuator><motor tendon="z"/></actuator>`,
      `<tendon><fixed><joint joint="z" coef="1"/></fixed></tendon>`,
      `<equality><joint joint1="a" joint2="z"/></equality>`,
      `<equality><connect body1="z" anchor="0 0 0"/></equality>`,
      `<contact><exclude body1="a" body2="z"/></contact>`,
    ]
  ) {
    await assert.rejects(
      parseRobot(model(CHAIN, section)),
      elbowError("invalid-robot", /MJCF:4: .*"z", which does not/),
    );
  }
});
