/** Fixing a payload or another robot, such as a gripper, to a link. @module */

import { invalidArgument, knownOptions, nonNegative, positive, vector } from "../core/checks.ts";
import { ElbowError, listNames, show, unknownName } from "../core/errors.ts";
import { identityPose, PLACEMENT_OPTIONS, type PoseInput, readPose } from "../core/pose.ts";
import { vector3 } from "../core/vector.ts";
import { buildModel } from "../model/build.ts";
import { inertialOfShapes, scaleInertial } from "../model/mass_properties.ts";
import type { Inertial, Joint, RobotModel, Shape } from "../model/model.ts";
import { joint, link as bareLink } from "./bundled/parts.ts";

/** A rigid load. Its `position` and `quaternion` place its centre of mass in the frame of the link that carries it. */
export interface Payload extends PoseInput {
  /** In kg. */
  mass: number;
  /** The link that carries it. Default: the tool. */
  link?: string;
  /** The name of the link that it becomes. Default `"payload"`. */
  name?: string;
  /** Makes it a solid box with these full extents, in metres, that is drawn and collides. By default it is a point. */
  size?: ArrayLike<number>;
  /** Its principal moments about its own axes, in kg·m². Default: those of the box or the point. */
  inertia?: ArrayLike<number>;
}

/** Where a second robot goes. Its `position` and `quaternion` place its root in the frame of `link`. */
export interface AttachOptions extends PoseInput {
  /** The link that carries it. Default: the tool. */
  link?: string;
  /** Goes before the name of each of its links, joints and poses, to keep them apart from the carrier's. */
  prefix?: string;
  /** The result's tool. By default it moves to the attachment's own tool, if that is rigid with the old one. */
  tool?: string;
}

function renamed(model: RobotModel, prefix: string): RobotModel {
  const as = (name: string): string => prefix + name;
  return {
    ...model,
    tool: as(model.tool),
    links: model.links.map((link) => ({ ...link, name: as(link.name) })),
    joints: model.joints.map((old) => ({
      ...old,
      name: as(old.name),
      parent: as(old.parent),
      child: as(old.child),
      mimic: old.mimic && { ...old.mimic, joint: as(old.mimic.joint) },
    })),
    loops: model.loops?.map((loop) => (
      { ...loop, link: as(loop.link), otherLink: as(loop.otherLink), passiveJoints: loop.passiveJoints.map(as) }
    )),
    disabledPairs: model.disabledPairs?.map(([a, b]) => [as(a), as(b)]),
    namedPoses: model.namedPoses?.map(({ name, positions }) => (
      { name: as(name), positions: positions.map(([joint, position]) => [as(joint), position]) }
    )),
  };
}

function isRigidWithRoot({ joints }: RobotModel, link: string): boolean {
  const parentJoint = (child: string): Joint | undefined => joints.find((joint) => joint.child === child);
  for (let above = parentJoint(link); above !== undefined; above = parentJoint(above.parent)) {
    if (above.type !== "fixed") return false;
  }
  return true;
}

function join(base: RobotModel, part: RobotModel, options: AttachOptions, advice: string): RobotModel {
  const { link = base.tool } = options;
  const linkNames = base.links.map(({ name }) => name);
  if (!linkNames.includes(link)) throw unknownName("link", link, linkNames);
  const root = part.links[0].name;
  const mount = { ...joint(`${root}_mount`, link, root, { type: "fixed" }), origin: readPose(options) };
  const taken = [
    ...part.links.filter(({ name }) => linkNames.includes(name)),
    ...[mount, ...part.joints].filter(({ name }) => base.joints.some((other) => other.name === name)),
  ].map(({ name }) => name);
  if (taken.length > 0) {
    throw new ElbowError("invalid-argument", `${show(base.name)} already has ${listNames(taken)}. ${advice}`);
  }
  const poses = [...base.namedPoses ?? [], ...part.namedPoses ?? []];
  const loops = [...base.loops ?? [], ...part.loops ?? []];
  const model = buildModel({
    name: base.name,
    links: [...base.links, ...part.links],
    joints: [...base.joints, mount, ...part.joints],
    disabledPairs: [...base.disabledPairs ?? [], ...part.disabledPairs ?? []],
    namedPoses: [...Map.groupBy(poses, ({ name }) => name)]
      .map(([name, halves]) => ({ name, positions: halves.flatMap(({ positions }) => positions) })),
    ...loops.length > 0 && { loops },
    warnings: [],
  }, { tool: options.tool ?? (link === base.tool && isRigidWithRoot(part, part.tool) ? part.tool : base.tool) });
  return { ...model, base: base.base, warnings: [...base.warnings, ...part.warnings] };
}

/** A model of `base` carrying `part`. */
export function attachModel(base: RobotModel, part: RobotModel, options: AttachOptions): RobotModel {
  knownOptions("withAttachment", options, ["link", ...PLACEMENT_OPTIONS, "prefix", "tool"]);
  const { prefix = "" } = options;
  if (typeof prefix !== "string") throw invalidArgument("prefix", prefix, "text");
  return join(base, renamed(part, prefix), options, 'Give the attachment a prefix, such as { prefix: "gripper_" }.');
}

/** A model of `base` whose tool is a new, bare frame at `offset` in the old one. */
export function attachToolFrame(base: RobotModel, offset: PoseInput): RobotModel {
  knownOptions("withToolOffset", offset, PLACEMENT_OPTIONS);
  let name = "tool_offset";
  for (let i = 2; base.links.some((link) => link.name === name); i++) name = `tool_offset${i}`;
  const part = { name, links: [bareLink(name)], joints: [], tool: name, warnings: [] };
  return join(base, part, { position: offset.position, quaternion: offset.quaternion }, "Rename that joint.");
}

/** A payload about its own centre of mass. */
export function bodyOf({ mass, size, inertia }: Payload): { inertial: Inertial; shapes: Shape[] } {
  const shapes = size === undefined ? [] : [
    {
      origin: identityPose(),
      geometry: { kind: "box", size: vector3(vector("size", size, 3).map((s, k) => positive(`size[${k}]`, s))) },
      color: null,
    } as const,
  ];
  const solid = inertialOfShapes(shapes);
  const uniform = { ...scaleInertial(solid, nonNegative("mass", mass) / (solid.mass || 1)), mass };
  if (inertia === undefined) return { inertial: uniform, shapes };
  const [xx, yy, zz] = vector("inertia", inertia, 3).map((moment, k) => nonNegative(`inertia[${k}]`, moment));
  return { inertial: { ...uniform, inertia: [[xx, 0, 0], [0, yy, 0], [0, 0, zz]] }, shapes };
}

/** A model of `base` carrying a payload as a link of its own. */
export function attachPayload(base: RobotModel, payload: Payload): RobotModel {
  knownOptions("withPayload", payload, ["mass", "link", ...PLACEMENT_OPTIONS, "name", "size", "inertia"]);
  const { name = "payload", link, position, quaternion } = payload;
  if (typeof name !== "string" || name === "") throw invalidArgument("name", name, "a name for the new link");
  const { inertial, shapes } = bodyOf(payload);
  const links = [{ name, inertial, collisions: shapes, visuals: shapes }];
  const part = { name, links, joints: [], tool: name, warnings: [] };
  return join(base, part, { link, position, quaternion, tool: base.tool }, "Give the payload another name.");
}
