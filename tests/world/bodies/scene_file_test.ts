import assert from "node:assert/strict";
import { ElbowError, loadRobot, Simulation, World } from "../../../mod.ts";
import { Random } from "../../../lib/core/random.ts";
import { assertClose, elbowError } from "../../support/assert.ts";
import { mujoco } from "../../support/oracles/mujoco.ts";
import { scratchFolder } from "../../support/needs.ts";

const model = (bodies, rest = "") => `<mujoco><worldbody>${bodies}</worldbody>${rest}</mujoco>`;
const FLOOR = `<geom name="ground" type="plane" size="1 1 1"/>`;
const ARM = `<body name="arm" pos="0 0 0.5"><joint name="lift" type="slide" range="-1 1"/><geom size="0.1"/></body>`;
const WEDGE = `<asset><mesh name="wedge" vertex="0 0 0 0.1 0 0 0 0.1 0 0 0 0.1"/></asset>`;
const HAMMER = `<body name="hammer" pos="0 0 1" euler="20 30 40"><freejoint/>
  <geom type="capsule" fromto="0 0 0 0.3 0 0" size="0.01" density="500"/>
  <body pos="0.3 0 0" euler="0 0 30"><geom type="box" size="0.02 0.05 0.03" mass="0.8"/>
    <geom type="mesh" mesh="wedge"/></body></body>`;

/** A simulation of the file's robot with its scene, and what was warned of. */
async function openScene(xml, options) {
  using folder = scratchFolder();
  const file = folder.write("scene.xml", xml), warnings = [], quiet = () => {};
  const logger = { debug: quiet, info: quiet, warn: (text) => warnings.push(text), error: quiet };
  const sim = await Simulation.create({ robot: await loadRobot(file), logger });
  warnings.length = 0;
  const bodies = await sim.world.addScene(file, options);
  return { sim, bodies, warnings, [Symbol.dispose]: () => sim.close() };
}

Deno.test("a scene's geoms become bodies with their names, sizes, poses, masses, friction and colours", async () => {
  using scene = await openScene(model(
    `${FLOOR}${ARM}<geom type="sphere" size="0.1" pos="5 0 0"/><geom size="1" contype="0" conaffinity="0"/>
    <body name="table" pos="1 0 0.2" euler="0 0 90"><geom type="box" size="0.3 0.2 0.1" pos="0.1 0 0" group="3"/>
      <geom type="box" size="0.3 0.2 0.1" contype="0" conaffinity="0" rgba="0 1 0 1"/></body>
    <body name="posts" pos="3 0 0"><geom type="cylinder" size="0.1 0.2"/><geom type="mesh" mesh="wedge"/></body>
    <body name="cube" pos="1 0.1 0.4"><freejoint/><geom type="box" size="0.02 0.02 0.02" rgba="1 0 0 1" friction="0.4"/></body>`,
    WEDGE,
  ));
  const { sim, bodies, warnings } = scene, [, , table, , , cube] = bodies;
  assert.deepEqual(sim.robot.linkNames, ["world", "arm"]);
  assert.match(sim.robot.warnings.join(), /not part of the robot: "ground", .*"table".*addScene/);
  assert.deepEqual(bodies.map(({ name, shape }) => `${name} ${shape.kind}`), [
    "ground floor",
    "sphere sphere",
    "table box",
    "posts cylinder",
    "posts_2 mesh",
    "cube box",
  ]);
  assert.deepEqual([table.shape.size, table.mass, table.color], [[0.6, 0.4, 0.2], null, [0, 1, 0, 1]]);
  assertClose([table.position, table.quaternion], [1, 0.1, 0.2, 0, 0, Math.SQRT1_2, Math.SQRT1_2], 1e-15);
  assertClose([cube.mass, cube.friction, cube.color], [0.064, 0.4, 1, 0, 0, 1], 1e-15);
  assert.match(warnings.join(), /friction differs from MuJoCo's.*"ground" on "cube" has 0.4 and not 1/);
  sim.step(100);
  assertClose(cube.position, [1, 0.1, 0.32], 1e-5);
  assert.equal(sim.world.snapshot().version, 1);
});

Deno.test("a body of several geoms tumbles from its keyframe as in MuJoCo", async () => {
  const xml = model(
    `<body name="ball"><freejoint/><geom size="0.01"/></body>${ARM.replace("0 0 0.5", "9 0 0")}${HAMMER}
    <body name="marker" mocap="true" pos="0 9 0"><geom size="0.1"/></body>`,
    `${WEDGE}<option integrator="RK4" timestep="0.0005"/><keyframe><key name="throw" mpos="7 8 9" mquat="0 0 1 0"
      qpos="5 5 5 1 0 0 0  0  0.1 0.2 2 0.5 0.5 -0.5 0.5" qvel="0 0 0 0 0 0  0  1 0 3 4 -2 3"/></keyframe>`,
  );
  using scene = await openScene(xml, { keyframe: "throw" });
  const [, hammer, marker] = scene.bodies;
  const peer = mujoco.MjModel.from_xml_string(xml), data = new mujoco.MjData(peer);
  mujoco.mj_resetDataKeyframe(peer, data, 0);
  for (let i = 0; i < 1000; i++) mujoco.mj_step(peer, data);
  scene.sim.timeStep = 0.001;
  scene.sim.step(500);
  const [x, y, z, w, ...turn] = data.qpos.slice(8), sign = Math.sign(w * hammer.quaternion[3]);
  assertClose(hammer.position, [x, y, z], 3e-3);
  assertClose(hammer.quaternion.map((value) => sign * value), [...turn, w], 1e-4);
  assertClose(hammer.mass, peer.body_subtreemass[3], 1e-9);
  assertClose([marker.position, marker.quaternion], [7, 8, 9, 0, 1, 0, 0], 0);
  data.delete();
  peer.delete();
});

Deno.test("such a body rests on its own solids under each solver, and a snapshot rebuilds it", async () => {
  using folder = scratchFolder();
  const dumbbell =
    `<body pos="0 0 0.2"><freejoint/><geom size="0.05" pos="0.1 0 0"/><geom size="0.05" pos="-0.1 0 0"/></body>`;
  const file = folder.write("room.xml", model(FLOOR + dumbbell + HAMMER.replace("0 0 1", "1 0 0.3"), WEDGE));
  for (const solver of ["exact", "rapier"]) {
    using world = await World.create({ physics: { solver } });
    const [, body] = await world.addScene(file);
    world.step(10);
    const saved = JSON.parse(JSON.stringify(world.snapshot()));
    assert.equal(saved.version, 2);
    using copy = await World.create();
    copy.restore(saved);
    for (const each of [world, copy]) each.step(60);
    assertClose(body.position[2], 0.05, solver === "exact" ? 1e-5 : 1e-3);
    assert.deepEqual(copy.bodies.map(({ position }) => position), world.bodies.map(({ position }) => position));
    saved.bodies[1].description.massDistribution.inertia[0][0] = -1;
    assert.throws(() => copy.restore(saved), elbowError("invalid-argument", /moment of inertia/));
  }
});

Deno.test("masks and excludes hold between the scene's bodies, and against links", async () => {
  const ball = (name, x, mask) => `<body name="${name}" pos="${x} 0 1"><freejoint/><geom size="0.1" ${mask}/></body>`;
  using scene = await openScene(model(
    FLOOR + ARM + ball("ghost", 2, 'contype="2" conaffinity="2"') + ball("excluded", 0, ""),
    `<contact><exclude body1="arm" body2="excluded"/></contact>`,
  ));
  scene.sim.step(100);
  assert.ok(scene.sim.world.body("ghost").position[2] < -3);
  assertClose(scene.sim.world.body("excluded").position, [0, 0, 0.1], 1e-5);
  assert.deepEqual(scene.warnings, []);
});

Deno.test("what a scene loses gets a warning", async () => {
  using scene = await openScene(model(
    `${ARM}<geom name="hills" type="hfield" hfield="h"/>
    <body name="puck"><joint type="free" damping="1"/><geom size="0.1"/></body>`,
    `<option gravity="0 0 -1"/><asset><hfield name="h" nrow="2" ncol="2" size="1 1 1 1"/></asset>`,
  ));
  for (const pattern of [/"hills" is left out/, /"puck" damping/, /sets gravity/]) {
    assert.match(scene.warnings.join(), pattern);
  }
});

Deno.test("an error adds nothing", async () => {
  using folder = scratchFolder();
  using world = await World.create();
  world.addBox({ name: "taken", size: [1, 1, 1] });
  const before = world.snapshot();
  for (
    const [xml, options, code, pattern] of [
      [model(`${FLOOR}<geom name="taken" size="1"/>`), {}, "invalid-argument", /already has a body named "taken"/],
      [model(`${FLOOR}<geom name="speck" size="1e-9"/>`), {}, "invalid-robot", /:1: geom "speck" cannot go.*radius/],
      [model(`${FLOOR}<body><freejoint/><geom size="1" mass="0"/></body>`), {}, "invalid-robot", /no mass/],
      [
        model(`${FLOOR}<geom type="mesh" mesh="m"/>`, `<asset><mesh file="m.stl"/></asset>`),
        {},
        "invalid-robot",
        /m.stl.*not found/,
      ],
      [model(FLOOR, `<keyframe><key name="home"/></keyframe>`), { keyframe: "hom" }, "unknown-name", /"home"/],
      [model(FLOOR), { key: "home" }, "invalid-argument", /keyframe/],
      [`<robot name="r"/>`, {}, "invalid-file", /addMechanism/],
    ]
  ) {
    await assert.rejects(world.addScene(folder.write("scene.xml", xml), options), elbowError(code, pattern));
    assert.deepEqual(world.snapshot(), before);
  }
});

Deno.test("a file with a random value changed loads, or is refused with nothing added", async () => {
  const xml = model(
    `${FLOOR}${ARM}${HAMMER}<body name="b"><joint name="b" ref="0"/><geom name="b" size="0.1" friction="1" contype="1"/></body>`,
    `${WEDGE}<tendon><fixed name="t"><joint joint="lift" coef="1"/><joint joint="b" coef="2"/></fixed></tendon>
    <equality><tendon tendon1="t" polycoef="0 1"/><connect body1="b" body2="arm" anchor="0 0 0"/></equality>
    <contact><exclude body1="arm" body2="hammer"/><pair geom1="b" geom2="ground"/></contact>
    <actuator><motor joint="b" gear="1" ctrlrange="-1 1"/><general tendon="t" gainprm="2" forcerange="-1 1"/></actuator>
    <keyframe><key name="k" qpos="0 0 0 1 1 0 0 0 0" qvel="0 1 1 1 1 1 1 0"/></keyframe>`,
  );
  const values = ["", "0", "-1", "0.5", "1e29", "1e-300", "nan", "b", "hammer", "world", "0 0", "0 0 0", "-inf inf"];
  const random = new Random(3), pick = (list) => list[Math.floor(random.uniform(0, list.length))];
  const spots = [...xml.matchAll(/="[^"]*"/g)];
  using folder = scratchFolder();
  let loaded = 0;
  for (let trial = 0; trial < 150; trial++) {
    const { index, 0: old } = pick(spots);
    const file = folder.write("scene.xml", `${xml.slice(0, index)}="${pick(values)}"${xml.slice(index + old.length)}`);
    let sim;
    try {
      const robot = await loadRobot(file);
      assert.ok(![robot.torqueLimits, robot.jointLimits].flat(2).some(Number.isNaN));
      sim = await Simulation.create({ robot, logger: "silent" });
      await sim.world.addScene(file, { keyframe: "k" });
      loaded++;
    } catch (error) {
      if (!(error instanceof ElbowError)) throw error;
      assert.equal(sim?.world.bodies.length ?? 0, 0);
    } finally {
      sim?.close();
    }
  }
  assert.ok(loaded > 20, `only ${loaded} loaded`);
});
