/** Laws of motion and contact. Each builds a random scene, and returns by how much it is broken, in its own unit. */

import { conjugate, rotate } from "../../../lib/core/rotation.ts";
import { cross, dot, minus, norm, plus, times, unit } from "../../../lib/core/vector.ts";
import { World } from "../../../mod.ts";
import { maxDifference } from "../assert.ts";
import {
  addBody,
  logUniform,
  pick,
  randomBodies,
  randomQuaternion,
  randomShape,
  randomVector,
  totalsOf,
  turned,
} from "./random_scene.ts";

export const GRAVITY = [0, 0, -9.81];

/** Steps some bodies, and calls `watch` with the free ones and the world at the start and after each step. */
export async function run(bodies, steps, options = {}, watch = (_parts, _world) => {}) {
  using world = await World.create({ gravity: GRAVITY, ...options });
  const parts = [];
  for (const body of bodies) parts.push({ ...body, body: await addBody(world, body) });
  const free = parts.filter(({ mass }) => mass !== undefined);
  watch(free, world);
  for (let step = 0; step < steps; step++) {
    world.step();
    watch(free, world);
  }
  // Where each body's centre is, and the ends of its axes.
  return free.map(({ body: { position, quaternion }, reach }) =>
    [[0, 0, 0], [reach, 0, 0], [0, 0, reach]].map((point) => plus(position, rotate(quaternion, point)))
  );
}

const count = (random, least, most) => Math.floor(random.uniform(least, most + 1));
const slab = (friction = 1.5) => ({ size: [8, 8, 0.1], position: [0, 0, -0.05], friction });
const ground = (random) => pick(random, [slab(), { kind: "floor", friction: 1.5 }]);

/** How far a body's shape reaches from its centre along a unit direction. */
export function extentAlong({ kind, size, radius, length = 0 }, quaternion, direction) {
  const local = rotate(conjugate(quaternion), direction).map(Math.abs);
  if (kind === "box") return dot(size, local) / 2;
  if (kind === "hull") return Math.max(...size.map((side, k) => side * local[k])) / 2;
  return length * local[2] / 2 + radius * (kind === "cylinder" ? Math.hypot(local[0], local[1]) : 1);
}

/** The largest rise of the energy, as a share of the energy at the start. */
export async function energyGain(random) {
  let start, least = Infinity, gain = 0;
  await run([ground(random), ...randomBodies(random, count(random, 1, 4))], 40, {}, (parts) => {
    const { energy } = totalsOf(parts, GRAVITY);
    start ??= energy;
    gain = Math.max(gain, energy - (least = Math.min(least, energy)));
  });
  return gain / start;
}

/** The deepest overlap of any contact, or of a body and the ground, in metres. */
export async function deepestOverlap(random) {
  let depth = 0;
  await run(
    [{ kind: "floor" }, ...randomBodies(random, count(random, 1, 4), { speed: 30 })],
    30,
    {},
    (parts, world) => {
      for (const contact of world.getContacts()) depth = Math.max(depth, contact.depth);
      for (const part of parts) {
        depth = Math.max(depth, extentAlong(part, part.body.quaternion, [0, 0, 1]) - part.body.position[2]);
      }
    },
  );
  return depth;
}

/** The largest change of the momentum and of the angular momentum of bodies that collide in space, as a share. */
export async function momentumChange(random) {
  const bodies = randomBodies(random, count(random, 2, 5));
  const scale = bodies.reduce((sum, { mass, velocity }) => sum + mass * norm(velocity), 0);
  let start, change = 0;
  await run(bodies, 30, { gravity: [0, 0, 0] }, (parts) => {
    const { momentum, angularMomentum } = totalsOf(parts, [0, 0, 0]);
    const totals = [momentum, times(angularMomentum, 1 / 0.1)];
    change = Math.max(change, maxDifference(totals, start ??= totals));
  });
  return change / scale;
}

/** A body that slides, rolls or lands on z = 0 near the origin within a few steps. */
export function skimmingBody(random) {
  const shape = randomShape(random), heading = random.uniform(0, 2 * Math.PI), speed = logUniform(random, 0.05, 3);
  const lands = random.uniform() < 0.5, yaw = random.uniform(0, Math.PI), [sin, cos] = [Math.sin(yaw), Math.cos(yaw)];
  const level = pick(random, [[0, 0, sin, cos], [cos, sin, sin, cos].map((part) => part * Math.SQRT1_2)]);
  const quaternion = lands || shape.kind === "hull" ? randomQuaternion(random) : level;
  const velocity = [speed * Math.cos(heading), speed * Math.sin(heading), lands ? -random.uniform(0, 1) : 0];
  const height = extentAlong(shape, quaternion, [0, 0, 1]) + (lands ? random.uniform(0, 0.01) : 0);
  const position = [-0.03 * velocity[0], -0.03 * velocity[1], height];
  return {
    ...shape,
    position,
    quaternion,
    velocity,
    mass: logUniform(random, 0.01, 100),
    friction: random.uniform(0, 0.6),
  };
}

/** The slab's two ends, and two places near its middle. */
function cuts(random) {
  const first = random.uniform(-0.03, 0.01);
  return [-4, first, first + logUniform(random, 0.002, 0.1), 4];
}

/** How far a body ends from where it would, in metres, if the slab under it is cut into nine flush boxes. */
export async function effectOfCutting(random) {
  const body = skimmingBody(random);
  const [xs, ys] = [cuts(random), cuts(random)];
  const pieces = [0, 1, 2].flatMap((i) =>
    [0, 1, 2].map((j) => ({
      ...slab(),
      size: [xs[i + 1] - xs[i], ys[j + 1] - ys[j], 0.1],
      position: [(xs[i + 1] + xs[i]) / 2, (ys[j + 1] + ys[j]) / 2, -0.05],
    }))
  );
  return maxDifference(await run([...pieces, body], 10), await run([slab(), body], 10));
}

/** How far a body ends from where it would, in metres, if it passes a fixed shape by 0.1 to 2 mm. */
export async function effectOfNearMiss(random) {
  const flies = random.uniform() < 0.5, body = flies ? randomBodies(random, 1)[0] : skimmingBody(random);
  const scene = flies ? [body] : [slab(), body], side = unit(cross(body.velocity, GRAVITY));

  // Its farthest reach to one side. A flight is the same at any step, so there it is also found between steps.
  let reach = -Infinity, place;
  const watch = ([{ body: { position, quaternion } }]) => {
    const extent = extentAlong(body, quaternion, side);
    if (dot(position, side) + extent <= reach) return;
    reach = dot(position, side) + extent;
    place = plus(position, times(side, extent));
  };
  const alone = await run(scene, 10, {}, watch);
  await run(scene, 200, { timeStep: 5e-4 }, watch);
  const shape = randomShape(random), quaternion = randomQuaternion(random);
  const offset = extentAlong(shape, quaternion, side) + logUniform(random, 1e-4, 2e-3);
  return maxDifference(
    await run([...scene, { ...shape, quaternion, position: plus(place, times(side, offset)) }], 10),
    alone,
  );
}

/** How far a body ends from where it would, in metres, if others collide far away. */
export async function effectOfDistantImpact(random) {
  const scene = [slab(), skimmingBody(random)], away = { position: [3, 3, 0], quaternion: [0, 0, 0, 1] };
  const others = randomBodies(random, 2).map((body) => turned(body, away));
  return maxDifference((await run([...scene, ...others], 10))[0], (await run(scene, 10))[0]);
}

/** A scene, and the number of steps that takes it just past its first impact. */
async function firstImpact(random) {
  const scene = [ground(random), ...randomBodies(random, count(random, 1, 3), { speed: 3 })];
  let steps = 0, first;
  await run(scene, 25, {}, (_, world) => {
    if (world.getContacts().length > 0) first ??= steps;
    steps++;
  });
  return [scene, (first ?? 25) + 2];
}

/** How far the bodies end from where they should, in metres, if the whole scene is moved and turned. */
export async function effectOfMoving(random) {
  const [scene, steps] = await firstImpact(random);
  const pose = { position: randomVector(random, 3), quaternion: randomQuaternion(random) };
  const moved = await run(scene.map((body) => turned(body, pose)), steps, {
    gravity: rotate(pose.quaternion, GRAVITY),
  });
  const back = (point) => rotate(conjugate(pose.quaternion), minus(point, pose.position));
  return maxDifference(moved.map((points) => points.map(back)), await run(scene, steps));
}

/** How far the bodies end from where they would, in metres, if they are added in the opposite order. */
export async function effectOfOrder(random) {
  const [scene, steps] = await firstImpact(random);
  return maxDifference((await run(scene.toReversed(), steps)).toReversed(), await run(scene, steps));
}

/** How far a body ends from where it would, in metres, if the slab under it is a mesh with an uneven grid on top. */
export async function effectOfMeshing(random) {
  const body = skimmingBody(random), [xs, ys] = [cuts(random), cuts(random)];
  const vertices = [0, -0.125].flatMap((z) => xs.flatMap((x) => ys.map((y) => [x, y, z])));
  const quad = (a, b, c, d) => random.uniform() < 0.5 ? [[a, b, c], [a, c, d]] : [[a, b, d], [b, c, d]];
  const cells = [0, 1, 2, 4, 5, 6, 8, 9, 10], rim = [0, 4, 8, 12, 13, 14, 15, 11, 7, 3, 2, 1];
  const triangles = [
    ...cells.flatMap((k) => [...quad(k, k + 4, k + 5, k + 1), ...quad(k + 16, k + 17, k + 21, k + 20)]),
    ...rim.flatMap((k, i) => quad(k, k + 16, rim[(i + 1) % 12] + 16, rim[(i + 1) % 12])),
  ];
  const mesh = { kind: "mesh", vertices, triangles, friction: slab().friction };
  return maxDifference(await run([mesh, body], 10), await run([slab(), body], 10));
}
