/** Robots from Denavit-Hartenberg tables. @module */

import { finite, invalidArgument, isList, knownOptions, nonNegative, oneOf, vector } from "../core/checks.ts";
import { ElbowError } from "../core/errors.ts";
import { composePoses, identityPose, type Pose } from "../core/pose.ts";
import { type Matrix3, quaternionFromAxisAngle } from "../core/rotation.ts";
import { minus, norm, type Vector3, vector3 } from "../core/vector.ts";
import { buildModel } from "../model/build.ts";
import { inertiaWarnings } from "../model/inertia.ts";
import type { Color, Inertial, Joint, Link, Shape } from "../model/model.ts";
import { capsule, cylinder, joint, link } from "./bundled/parts.ts";
import { Robot } from "./robot.ts";

/** One row of a Denavit-Hartenberg table: a joint, and the link that it moves. Each parameter is 0 by default. */
export interface DhRow {
  /** The length along x, in metres. In the modified convention it is that of the link before the joint. */
  a?: number;
  /** The twist about x, in radians. In the modified convention it is that of the link before the joint. */
  alpha?: number;
  /** The offset along z, in metres. A prismatic joint's position adds to it. */
  d?: number;
  /** The angle about z, in radians. A revolute joint's position adds to it. */
  theta?: number;
  /** Default `"revolute"`. A `"fixed"` row only adds a frame, such as a flange. */
  type?: "revolute" | "prismatic" | "fixed";
  /** The joint's `[min, max]`, in rad or m. By default it has none. */
  limits?: ArrayLike<number>;
  /** The link's mass, in kg. Without masses the robot has kinematics only. */
  mass?: number;
  /** In the row's own frame, in metres. Default: its origin. */
  centerOfMass?: ArrayLike<number>;
  /** About the centre of mass, in that frame's axes, in kg·m²: `[xx, yy, zz]` or three rows. Default: a point mass. */
  inertia?: ArrayLike<number> | ArrayLike<ArrayLike<number>>;
}

/** Options of {@link robotFromDh}. */
export interface DhOptions {
  /**
   * `"standard"`, the default, places each frame by `Rz(theta) Tz(d) Tx(a) Rx(alpha)`. `"modified"` is Craig's:
   * `Rx(alpha) Tx(a) Rz(theta) Tz(d)`.
   */
  convention?: "standard" | "modified";
  /** The robot's name. Default `"arm"`. */
  name?: string;
}

const ROW_KEYS = ["a", "alpha", "d", "theta", "type", "limits", "mass", "centerOfMass", "inertia"];
/** A greater angle in a table, or limit on a revolute joint, is taken for degrees. */
const MAX_ANGLE = 2 * Math.PI + 0.01, MAX_LIMIT = 40;
/** The drawn links' radius, as a fraction of the arm's length. */
const THICKNESS = 0.02;
const LINK_COLOR: Color = [0.75, 0.77, 0.8, 1], JOINT_COLOR: Color = [0.2, 0.45, 0.7, 1];

function readAngle(name: string, value: number, max: number): number {
  if (Number.isFinite(value) && Math.abs(value) > max) throw invalidArgument(name, value, "radians, not degrees");
  return value;
}

/** The two screw motions of a row: along and about z, and along and about x. */
function readScrews(name: string, { a = 0, alpha = 0, d = 0, theta = 0 }: DhRow): { z: Pose; x: Pose } {
  const angle = (key: string, value: number): number =>
    readAngle(`${name}.${key}`, finite(`${name}.${key}`, value), MAX_ANGLE);
  return {
    z: {
      position: [0, 0, finite(`${name}.d`, d)],
      quaternion: quaternionFromAxisAngle([0, 0, 1], angle("theta", theta)),
    },
    x: {
      position: [finite(`${name}.a`, a), 0, 0],
      quaternion: quaternionFromAxisAngle([1, 0, 0], angle("alpha", alpha)),
    },
  };
}

function readMotion(name: string, { type = "revolute", limits }: DhRow): Partial<Joint> {
  oneOf(`${name}.type`, type, ["revolute", "prismatic", "fixed"]);
  if (limits === undefined) return { type: type === "revolute" ? "continuous" : type };
  const [lower, upper] = isList(limits) && limits.length === 2 ? Array.from(limits) : [];
  if (type === "fixed" || typeof lower !== "number" || typeof upper !== "number" || !(lower <= upper)) {
    throw invalidArgument(`${name}.limits`, limits, type === "fixed" ? "none on a fixed row" : "[min, max]");
  }
  if (type === "revolute") [lower, upper].forEach((limit, k) => readAngle(`${name}.limits[${k}]`, limit, MAX_LIMIT));
  return { type, lower, upper };
}

function readTensor(name: string, inertia: NonNullable<DhRow["inertia"]>): Matrix3 {
  if (!isList(inertia) || inertia.length !== 3) throw invalidArgument(name, inertia, "[xx, yy, zz], or three rows");
  const rows = Array.from<number | ArrayLike<number>, Vector3>(inertia, (row, i) =>
    vector3(
      isList(inertia[0])
        ? vector(`${name}[${i}]`, row as ArrayLike<number>, 3)
        : [0, 0, 0].with(i, nonNegative(`${name}[${i}]`, row)),
    ));
  const tolerance = 1e-9 * Math.max(...rows.map(norm));
  if (rows.some((row, i) => row[i] < 0 || row.some((entry, j) => Math.abs(entry - rows[j][i]) > tolerance))) {
    throw invalidArgument(name, inertia, "a symmetric tensor with no negative moment");
  }
  return rows as Matrix3;
}

function readInertial(name: string, { mass, centerOfMass, inertia }: DhRow): Inertial | null {
  if (mass === undefined && centerOfMass === undefined && inertia === undefined) return null;
  return {
    mass: nonNegative(`${name}.mass`, mass),
    center: vector3(vector(`${name}.centerOfMass`, centerOfMass ?? [0, 0, 0], 3)),
    inertia: readTensor(`${name}.inertia`, inertia ?? [0, 0, 0]),
  };
}

/** A stick figure: a barrel on each joint, and rods that follow each row's two offsets to the next frame. */
function withSkeleton(links: readonly Link[], joints: readonly Joint[], corners: readonly Vector3[]): Link[] {
  const radius = THICKNESS * (joints.reduce((sum, { origin }) => sum + norm(origin.position), 0) || 1);
  return links.map((each, i) => {
    const visuals: Shape[] = [],
      points: Vector3[] = i < joints.length ? [[0, 0, 0], corners[i], joints[i].origin.position] : [];
    for (let k = 1; k < points.length; k++) {
      if (norm(minus(points[k], points[k - 1])) > 1e-9) {
        visuals.push(capsule(points[k - 1], points[k], radius, LINK_COLOR));
      }
    }
    if (i > 0 && joints[i - 1].type !== "fixed") {
      visuals.push(cylinder([0, 0, -2 * radius], [0, 0, 2 * radius], 1.5 * radius, JOINT_COLOR));
    }
    return { ...each, visuals };
  });
}

/**
 * A serial arm from its Denavit-Hartenberg table. The links `link1`, `link2`, … are the table's frames, the last is the
 * tool, and the joints are `joint1`, `joint2`, …. It is drawn as a stick figure, and has no shapes that collide.
 *
 * ```ts
 * import { robotFromDh } from "@elbow/sim";
 *
 * const planar = robotFromDh([{ a: 0.4 }, { a: 0.3 }], { convention: "standard" });
 * console.assert(Math.abs(planar.forwardKinematics([0, Math.PI / 2]).position[1] - 0.3) < 1e-12);
 * ```
 */
export function robotFromDh(rows: readonly DhRow[], options: DhOptions = {}): Robot {
  knownOptions("robotFromDh", options, ["convention", "name"]);
  const convention = oneOf("convention", options.convention ?? "standard", ["standard", "modified"]);
  const { name = "arm" } = options;
  if (typeof name !== "string") throw invalidArgument("name", name, "text");
  if (!Array.isArray(rows)) {
    throw invalidArgument("The table", rows, "a list of rows, such as [{ a: 0.4 }, { a: 0.3 }]");
  }

  const links = [link("base")], joints: Joint[] = [], corners: Vector3[] = [], warnings: string[] = [];
  const add = (jointName: string, child: Link, first: Pose, second: Pose, motion: Partial<Joint>): void => {
    joints.push({ ...joint(jointName, links.at(-1)!.name, child.name, motion), origin: composePoses(first, second) });
    corners.push(first.position);
    links.push(child);
  };
  for (const [i, row] of rows.entries()) {
    const label = `rows[${i}]`, number = i + 1;
    knownOptions(label, row, ROW_KEYS);
    const { x, z } = readScrews(label, row), motion = readMotion(label, row);
    const frame = link(`link${number}`, readInertial(label, row));
    if (row.inertia !== undefined) warnings.push(...inertiaWarnings(frame));
    if (convention === "modified") {
      add(`joint${number}`, frame, x, z, motion);
      continue;
    }
    // A standard frame lies at the far end of its link, so the joint needs a frame of its own.
    add(`joint${number}`, link(`axis${number}`), identityPose(), identityPose(), motion);
    add(`link${number}_offset`, frame, z, x, { type: "fixed" });
  }
  if (joints.every(({ type }) => type === "fixed")) {
    throw new ElbowError("invalid-argument", "The table has no joint that moves; expected at least one.");
  }
  const description = { name, links: withSkeleton(links, joints, corners), joints, warnings: [] };
  return new Robot({ ...buildModel(description, { tool: links.at(-1)!.name }), warnings });
}
