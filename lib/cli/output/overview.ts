/** What was loaded, as lines of text. @module */

import { aligned, brief, counted } from "../../core/format.ts";
import { jointUnit, unitOf } from "../../model/joint_units.ts";
import { coordinateJoints, type Joint, type Shape } from "../../model/model.ts";
import type { Reading } from "../../trajectory/read/cells.ts";
import type { FileReading } from "../../trajectory/read/formats.ts";
import type { MessageReading } from "../../trajectory/read/ros/collector.ts";
import type { PartialTrajectory } from "../../trajectory/trajectory.ts";
import { DEGREE } from "../../trajectory/read/units.ts";
import { hasSoftLimits, softRange } from "../../robot/limits.ts";
import type { Robot } from "../../robot/robot.ts";

const round = (value: number): number => Number(value.toPrecision(4));

function jointRow({ name, type, lower, upper, velocity, effort, reverseEffort = effort, mimic }: Joint): string[] {
  if (mimic !== null) {
    const offset = mimic.offset === 0 ? "" : ` ${mimic.offset < 0 ? "-" : "+"} ${round(Math.abs(mimic.offset))}`;
    return [name, type, `${round(mimic.multiplier)} × ${mimic.joint}${offset}`];
  }
  const unit = jointUnit({ type }), effortUnit = unitOf("torque", unit);
  const limit = (value: number, suffix: string): string => value === Infinity ? "none" : `${round(value)} ${suffix}`;
  const range = upper - lower === Infinity ? "none" : `${round(lower)} to ${round(upper)} ${unit}`;
  const efforts = reverseEffort === effort
    ? limit(effort, effortUnit)
    : `${round(-reverseEffort)} to ${round(effort)} ${effortUnit}`;
  return [name, type, range, limit(velocity, unitOf("velocity", unit)), efforts];
}

/** The soft limits that are narrower than the hard ones, as a table of their own. */
function describeSoftLimits(joints: readonly Joint[]): string[] {
  const rows = joints.filter(hasSoftLimits).map((joint) => [
    joint.name,
    `${softRange(joint).map(round).join(" to ")} ${jointUnit(joint)}`,
  ]);
  return rows.length === 0 ? [] : ["", ...aligned([["Joint", "Soft limits (apply them with --soft-limits)"], ...rows])];
}

/** How many shapes there are, and how many of the mesh files could be used. */
function describeShapes(shapes: readonly Shape[], role: "collision" | "visual"): string {
  const meshes = shapes.flatMap(({ geometry }) => geometry.kind === "mesh" ? [geometry] : []);
  const files = new Map(
    meshes.map((mesh) => [mesh.filename, (role === "visual" ? mesh.parts ?? mesh.location : mesh.parts) !== null]),
  );
  const usable = [...files.values()].filter(Boolean).length, primitives = shapes.length - meshes.length;
  return [
    ...(files.size === 0
      ? []
      : [`${usable} of ${counted(files.size, "mesh file")} ${role === "visual" ? "found" : "read"}`]),
    ...(primitives === 0 ? [] : [counted(primitives, "primitive")]),
  ].join(", ") || "none";
}

/** The robot's size, tool, mass, shapes, named poses and joints. */
export function describeRobot(robot: Robot): string[] {
  const { links, joints, disabledPairs = [], namedPoses = [] } = robot.model;
  const moving = joints.filter(({ type }) => type !== "fixed");
  const massive = links.filter(({ inertial }) => inertial !== null && inertial.mass > 0);
  const mass = massive.reduce((sum, { inertial }) => sum + inertial!.mass, 0);
  const parents = new Set(joints.map(({ parent }) => parent));
  const ends = robot.linkNames.filter((name) => !parents.has(name) && name !== robot.tool);
  const others = ends.length === 0
    ? ""
    : `; other end links: ${ends.slice(0, 6).join(", ")}${ends.length > 6 ? ", …" : ""}`;
  const followers = moving.length > robot.dof ? ` and ${counted(moving.length - robot.dof, "mimic joint")}` : "";
  return [
    ...aligned([
      [
        "Robot",
        `${robot.name}, ${counted(robot.dof, "joint")}${followers}, ${counted(links.length, "link")}, root ${
          links[0].name
        }`,
      ],
      ["Tool link", `${robot.tool} (change it with --tool LINK${others})`],
      ["Mass", massive.length === 0 ? "none given" : `${round(mass)} kg, in ${counted(massive.length, "link")}`],
      ["Collision shapes", describeShapes(links.flatMap(({ collisions }) => collisions), "collision")],
      ["Visual shapes", describeShapes(links.flatMap(({ visuals }) => visuals), "visual")],
      ["Named poses", namedPoses.map(({ name }) => name).join(", ") || "none"],
      ...(disabledPairs.length === 0
        ? []
        : [["Disabled pairs", `${disabledPairs.length}, never checked for collision`]]),
    ]),
    ...(moving.length === 0 ? [] : [
      "",
      ...aligned([["Joint", "Type", "Position limits", "Velocity limit", "Effort limit"], ...moving.map(jointRow)]),
    ]),
    ...describeSoftLimits(moving),
  ];
}

/** How a file was understood: its rows, its timing, and where each joint was found. */
export function describeReading(reading: FileReading, timeStep: number): string[] {
  return "messageType" in reading ? describeMessages(reading, timeStep) : describeTable(reading, timeStep);
}

function describeRates({ velocities, accelerations }: PartialTrajectory): string[] {
  const rates = [...(velocities ? ["velocities"] : []), ...(accelerations ? ["accelerations"] : [])];
  return ["Rates", rates.length === 0 ? "found by differences" : `${rates.join(" and ")} from the file`];
}

function describeMessages(
  { layout, robot, options, trajectory, rows, messageType, origins }: MessageReading,
  timeStep: number,
): string[] {
  const { time, torques } = trajectory, unit = messageType === "JointState" ? "message" : "point";
  return aligned([
    ["Trajectory", `${layout.name}, ${counted(rows.length, "row")} (a row is a ${messageType} ${unit})`],
    ["Time", time === undefined ? `none, so one row every ${timeStep} s` : `${brief(time.at(-1)! - time[0])} s`],
    describeRates(trajectory),
    ...torques ? [["Torques", "from its effort"]] : [],
    ...robot.jointNames.map((name, j) => [
      name,
      origins[j] === undefined ? `held at ${options.hold?.[name]}` : `from ${JSON.stringify(origins[j])}`,
    ]),
  ]);
}

function describeTable(
  { layout, robot, options, trajectory, rows, sources, time: clock, inferredTimeUnit, torqueColumns }: Reading,
  timeStep: number,
): string[] {
  const { time } = trajectory;
  const column = (k: number): string =>
    `column ${k + 1}${layout.headings[k] ? `, ${JSON.stringify(layout.headings[k])}` : ""}`;
  const timing = time === undefined
    ? `no column, so one row every ${timeStep} s`
    : `${brief(time.at(-1)! - time[0])} s, from ${clock === undefined ? "--duration" : column(clock.column)}`;
  const inferred = inferredTimeUnit === undefined ? "" : `, in ${inferredTimeUnit} as the velocities show`;
  const joints = coordinateJoints(robot.model).map(({ name }, j) => {
    const source = sources.find(({ coordinate }) => coordinate === j);
    if (source === undefined) return [name, `held at ${options.hold?.[name]}`];
    const range = Object.hasOwn(options.ranges ?? {}, name) ? options.ranges![name] : undefined;
    if (range !== undefined) {
      return [name, `${column(source.column)}, with ${[range].flat().join("..")} for its limits`];
    }
    const { size, kind } = source, unit = kind === "angle" ? "rad" : "m";
    return [
      name,
      `${column(source.column)}, in ${
        size === DEGREE ? "degrees" : size === 1 ? unit : size === 1e-3 ? `m${unit}` : `units of ${round(size)} ${unit}`
      }`,
    ];
  });
  return aligned([
    ["Trajectory", `${layout.name}, ${counted(rows.length, "row")} (${rows[0]} to ${rows.at(-1)} of the file)`],
    ["Time", timing + inferred],
    describeRates(trajectory),
    ...trajectory.torques
      ? [["Torques", `columns ${torqueColumns.sources.map(({ column }) => column + 1).join(", ")}`]]
      : [],
    ...joints,
  ]);
}
