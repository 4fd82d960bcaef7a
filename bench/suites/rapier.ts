/** The errors of Rapier's f32 contact and ray queries, against closed forms. @module */

import { quaternionFromRpy, Random } from "@elbow/sim";
import { type Pose, transformPoint } from "../../lib/core/pose.ts";
import { type Quaternion, rotate } from "../../lib/core/rotation.ts";
import { dot, minus, norm, plus, times, type Vector3 } from "../../lib/core/vector.ts";
import { fromVector, loadRapier, type Rapier, toRotation, toVector } from "../../lib/world/engines/rapier/library.ts";
import type { Measurement, Sample } from "../harness/measurement.ts";
import type { SuiteOptions } from "../harness/suite.ts";

const POSES = 20_000, RAYS = 20_000;
/** In metres. Rapier's cylinders and capsules lie along y, so y is up here. */
const RADIUS = 0.03, HALF_LENGTH = 0.05;
const UP: Vector3 = [0, 1, 0];
/** A wrong normal is over 1° from the true one, and the shapes' gap along it is over 0.1 mm less than the true gap. */
const MIN_COSINE = Math.cos(Math.PI / 180), GAP_TOLERANCE = 1e-4;
const PLACEMENTS = ["anywhere on a slab's face", "at the centre of a slab's face", "against another shape"] as const;

const rapier = await loadRapier();

/** A Rapier shape, and its support function: the point of it that is farthest along a unit vector, in its own frame. */
interface Convex {
  readonly shape: InstanceType<Rapier["Shape"]>;
  support(direction: Vector3): Vector3;
}

const box = (...half: Vector3): Convex => ({
  shape: new rapier.Cuboid(...half),
  support: (direction) => half.map((side, k) => side * Math.sign(direction[k])) as Vector3,
});
const SLAB = box(0.2, 0.05, 0.2);
const CYLINDER: Convex = {
  shape: new rapier.Cylinder(HALF_LENGTH, RADIUS),
  support: ([x, y, z]) => plus(times([x, 0, z], RADIUS / (Math.hypot(x, z) || 1)), [0, HALF_LENGTH * Math.sign(y), 0]),
};
const SHAPES: readonly Convex[] = [box(RADIUS, HALF_LENGTH, RADIUS), CYLINDER, {
  shape: new rapier.Capsule(HALF_LENGTH, RADIUS),
  support: (direction) => plus(times(direction, RADIUS), [0, HALF_LENGTH * Math.sign(direction[1]), 0]),
}, { shape: new rapier.Ball(RADIUS), support: (direction) => times(direction, RADIUS) }];

const randomVector = (random: Random, range: number): Vector3 =>
  [0, 0, 0].map(() => random.uniform(-range, range)) as Vector3;
const randomRotation = (random: Random): Quaternion => quaternionFromRpy(randomVector(random, Math.PI));
const randomPose = (random: Random): Pose => ({
  position: randomVector(random, 0.5),
  quaternion: randomRotation(random),
});

/** The point of a posed shape that is farthest along a unit vector, in the world frame. */
function supportPoint({ support }: Convex, pose: Pose, direction: Vector3): Vector3 {
  const [x, y, z, w] = pose.quaternion;
  return transformPoint(pose, support(rotate([-x, -y, -z, w], direction)));
}

/** Puts a random shape at a known gap from a slab's face or from another shape, and checks Rapier's normal. */
function contactNormals(placement: typeof PLACEMENTS[number], minGap: number, maxGap: number): Sample {
  const random = new Random(1), pick = (): Convex => SHAPES[Math.floor(random.uniform(0, SHAPES.length))];
  const onSlab = placement !== "against another shape", spread = placement === "anywhere on a slab's face" ? 0.1 : 0;
  const wrong: boolean[] = [];
  for (let i = 0; i < POSES; i++) {
    const a = onSlab ? SLAB : pick(), b = pick(), poseA = randomPose(random), gap = random.uniform(minGap, maxGap);
    const normal = rotate(onSlab ? poseA.quaternion : randomRotation(random), UP);
    const onFace = randomVector(random, spread).with(1, SLAB.support(UP)[1]);
    const pointA = onSlab ? transformPoint(poseA, onFace) : supportPoint(a, poseA, normal);
    const quaternion = randomRotation(random);
    const pointB = supportPoint(b, { position: [0, 0, 0], quaternion }, times(normal, -1));
    const poseB = { position: minus(plus(pointA, times(normal, gap)), pointB), quaternion };
    const contact = a.shape.contactShape(
      toVector(poseA.position),
      toRotation(poseA.quaternion),
      b.shape,
      toVector(poseB.position),
      toRotation(poseB.quaternion),
      0.01,
    );
    const found: Vector3 = contact ? fromVector(contact.normal1) : [NaN, NaN, NaN];
    // Where corners or edges touch, many normals are valid. Each of them separates the shapes.
    const gapAlongFound = dot(minus(supportPoint(b, poseB, times(found, -1)), supportPoint(a, poseA, found)), found);
    const separates = gapAlongFound >= gap - GAP_TOLERANCE && norm(found) > 0.99;
    wrong.push(!separates && !(dot(found, normal) >= MIN_COSINE));
  }
  return { costs: {}, counts: { "wrong or missing": wrong } };
}

/** Aims each ray at a point on a cylinder's side from outside. A cylinder is convex, so that point is the first hit. */
function cylinderRays(): Sample {
  const random = new Random(1), errors: number[] = [], missed: boolean[] = [];
  while (missed.length < RAYS) {
    const pose = randomPose(random), angle = random.uniform(-Math.PI, Math.PI), distance = random.uniform(0.5, 2);
    const normal: Vector3 = [Math.cos(angle), 0, Math.sin(angle)], offset = randomVector(random, 1);
    const outward = times(offset, 1 / norm(offset));
    if (dot(outward, normal) < 0.1) continue; // from inside, or within 6° of grazing
    const point = times(normal, RADIUS).with(1, random.uniform(-0.9, 0.9) * HALF_LENGTH);
    const origin = transformPoint(pose, point.map((x, k) => x + distance * outward[k]));
    const ray = new rapier.Ray(toVector(origin), toVector(rotate(pose.quaternion, times(outward, -1))));
    const hit = CYLINDER.shape.castRay(ray, toVector(pose.position), toRotation(pose.quaternion), 10, true);
    missed.push(!(hit >= 0));
    if (hit >= 0) errors.push(1000 * Math.abs(hit - distance));
  }
  return { costs: { "error in distance, mm": errors }, counts: { missed } };
}

export async function* rapierSuite({ withPeers }: SuiteOptions): AsyncIterable<Measurement> {
  if (!withPeers) return;
  const gaps = [["within 1 µm of touching", -1e-6, 1e-6], ["0.1 to 1 mm apart", 1e-4, 1e-3]] as const;
  for (const placement of PLACEMENTS) {
    for (const [where, minGap, maxGap] of gaps) {
      const title = `Rapier's contact normals: a shape ${placement}, ${where}`;
      yield { title, repeats: 1, sample: () => contactNormals(placement, minGap, maxGap) };
    }
  }
  yield { title: "Rapier's rays on a cylinder, from 0.5 to 2 m", repeats: 1, sample: cylinderRays };
}
