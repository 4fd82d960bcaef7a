/** The errors of Rapier's f32 contact and ray queries, against closed forms. @module */

import { quaternionFromRpy, Random } from "@elbow/sim";
import { composePoses, type Pose, transformPoint } from "../../lib/core/pose.ts";
import { type Quaternion, rotate } from "../../lib/core/rotation.ts";
import { dot, norm, times, type Vector3 } from "../../lib/core/vector.ts";
import { fromVector, loadRapier, toRotation, toVector } from "../../lib/world/engines/rapier/library.ts";
import type { Measurement, Sample } from "../harness/measurement.ts";
import type { SuiteOptions } from "../harness/suite.ts";

const POSES = 2000, RAYS = 20_000;
/** In metres. Rapier's cylinders and capsules lie along y, so y is up here. */
const RADIUS = 0.03, HALF_LENGTH = 0.05, SLAB = [0.2, 0.05, 0.2] as const;
const UP: Vector3 = [0, 1, 0];
/** A normal is wrong if it is off by more than this many degrees. */
const WRONG_DEGREES = 1;

const rapier = await loadRapier();

/** Each shape, and its extent from its centre along a unit vector in its own frame (its support function). */
const SHAPES = {
  box: {
    shape: new rapier.Cuboid(RADIUS, HALF_LENGTH, RADIUS),
    extent: ([x, y, z]: Vector3) => RADIUS * (Math.abs(x) + Math.abs(z)) + HALF_LENGTH * Math.abs(y),
  },
  cylinder: {
    shape: new rapier.Cylinder(HALF_LENGTH, RADIUS),
    extent: ([x, y, z]: Vector3) => RADIUS * Math.hypot(x, z) + HALF_LENGTH * Math.abs(y),
  },
  capsule: {
    shape: new rapier.Capsule(HALF_LENGTH, RADIUS),
    extent: ([, y]: Vector3) => RADIUS + HALF_LENGTH * Math.abs(y),
  },
  sphere: { shape: new rapier.Ball(RADIUS), extent: () => RADIUS },
};

const randomVector = (random: Random, range: number): Vector3 =>
  [0, 0, 0].map(() => random.uniform(-range, range)) as Vector3;
const randomRotation = (random: Random): Quaternion => quaternionFromRpy(randomVector(random, Math.PI));
const upright = (random: Random): Quaternion => quaternionFromRpy([0, random.uniform(-Math.PI, Math.PI), 0]);
const randomPose = (random: Random): Pose => ({
  position: randomVector(random, 0.5),
  quaternion: randomRotation(random),
});

/** Puts each shape over the middle of a slab's top face, whose normal is therefore the true contact normal. */
function contactNormals(maxGap: number, orient: (random: Random) => Quaternion): Sample {
  const slab = new rapier.Cuboid(...SLAB), random = new Random(1), counts: Record<string, boolean[]> = {};
  for (const [name, { shape, extent }] of Object.entries(SHAPES)) {
    counts[`wrong or missing, ${name}`] = Array.from({ length: POSES }, () => {
      const base = randomPose(random), quaternion = orient(random), [x, y, z, w] = quaternion;
      const height = SLAB[1] + extent(rotate([-x, -y, -z, w], UP)) + random.uniform(-maxGap, maxGap);
      const pose = composePoses(base, { position: randomVector(random, 0.1).with(1, height) as Vector3, quaternion });
      const contact = slab.contactShape(
        toVector(base.position),
        toRotation(base.quaternion),
        shape,
        toVector(pose.position),
        toRotation(pose.quaternion),
        0.01,
      );
      const cosine = contact ? dot(fromVector(contact.normal1), rotate(base.quaternion, UP)) : NaN;
      return !(cosine >= Math.cos(WRONG_DEGREES * Math.PI / 180));
    });
  }
  return { costs: {}, counts };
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
    const hit = SHAPES.cylinder.shape.castRay(ray, toVector(pose.position), toRotation(pose.quaternion), 10, true);
    missed.push(!(hit >= 0));
    if (hit >= 0) errors.push(1000 * Math.abs(hit - distance));
  }
  return { costs: { "error in distance, mm": errors }, counts: { missed } };
}

export async function* rapierSuite({ withPeers }: SuiteOptions): AsyncIterable<Measurement> {
  if (!withPeers) return;
  for (const [how, orient] of [["upright", upright], ["at any angle", randomRotation]] as const) {
    for (const [where, maxGap] of [["touching", 0], ["within 1 µm", 1e-6], ["within 1 mm", 1e-3]] as const) {
      const title = `Rapier's contact normals on a slab: ${how}, ${where}`;
      yield { title, repeats: 1, sample: () => contactNormals(maxGap, orient) };
    }
  }
  yield { title: "Rapier's rays on a cylinder, from 0.5 to 2 m", repeats: 1, sample: cylinderRays };
}
