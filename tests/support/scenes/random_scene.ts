/** Seeded random bodies as plain data, and the totals that the laws of motion are about. */

import { composePoses } from "../../../lib/core/pose.ts";
import { conjugate, rotate } from "../../../lib/core/rotation.ts";
import { cross, dot, minus, norm, plus, times, unit } from "../../../lib/core/vector.ts";

export const logUniform = (random, lower, upper) => lower * (upper / lower) ** random.uniform();
export const pick = (random, list) => list[Math.floor(random.uniform(0, list.length))];
export const randomVector = (random, length) => times(unit([0, 0, 0].map(() => random.normal())), length);

export function randomQuaternion(random) {
  const q = [0, 0, 0, 0].map(() => random.normal());
  return q.map((part) => part / Math.hypot(...q));
}

/** A shape from 4 to 30 cm long and up to `aspect` times as thin, with the radius of a sphere that holds it. */
export function randomShape(random, aspect = 100, kinds = ["box", "sphere", "cylinder", "capsule", "hull"]) {
  const long = logUniform(random, 0.04, 0.3), thin = () => long / logUniform(random, 1, aspect);
  const kind = pick(random, kinds), size = [long, thin(), thin()];
  if (kind === "box") return { kind, size, reach: norm(size) / 2 };
  if (kind === "sphere") return { kind, radius: long / 4, reach: long / 4 };
  // A hull is an octahedron, whose inertia has a closed form. Its corners are exact in f32.
  if (kind === "hull") return { kind, size: size.map(Math.fround), reach: long / 2 };
  const [width, length] = kind === "cylinder" && random.uniform() < 0.4 ? [long, size[1]] : [size[1], long];
  return {
    kind,
    radius: width / 2,
    length,
    reach: kind === "capsule" ? (width + length) / 2 : Math.hypot(width, length) / 2,
  };
}

/** Free bodies that start clear of each other and of z = 0, and fly towards one place above it. */
export function randomBodies(random, count, { aspect = 100, speed = 10, restitution = true } = {}) {
  const bodies = [], target = [0, 0, 0.15], fastest = logUniform(random, 0.5, speed);
  for (let spread = 0.1; bodies.length < count; spread *= 1.1) {
    const shape = randomShape(random, aspect), position = plus(target, randomVector(random, spread));
    const isClear = ({ position: other, reach }) => norm(minus(position, other)) > reach + shape.reach;
    if (position[2] < shape.reach || !bodies.every(isClear)) continue;
    bodies.push({
      ...shape,
      position,
      quaternion: randomQuaternion(random),
      mass: logUniform(random, 0.01, 100),
      velocity: times(minus(plus(target, randomVector(random, 0.02)), position), fastest / spread),
      angularVelocity: randomVector(random, logUniform(random, 0.1, 50)),
      friction: pick(random, [0, random.uniform(), random.uniform(0, 1.5)]),
      restitution: restitution ? pick(random, [0, 0, random.uniform(), 1]) : 0,
    });
  }
  return bodies;
}

/** A body's options after the whole scene is moved by a pose. */
export function turned(options, pose) {
  const { position = [0, 0, 0], quaternion = [0, 0, 0, 1] } = options;
  const rates = ["velocity", "angularVelocity"].filter((key) => key in options);
  return {
    ...options,
    ...composePoses(pose, { position, quaternion }),
    ...Object.fromEntries(rates.map((key) => [key, rotate(pose.quaternion, options[key])])),
  };
}

export async function addBody(world, { kind = "box", reach: _, ...options }) {
  if (kind !== "hull") return world[`add${kind[0].toUpperCase()}${kind.slice(1)}`](options);
  const { size, ...rest } = options;
  const vertices = [0, 1, 2].flatMap((k) => [-0.5, 0.5].map((side) => size.map((s, j) => j === k ? side * s : 0)));
  return await world.addMesh({ ...rest, vertices });
}

/** The principal moments of a uniform solid, for each kilogram. */
function momentsOf({ kind = "box", size, radius: r, length: l }) {
  if (size !== undefined) return size.map((side) => (dot(size, size) - side ** 2) / (kind === "box" ? 12 : 40));
  if (kind === "sphere") return [0, 0, 0].fill(0.4 * r * r);
  const caps = kind === "capsule" ? 4 * r / (4 * r + 3 * l) : 0;
  const across = (1 - caps) * (r * r / 4 + l * l / 12) + caps * (0.4 * r * r + l * l / 4 + 3 * l * r / 8);
  return [across, across, (1 - caps) * r * r / 2 + caps * 0.4 * r * r];
}

/** The energy, momentum and angular momentum about the origin of some options, each with its `body`. */
export function totalsOf(parts, gravity) {
  const totals = { energy: 0, kinetic: 0, momentum: [0, 0, 0], angularMomentum: [0, 0, 0] };
  for (const part of parts) {
    const { mass, body: { position, quaternion, velocity, angularVelocity } } = part, moments = momentsOf(part);
    const rate = rotate(conjugate(quaternion), angularVelocity), own = rate.map((w, k) => mass * moments[k] * w);
    const momentum = times(velocity, mass), kinetic = (dot(momentum, velocity) + dot(own, rate)) / 2;
    totals.kinetic += kinetic;
    totals.energy += kinetic - mass * dot(gravity, position);
    totals.momentum = plus(totals.momentum, momentum);
    totals.angularMomentum = plus(totals.angularMomentum, plus(cross(position, momentum), rotate(quaternion, own)));
  }
  return totals;
}
