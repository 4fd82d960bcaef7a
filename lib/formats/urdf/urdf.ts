/** URDF to links and joints. Whether they form a tree is for `buildModel` to say. @module */

import { didYouMean, ElbowError, listNames, show } from "../../core/errors.ts";
import { rotateTensor } from "../../core/rotation.ts";
import { norm, unit, type Vector3 } from "../../core/vector.ts";
import type { Inertial, Joint, Link, Mimic, RobotDescription } from "../../model/model.ts";
import { limitError, parseDecimal, thousands, truncateWarnings } from "../text.ts";
import { UrdfReader } from "./reader.ts";
import { type Materials, readMaterials, readShapes } from "./shapes.ts";
import { readSoftLimits } from "./soft_limits.ts";
import { readSpring, SPRING_ATTRIBUTES, withGazeboSprings } from "./springs.ts";
import { childrenNamed, type XmlElement } from "../xml/xml.ts";

const MAX_JOINTS = 2000;
const MAX_MOVING_JOINTS = 200;
const MAX_SHAPES = 10_000;
const JOINT_TYPES: readonly Joint["type"][] = ["revolute", "continuous", "prismatic", "fixed"];
const JOINT_TAGS = ["origin", "parent", "child", "axis", "limit", "dynamics", "mimic", "safety_controller"];
const MOMENTS = ["ixx", "ixy", "ixz", "iyy", "iyz", "izz"];
/** The lower half of the tensor, which some files write out too. */
const MIRRORED = new Map([["iyx", "ixy"], ["izx", "ixz"], ["izy", "iyz"]]);
const OTHER_FORMATS = new Map([["sdf", "SDF"], ["COLLADA", "a COLLADA mesh"], [
  "html",
  "a web page (use the address of the raw file)",
]]);

/** Reads the description under a URDF's root element. Its meshes are named, and not yet found or read. */
export function readUrdf(root: XmlElement): RobotDescription {
  checkFormat(root);
  checkSize(root);
  const warnings: string[] = [];
  const robot = new UrdfReader(root, "the robot", warnings).spelling(["link", "joint", "material"]);
  const materials = readMaterials(robot);
  const links = robot.all("link").map((link) => readLink(link, materials));
  const read = withGazeboSprings(robot, robot.all("joint").map(readJoint));

  // Exporters write 0 for a limit that nobody filled in.
  for (const key of ["effort", "velocity"] as const) {
    const names = read.filter((joint) => joint[key] <= 0).map((joint) => joint.name);
    if (names.length === 0) continue;
    warnings.push(
      `The ${key} limit is zero or negative, and is treated as not given, on the joints ${listNames(names)}.`,
    );
  }
  const given = (limit: number): number => limit > 0 ? limit : Infinity;
  const joints = read.map((joint) => ({ ...joint, effort: given(joint.effort), velocity: given(joint.velocity) }));
  return {
    name: robot.raw("name") || "robot",
    links,
    joints,
    warnings: truncateWarnings([...new Set(warnings)], root.source),
  };
}

function checkFormat({ name, source, line, children }: XmlElement): void {
  const tags = new Set(children.map((child) => child.name));
  if (!tags.has("link") && (tags.has("group") || tags.has("disable_collisions"))) {
    throw new ElbowError(
      "invalid-robot",
      `${source}: this is an SRDF. Load its URDF, and give this as the option srdf.`,
    );
  }
  if (name === "robot") return;
  const format = OTHER_FORMATS.has(name) ? ` This is ${OTHER_FORMATS.get(name)}.` : "";
  const problem = `the top element is <${name}>; expected the <robot> of a URDF.${format}`;
  throw new ElbowError("invalid-robot", `${source}:${line}: ${problem}`);
}

function checkSize(root: XmlElement): void {
  const [links, joints] = [childrenNamed(root, "link"), childrenNamed(root, "joint")];
  const moving = joints.filter((joint) => joint.attributes.get("type")?.trim().toLowerCase() !== "fixed");
  const shapes = links.flatMap((link) => link.children).filter(({ name }) => name === "visual" || name === "collision");
  const counts: [things: string, count: number, max: number][] = [
    ["joints", joints.length, MAX_JOINTS],
    ["links", links.length, MAX_JOINTS + 1],
    ["moving joints", moving.length, MAX_MOVING_JOINTS],
    ["shapes", shapes.length, MAX_SHAPES],
  ];
  for (const [things, count, max] of counts) {
    if (count <= max) continue;
    const problem = `the robot has ${thousands(count)} ${things}, past the limit of ${thousands(max)}.`;
    throw limitError(root.source, `${problem} Load a part of it.`);
  }
}

function readLink(element: UrdfReader, materials: Materials): Link {
  const [link, name] = element.named();
  link.spelling(["inertial", "visual", "collision"]);
  return {
    name,
    inertial: readInertial(link.optional("inertial")),
    collisions: readShapes(link, "collision", materials),
    visuals: readShapes(link, "visual", materials),
  };
}

function readInertial(inertial: UrdfReader | undefined): Inertial | null {
  if (inertial === undefined || inertial.element.children.length === 0) return null;
  const { position, quaternion } = inertial.spelling(["origin", "mass", "inertia"]).origin();
  const mass = inertial.optional("mass")?.magnitude("value");
  if (mass === undefined) {
    inertial.warn("<inertial> has no <mass>, and is left out. Add one.");
    return null;
  }
  const moments = inertial.optional("inertia")?.spelling([], [...MOMENTS, ...MIRRORED.keys()]);
  for (const [lower, upper] of MIRRORED) {
    if (moments?.raw(lower) === undefined || parseDecimal(moments.raw(lower)!) === moments.number(upper, 0)) continue;
    moments.warn(`<inertia> has an ${lower} that differs from its ${upper}. URDF reads only ${upper}.`);
  }
  if (moments === undefined && mass > 0) inertial.warn("<inertial> has no <inertia>, so it is a point mass. Add one.");
  const [xx, xy, xz, yy, yz, zz] = MOMENTS.map((key) => moments?.number(key, key[1] === key[2] ? undefined : 0) ?? 0);
  return { mass, center: position, inertia: rotateTensor(quaternion, [[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]]) };
}

function readJoint(element: UrdfReader): Joint {
  const [joint, name] = element.named();
  const type = readType(joint.spelling(JOINT_TAGS));
  const moving = type === "fixed" ? undefined : joint;
  const limit = moving?.optional("limit")?.spelling([], ["lower", "upper", "effort", "velocity"]);
  const dynamics = moving?.optional("dynamics")?.spelling([], ["damping", "friction", ...SPRING_ATTRIBUTES]);
  const hasRange = type === "revolute" || type === "prismatic";
  const [lower, upper] = hasRange ? readRange(joint, limit) : [-Infinity, Infinity];
  return {
    name,
    type,
    parent: joint.child("parent").text("link"),
    child: joint.child("child").text("link"),
    origin: joint.origin(),
    axis: readAxis(moving?.optional("axis")),
    lower,
    upper,
    ...hasRange && readSoftLimits(joint, lower, upper),
    effort: limit?.bound("effort") ?? Infinity,
    velocity: limit?.bound("velocity") ?? Infinity,
    damping: dynamics?.magnitude("damping", 0) ?? 0,
    friction: dynamics?.magnitude("friction", 0) ?? 0,
    ...readSpring(dynamics),
    mimic: readMimic(moving?.optional("mimic")),
  };
}

function readType(joint: UrdfReader): Joint["type"] {
  const written = joint.text("type");
  const type = JOINT_TYPES.find((known) => known === written.toLowerCase());
  if (type !== undefined) return type;
  const advice = /^(floating|planar|spherical|ball)$/i.test(written)
    ? ' The base is fixed and a joint has one axis: make it "fixed", or a chain of one-axis joints.'
    : didYouMean(written, JOINT_TYPES);
  throw joint.error(`the type ${show(written)} is not supported; expected one of ${listNames(JOINT_TYPES)}.${advice}`);
}

function readAxis(element: UrdfReader | undefined): Vector3 {
  if (element === undefined) return [1, 0, 0];
  const axis = element.spelling([], ["xyz"]).vector("xyz", [1, 0, 0]);
  if (norm(axis) > 1e-12 && norm(axis) < Infinity) return unit(axis);
  throw element.invalid("xyz", 'a direction that is not zero, such as "0 0 1"');
}

function readRange(joint: UrdfReader, limit: UrdfReader | undefined): [lower: number, upper: number] {
  const [lower, upper] = [limit?.bound("lower"), limit?.bound("upper")];
  if (!lower && !upper) {
    (limit ?? joint).warn("no range of positions is given, so it moves without limit. Set lower and upper in <limit>.");
    return [-Infinity, Infinity];
  }
  if (upper === -1 && (lower === 0 || lower === 1)) {
    limit!.warn(`the range ${lower} to -1 is how PyBullet writes no limit, so it moves without limit.`);
    return [-Infinity, Infinity];
  }
  if (lower === undefined || upper === undefined) {
    limit!.warn(`<limit> has no ${lower === undefined ? "lower" : "upper"}, which URDF takes to be 0.`);
  }
  return [lower ?? 0, upper ?? 0];
}

function readMimic(mimic: UrdfReader | undefined): Mimic | null {
  if (mimic === undefined) return null;
  mimic.spelling([], ["joint", "multiplier", "offset"]);
  return { joint: mimic.text("joint"), multiplier: mimic.number("multiplier", 1), offset: mimic.number("offset", 0) };
}
