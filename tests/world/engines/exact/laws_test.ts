/** Laws on seeded random scenes. `ELBOW_SCENES` sets how many each gets, and has the spread of the results printed. */

import assert from "node:assert/strict";
import { Random } from "../../../../mod.ts";
import { maxDifference } from "../../../support/assert.ts";
import * as laws from "../../../support/scenes/contact_laws.ts";
import { mujoco } from "../../../support/oracles/mujoco.ts";
import { pick, randomQuaternion, randomShape, randomVector } from "../../../support/scenes/random_scene.ts";

const ASKED = Deno.env.get("ELBOW_SCENES"), SCENES = Number(ASKED ?? 40);

/** Tests that a measure stays within each bound in at least a share of the scenes. `bounds` has `[share, bound]`. */
function law(name, measure, bounds, scenes = SCENES) {
  Deno.test(name, async () => {
    const results = [];
    for (let seed = 0; seed < scenes; seed++) results.push({ seed, value: await measure(new Random(seed)) });
    assert.deepEqual(results.filter(({ value }) => !Number.isFinite(value)), []);
    results.sort((a, b) => a.value - b.value);
    const at = (share) => results[Math.ceil(share * scenes) - 1];
    const describe = (share) => `${100 * share}%: ${at(share).value.toExponential(1)} (seed ${at(share).seed})`;
    if (ASKED !== undefined) console.log([0.5, 0.9, 0.99, 1].map(describe).join(", "));
    for (const [share, bound] of bounds) assert.ok(at(share).value <= bound, `${describe(share)} is over ${bound}`);
  });
}

law("with no motors, energy never rises", laws.energyGain, [[0.9, 1e-4], [1, 2e-3]]);
law("bodies that collide at up to 30 m/s stay out of each other", laws.deepestOverlap, [[0.5, 2e-5], [1, 2e-3]]);
law("momentum and angular momentum are kept in flight and in impacts", laws.momentumChange, [[1, 1e-7]]);
law("a distant impact changes nothing", laws.effectOfDistantImpact, [[1, 0]]);
// A body that tumbles past something is stepped more finely, which changes the error of its turn.
law("a near miss changes nothing", laws.effectOfNearMiss, [[0.9, 1e-12], [1, 1e-4]]);

// A slender body that lands makes much of a small difference, such as one more substep. So these bound most scenes.
law("cutting a fixed body into flush pieces changes little", laws.effectOfCutting, [[0.5, 2e-5], [0.9, 2e-3]]);
law("giving a fixed body as a mesh changes little", laws.effectOfMeshing, [[0.5, 1e-8], [0.9, 1e-4]]);
law("moving and turning a scene changes only rounding", laws.effectOfMoving, [[0.5, 1e-10], [0.9, 1e-6]]);
law("reordering bodies changes only rounding", laws.effectOfOrder, [[0.5, 1e-10], [0.9, 1e-6]]);

/** Where MuJoCo has a body's centre after it has fallen on a floor for some seconds, with stiff contact. */
function inMujoco({ kind, size, radius, length, mass, friction, ...start }, duration) {
  const timeStep = 1e-5, [x, y, z, w] = start.quaternion;
  const halves = size?.map((side) => side / 2) ?? (length === undefined ? [radius] : [radius, length / 2]);
  const model = mujoco.MjModel.from_xml_string(`<mujoco><option timestep="${timeStep}" cone="elliptic"/>
    <default><geom condim="${
    friction > 0 ? 3 : 1
  }" friction="${friction}" solref="1e-4 2" solimp="0.99 0.99 0.001"/></default>
    <worldbody><geom type="plane" size="0 0 1"/><body pos="${start.position.join(" ")}" quat="${w} ${x} ${y} ${z}">
    <freejoint/><geom type="${kind}" size="${halves.join(" ")}" mass="${mass}"/></body></worldbody></mujoco>`);
  const data = new mujoco.MjData(model);
  data.qvel.set(start.velocity);
  for (let left = Math.round(duration / timeStep); left > 0; left--) mujoco.mj_step(model, data);
  const position = [...data.qpos.slice(0, 3)];
  data.delete();
  model.delete();
  return position;
}

/** How far a body that lands askew ends from where MuJoCo has it, in metres, at a time step. */
const distanceFromMujoco = (timeStep) => async (random) => {
  const shape = randomShape(random, 10, ["box", "sphere", "cylinder", "capsule"]),
    quaternion = randomQuaternion(random);
  const position = [0, 0, laws.extentAlong(shape, quaternion, [0, 0, 1]) + 0.02];
  const friction = pick(random, [0, 0.3, 1]);
  const body = { ...shape, position, quaternion, velocity: randomVector(random, 0.3), mass: 1, friction };
  const [[center]] = await laws.run([{ kind: "floor" }, body], Math.round(0.15 / timeStep), { timeStep });
  return maxDifference(center, inMujoco(body, 0.15));
};

for (const [timeStep, bound] of [[1e-2, 1e-3], [1e-3, 2e-4], [1e-4, 3e-5]]) {
  const name = `at a step of ${timeStep} s, a typical landing is within ${bound} m of MuJoCo's`;
  law(name, distanceFromMujoco(timeStep), [[0.5, bound]], Math.ceil(SCENES / 5));
}
