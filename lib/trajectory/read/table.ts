/** Reads a trajectory from a table's layout and rows, whether they come from text or are in memory. @module */

import type { Layout, Reshaped } from "../../formats/table/layout.ts";
import { splitLists } from "../../formats/table/list_columns.ts";
import type { Row } from "../../formats/table/rows.ts";
import { type CellTable, layoutOfCells, rowsOfCells } from "../../formats/table/memory.ts";
import type { Robot } from "../../robot/robot.ts";
import { throwIfAborted } from "../../runtime/task.ts";
import { findSources, findVelocitySources, type Reading, type ReadPlan, RowCollector } from "./cells.ts";
import { findJointColumns } from "./columns.ts";
import { headingsOf, type JointHeadings } from "./headings.ts";
import { selectEpisode } from "./logs/episodes.ts";
import { jointOrderWarnings, requireNoDummy } from "./logs/joint_order.ts";
import { alignJointStates, nameNumber } from "./logs/joint_states.ts";
import { leRobotWarnings } from "./logs/lerobot.ts";
import { skipOtherTopics } from "./logs/topics.ts";
import type { ReadTrajectoryOptions } from "./options.ts";
import { findTimeColumn } from "./time.ts";
import { findTorqueColumns } from "./torques/columns.ts";
import { validateReading } from "./validation.ts";

const ROWS_BETWEEN_ABORT_CHECKS = 10_000;

/** How a table will be read. */
export interface TablePlan extends ReadPlan {
  /** The layout as the file has it. */
  readonly written: Layout;
  /** What each row of data goes through, in turn, before it fits `layout`. */
  readonly steps: readonly Reshaped[];
}

/** Decides what each column holds, and which rows are the robot's. */
export function planTable(
  written: Layout,
  robot: Robot,
  options: ReadTrajectoryOptions,
  reader: JointHeadings,
): TablePlan {
  const steps: Reshaped[] = [];
  let layout = written;
  const apply = (step: Reshaped | undefined): void => {
    if (step === undefined) return;
    steps.push(step);
    layout = step.layout;
  };
  const wanted = new Set(
    robot.model.joints.filter(({ name, mimic }) => !Object.hasOwn(options.hold ?? {}, mimic?.joint ?? name))
      .map(({ name }): string | undefined => name),
  );
  const wantedJoint = (name: string): string | undefined => {
    const joint = reader.read(name)?.joint;
    return wanted.has(joint) ? joint : undefined;
  };
  apply(splitLists(layout, layout.headings.some((heading) => nameNumber(heading) !== undefined)));
  apply(alignJointStates(layout, wantedJoint));
  const joints = findJointColumns(layout, robot, options, reader);
  apply(skipOtherTopics(layout, joints));
  apply(selectEpisode(layout, options.episode));

  const time = findTimeColumn(layout, joints, options);
  const sources = findSources(layout, robot, joints, options);
  const velocitySources = findVelocitySources(layout, robot, joints, options, reader);
  const torqueColumns = findTorqueColumns(layout, robot, joints, options, reader);
  return { layout, joints, time, sources, velocitySources, torqueColumns, written, steps };
}

/** Gives `collector` a row of the file, unless it is above the data, is a comment or is passed over. */
export function collectRow({ written, steps }: TablePlan, collector: RowCollector, row: Row): void {
  if (row.number < written.sample[0].number || written.isAside(row)) return;
  let current: Row | undefined = row;
  for (let i = 0; i < steps.length && current !== undefined; i++) current = steps[i].reshape(current);
  if (current !== undefined) collector.add(current);
}

/** The checked reading, once `collector` has had every row. */
export function finishTable(
  plan: TablePlan,
  collector: RowCollector,
  robot: Robot,
  options: ReadTrajectoryOptions,
): Reading {
  const warnings = plan.steps.flatMap((step) => step.finish?.() ?? []);
  const assumedPerSecond = collector.clock?.assumedPerSecond;
  const unchecked = { ...plan, ...collector.finish(), warnings, robot, options, assumedPerSecond };
  const reader = headingsOf(robot);
  requireNoDummy(unchecked, reader);
  const reading = validateReading(unchecked);
  if (plan.joints.basis === "saved") return reading;
  const doubts = [...jointOrderWarnings(reading, reader), ...leRobotWarnings(reading)];
  return { ...reading, warnings: [...doubts, ...reading.warnings] };
}

/** Reads headings and rows of cells in memory, by the rules for a table of text. The options must have been checked. */
export function readCellTable(table: CellTable, robot: Robot, options: ReadTrajectoryOptions): Reading {
  const plan = planTable(layoutOfCells(table), robot, options, headingsOf(robot));
  const collector = new RowCollector(plan, robot, table.rowCount, options);
  for (const row of rowsOfCells(table)) {
    if (row.number % ROWS_BETWEEN_ABORT_CHECKS === 0) throwIfAborted(options.signal, `Reading ${table.name}`);
    collectRow(plan, collector, row);
  }
  return finishTable(plan, collector, robot, options);
}
