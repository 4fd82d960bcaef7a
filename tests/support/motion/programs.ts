/** Random programs of free moves, lines and arcs, and how closely a trajectory keeps to one. @module */

import { clamp, cross, dot, minus, norm, plus, times, unit } from "../../../lib/core/vector.ts";
import { createSetpoint, Reference } from "../../../lib/trajectory/reference.ts";
import { Simulation } from "../../../mod.ts";
import { joint, links, urdf } from "../robots/urdf.ts";

export const distance = (a, b) => norm(minus(a, b));

function serialArm(joints) {
  const parts = joints.map(([type, xyz, axis, lower, upper], i) => {
    const limit = `<limit lower="${lower}" upper="${upper}" velocity="${type === "prismatic" ? 1 : 3}" effort="100"/>`;
    return joint(`j${i}`, `l${i}`, `l${i + 1}`, `<origin xyz="${xyz}"/><axis xyz="${axis}"/>${limit}`, type);
  });
  return urdf(links("l0", ...joints.map((_, i) => `l${i + 1}`)), ...parts);
}

/** A SCARA with four joints, and an arm with five whose tool's z stays in the plane of the arm. Neither has shapes. */
export const SCARA = serialArm([
  ["revolute", "0 0 0.4", "0 0 1", -2.5, 2.5],
  ["revolute", "0.35 0 0", "0 0 1", -2.5, 2.5],
  ["prismatic", "0.3 0 0", "0 0 -1", 0, 0.4],
  ["revolute", "0 0 -0.02", "0 0 1", -3, 3],
]);
export const FIVE_JOINTS = serialArm([
  ["revolute", "0 0 0.1", "0 0 1", -3, 3],
  ["revolute", "0 0 0.1", "0 1 0", -2, 2],
  ["revolute", "0 0 0.3", "0 1 0", -2.6, 2.6],
  ["revolute", "0 0 0.3", "0 1 0", -2.2, 2.2],
  ["revolute", "0 0 0.1", "0 0 1", -3, 3],
]);

export const simulate = (robot, initialPositions, options = {}) =>
  Simulation.create({ robot, initialPositions, logger: "silent", ...options });

/** The tool's position and speed every `step` seconds, as a run reads the trajectory. */
export function toolTrack(robot, trajectory, step = 0.002, link?) {
  const reference = new Reference(trajectory, step), point = createSetpoint(robot.dof);
  return Array.from({ length: reference.steps + 1 }, (_, i) => {
    reference.sample(i, point);
    const velocity = robot.jacobian(point.positions, link).slice(0, 3)
      .map((row) => row.reduce((sum, entry, j) => sum + entry * point.velocities[j], 0));
    return { ...robot.forwardKinematics(point.positions, link), speed: norm(velocity), q: [...point.positions] };
  });
}

export function distanceToLine(point, from, to) {
  const along = minus(to, from), share = clamp(dot(minus(point, from), along) / (dot(along, along) || 1), 0, 1);
  return distance(point, plus(from, times(along, share)));
}

/** The distance to the whole circle through three points, whose centre is found in barycentric coordinates. */
export function distanceToCircle(point, ...corners) {
  const squares = corners.map((_, i) => distance(corners[(i + 1) % 3], corners[(i + 2) % 3]) ** 2);
  const weights = squares.map((own, i) => own * (squares[(i + 1) % 3] + squares[(i + 2) % 3] - own));
  const total = weights[0] + weights[1] + weights[2];
  const centre = corners.map((corner, i) => times(corner, weights[i] / total)).reduce(plus);
  const normal = unit(cross(minus(corners[1], corners[0]), minus(corners[2], corners[0])));
  const offset = minus(point, centre), height = dot(offset, normal);
  return Math.hypot(height, norm(minus(offset, times(normal, height))) - distance(corners[0], centre));
}

/** Segments between the poses of postures near `home`, with every form of goal, and the tool's position at each end. */
export function randomProgram(robot, home, random, paths, count = 4) {
  const pick = (list) => list[Math.floor(random.uniform(0, list.length))];
  const corners = [robot.forwardKinematics(home).position];
  const segments = Array.from({ length: count }, () => {
    const q = home.map((value, j) => {
      const [lower, upper] = robot.jointLimits[j], spread = Math.min(0.35, (upper - lower) / 4);
      return upper - lower < 0.1 ? value : value + random.uniform(-spread, spread);
    });
    const pose = robot.forwardKinematics(q), { position, quaternion: [x, y, z, w] } = pose, path = pick(paths);
    const axis = [2 * (x * z + y * w), 2 * (y * z - x * w), 1 - 2 * (x * x + y * y)], from = corners.at(-1);
    const bulge = [0, 1, 2].map(() => random.uniform(-0.3, 0.3) * distance(from, position));
    corners.push(position);
    return {
      to: pick([pose, pose, { position }, { position, axis }, q]),
      path,
      via: path === "arc" ? plus(times(plus(from, position), 0.5), bulge) : undefined,
      blend: pick([0, 0.002, 0.02, 0.05, 0.5]),
      toolSpeed: pick([undefined, 0.1, 0.25, 1]),
    };
  });
  return { segments, corners };
}

/** How far the track gets from the lines and arcs of a program, where it is in no blend's radius. */
export function strayOf(track, { segments, corners }) {
  const offPath = (point, { path, via }, i) =>
    path === "arc"
      ? distanceToCircle(point, corners[i], via, corners[i + 1])
      : distanceToLine(point, corners[i], corners[i + 1]);
  const isInBlend = (point) => segments.slice(0, -1).some(({ blend }, i) => distance(point, corners[i + 1]) <= blend);
  return track.filter(({ position }) => !isInBlend(position))
    .reduce((most, { position }) => Math.max(most, Math.min(...segments.map((s, i) => offPath(position, s, i)))), 0);
}
