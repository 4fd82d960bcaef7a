/** Finding a robot's gripper in its model: which joints drive it, and which way they close. @module */

import type { ArmShapes } from "../../collision/arm_shapes.ts";
import { poseOfFrame } from "../../collision/frame.ts";
import { ElbowError, listNames, show } from "../../core/errors.ts";
import { composePoses, poseAt } from "../../core/pose.ts";
import { dot, minus, norm, plus, times, unit, type Vector3, vector3 } from "../../core/vector.ts";
import { kernelsOf } from "../../mechanics/kernels.ts";
import { poseOf } from "../../mechanics/kinematics.ts";
import { chainOf, type Tree } from "../../mechanics/tree.ts";
import { fingerJoints } from "../../model/tool.ts";
import { type Linkage, linkageOf, middleOf } from "../../robot/linkage.ts";
import { tryCloseLoops } from "../../robot/loops.ts";
import type { Robot } from "../../robot/robot.ts";
import type { Articulation } from "../articulation.ts";
import { isCarriedBy, isMovedBy, toolBody } from "./pinch.ts";

/** How one coordinate moves its fingers, in the middle of its range. */
export interface FingerDrive {
  /** How many fingers it moves. Links that go the same way are one finger. */
  readonly fingers: number;
  /** How far a finger goes for a unit of the coordinate, in m/rad or m/m. */
  readonly lever: number;
  /** The coordinate itself with 1, and each passive one that its loops move with how far that goes for a unit of it. */
  readonly linkage: Linkage;
}

/** Links move as one finger if the cosine between their velocities is above this. */
const ALIGNED = 0.7;
/** The lever of a finger whose model does not say where it is, in m/rad. */
const DEFAULT_LEVER = 0.05;
/** The step of the finite difference that gives a finger's velocity, in rad or m. */
const DIFFERENCE_STEP = 1e-6;

const knownCoordinates = new WeakMap<Robot, readonly number[]>();
const knownDrives = new WeakMap<Articulation, FingerDrive[]>();

/** Whether a coordinate moves a body of the tree, by carrying it. */
export function moves(tree: Tree, coordinate: number, body: number): boolean {
  return chainOf(tree, body).some((i) => tree.bodies[i].coordinate === coordinate);
}

/** Whether a coordinate moves a body of the tree, by carrying it or through a loop. */
export function drives(robot: Robot, coordinate: number, body: number): boolean {
  return isMovedBy(robot, { chain: chainOf(kernelsOf(robot.model).tree, body) }, coordinate);
}

/** Whether a coordinate moves the tool. */
export function movesTool(robot: Robot, coordinate: number): boolean {
  return drives(robot, coordinate, toolBody(robot));
}

/** The last bodies of the branches that a coordinate moves. */
function tipsOf(robot: Robot, coordinate: number): number[] {
  const { tree } = kernelsOf(robot.model);
  const isLast = (body: number): boolean => !tree.bodies.some(({ parent }) => parent === body);
  return [...tree.bodies.keys()].filter((body) => isLast(body) && drives(robot, coordinate, body));
}

/** The width of a coordinate's range, but no more than half a turn or 3.14 m. Tolerances are fractions of it. */
export function travelOf({ jointLimits }: Robot, coordinate: number): number {
  return Math.min(jointLimits[coordinate][1] - jointLimits[coordinate][0], Math.PI);
}

/**
 * The coordinates of all a robot's fingers: those that their names or mimic joints mark, and last joints of short
 * travel that are mounted beside the tool. A joint without limits is none.
 */
export function fingerCoordinates(robot: Robot): readonly number[] {
  const known = knownCoordinates.get(robot);
  if (known !== undefined) return known;
  const { tree } = kernelsOf(robot.model), tool = toolBody(robot);
  const marked = [...fingerJoints(robot.model.joints)].map(({ name, mimic }) => mimic?.joint ?? name);
  const isJaw = (j: number): boolean =>
    travelOf(robot, j) < Math.PI && !movesTool(robot, j) &&
    tree.bodies.some(({ coordinate, parent }) => coordinate === j && parent === tool) &&
    tipsOf(robot, j).every((tip) => tree.bodies[tip].coordinate === j);
  const found = [...robot.jointNames.keys()].filter((j) =>
    robot.jointLimits[j].every(Number.isFinite) && travelOf(robot, j) > 0 &&
    !robot.passiveJoints.includes(robot.jointNames[j]) &&
    (marked.includes(robot.jointNames[j]) || isJaw(j))
  );
  knownCoordinates.set(robot, found);
  return found;
}

/** The body that a coordinate's fingers are mounted on. */
function palmOf(robot: Robot, coordinate: number): number {
  const { bodies } = kernelsOf(robot.model).tree, fingers = fingerCoordinates(robot);
  let palm = bodies.find((body) => body.coordinate === coordinate)!.parent;
  while (palm >= 0 && fingers.includes(bodies[palm].coordinate)) palm = bodies[palm].parent;
  return palm;
}

/** The coordinates of the gripper that is at the tool, or of the robot's only one. */
export function gripperCoordinates(robot: Robot): number[] {
  const { tree } = kernelsOf(robot.model), tool = toolBody(robot), all = fingerCoordinates(robot);
  const byPalm = Map.groupBy(all, (j) => palmOf(robot, j));
  const atTool = [...byPalm.keys()].filter((palm) => byPalm.size === 1 || isCarriedBy(tree, palm, tool));
  const palm = chainOf(tree, tool).find((body) => byPalm.has(body)) ?? (atTool.length === 1 ? atTool[0] : undefined);
  if (palm !== undefined) return byPalm.get(palm)!;
  const names = listNames(all.map((j) => robot.jointNames[j]));
  throw new ElbowError(
    "invalid-argument",
    all.length > 0
      ? `${show(robot.name)} has several grippers, and its tool is on none. Choose with { joint }, from ${names}.`
      : `${show(robot.name)} has no gripper. Add one with robot.withAttachment, name a finger's joint with ` +
        "{ joint }, or hold the body with sim.attach.",
  );
}

/** Points that stand for a body, in the world frame: the centres of its solids, or else its links' centres of mass. */
function pointsOf({ robot: { model }, joints }: Articulation, shapes: ArmShapes, body: number): Vector3[] {
  const { mounts } = joints.kernels.tree, { colliders, frame } = shapes.compounds[body + 1];
  if (colliders.length > 0) return colliders.map(({ frame }) => vector3(poseOfFrame(frame).position));
  const pose = poseOfFrame(frame);
  const centers = model.links.flatMap(({ inertial }, link) => {
    if (mounts[link].body !== body || !inertial?.mass) return [];
    const linkPose = composePoses(pose, poseAt(poseOf(mounts[link]) as number[]));
    return [composePoses(linkPose, { position: vector3(inertial.center), quaternion: [0, 0, 0, 1] }).position];
  });
  return centers.length > 0 ? centers : [pose.position];
}

/** Returns a function that gives a body's points with one coordinate at a value, and all others in mid-range. */
function pointFinder(arm: Articulation, coordinate: number): (value: number, body: number) => Vector3[] {
  const shapes = arm.copyShapes();
  const q = Float64Array.from(arm.robot.jointLimits, ([lower, upper]) => middleOf(lower, upper));
  return (value, body) => {
    const open = q.with(coordinate, value), { model } = arm.robot;
    shapes.moveTo((model.loops && tryCloseLoops(model, open, arm.passiveCoordinates)) ?? open);
    return pointsOf(arm, shapes, body);
  };
}

function centroidOf(points: readonly Vector3[]): Vector3 {
  return times(points.reduce((sum, point) => plus(sum, point)), 1 / points.length);
}

/** The tips that a coordinate moves. Of two that a loop joins, the one nearer the palm is only a rod, and is left out. */
function fingertipsOf(arm: Articulation, coordinate: number): number[] {
  const { robot } = arm, tips = tipsOf(robot, coordinate), { mounts } = arm.joints.kernels.tree;
  if (robot.model.loops === undefined) return tips;
  const points = pointFinder(arm, coordinate), middle = middleOf(...robot.jointLimits[coordinate]);
  const palm = centroidOf(points(middle, palmOf(robot, coordinate)));
  const reach = (tip: number): number => norm(minus(centroidOf(points(middle, tip)), palm));
  const rods = robot.model.loops.flatMap(({ link, otherLink }) => {
    const [a, b] = [link, otherLink].map((name) => mounts[robot.linkIndex(name)].body);
    return tips.includes(a) && tips.includes(b) ? [reach(a) < reach(b) ? a : b] : [];
  });
  return tips.filter((tip) => !rods.includes(tip));
}

/** How a coordinate moves its fingers. */
export function driveOf(arm: Articulation, coordinate: number): FingerDrive {
  if (!knownDrives.has(arm)) knownDrives.set(arm, []);
  return knownDrives.get(arm)![coordinate] ??= measureDrive(arm, coordinate);
}

function measureDrive(arm: Articulation, coordinate: number): FingerDrive {
  const points = pointFinder(arm, coordinate), middle = middleOf(...arm.robot.jointLimits[coordinate]);
  const velocities = fingertipsOf(arm, coordinate).map((tip) =>
    times(
      minus(centroidOf(points(middle + DIFFERENCE_STEP, tip)), centroidOf(points(middle, tip))),
      1 / DIFFERENCE_STEP,
    )
  ).filter((velocity) => norm(velocity) > 1e-4).sort((a, b) => norm(b) - norm(a));
  const fingers = velocities.filter((v, i) => !velocities.slice(0, i).some((u) => dot(unit(u), unit(v)) > ALIGNED));
  const linkage = linkageOf(arm.robot.model, coordinate);
  if (fingers.length === 0) return { fingers: 1, lever: DEFAULT_LEVER, linkage };
  return { fingers: fingers.length, lever: fingers.reduce((sum, v) => sum + norm(v), 0) / fingers.length, linkage };
}

/**
 * The limits at which a coordinate's fingers are closed and open. They are closed where the hand's fingertips are
 * nearest to each other or, for a single jaw, where it is nearest to the fixed part of the hand.
 */
export function strokeOf(arm: Articulation, coordinate: number): { closed: number; open: number } {
  const { robot } = arm, points = pointFinder(arm, coordinate);
  const palm = palmOf(robot, coordinate), [lower, upper] = robot.jointLimits[coordinate];
  const siblings = [coordinate, ...fingerCoordinates(robot).filter((j) => palmOf(robot, j) === palm)];
  const tips = [...new Set(siblings.flatMap((j) => fingertipsOf(arm, j)))];
  const spread = (value: number): number => {
    const centers = tips.map((tip) => centroidOf(points(value, tip)));
    if (centers.length === 1) return Math.min(...points(value, palm).map((point) => norm(minus(point, centers[0]))));
    return centers.reduce((sum, a) => centers.reduce((sum, b) => sum + norm(minus(a, b)), sum), 0);
  };
  const widening = spread(upper) - spread(lower);
  if (Math.abs(widening) > 1e-6) return widening > 0 ? { closed: lower, open: upper } : { closed: upper, open: lower };
  throw new ElbowError(
    "invalid-argument",
    `The model does not show which way joint ${show(robot.jointNames[coordinate])} closes. Give its fingers ` +
      "collision shapes, or close it with setMaxTorques and setJointPositions.",
  );
}
