/** Fills a trajectory's arrays from a table's rows, in SI units. @module */

import { ElbowError, show } from "../../core/errors.ts";
import { Series } from "../../core/series.ts";
import { type Message, message, option, textOf } from "../../core/message.ts";
import { tooLarge } from "../../formats/table/file.ts";
import { isValue, type Layout, tableError } from "../../formats/table/layout.ts";
import { NumberReader, splitUnit } from "../../formats/table/numbers.ts";
import type { Row } from "../../formats/table/rows.ts";
import { thousands } from "../../formats/text.ts";
import type { Joint } from "../../model/model.ts";
import type { Robot } from "../../robot/robot.ts";
import { type JointColumn, type JointColumns, valueColumns, velocityColumns } from "./columns.ts";
import type { JointHeadings } from "./headings.ts";
import { fillHeld, type ReadTrajectoryOptions } from "./options.ts";
import { type TimeColumn, TimeReader } from "./time.ts";
import { TorqueCollector } from "./torques/cells.ts";
import type { TorqueColumns } from "./torques/columns.ts";
import { JOINT_UNITS, type JointUnit, MAX_MAGNITUDE, PER_SECOND, takeJointUnit, wordsOf } from "./units.ts";
import type { PartialTrajectory } from "../trajectory.ts";

/** The most numbers that a trajectory from a file may hold: 800 MB. */
const MAX_VALUES = 100_000_000;

/** How one column becomes one entry of each row: `(cell · size − offset) / multiplier`. */
export interface ColumnSource {
  /** In the file, counted from 0. */
  readonly column: number;
  /** The index of the coordinate. */
  readonly coordinate: number;
  /** 0 for a position, 1 for a velocity, 2 for an acceleration. */
  readonly order: number;
  readonly kind: JointUnit["kind"];
  /** Of the cell's unit, in SI units. */
  readonly size: number;
  /** What gave the unit. With `"nothing"`, it is taken to be SI. */
  readonly statedBy: "file" | "option" | "nothing";
  readonly offset: number;
  readonly multiplier: number;
}

/** How a file will be read: its layout, and what each column holds. */
export interface ReadPlan {
  readonly layout: Layout;
  readonly joints: JointColumns;
  readonly time: TimeColumn | undefined;
  readonly sources: readonly ColumnSource[];
  /** The velocity columns, whether or not they are read. They are evidence for the unit of time. */
  readonly velocitySources: readonly ColumnSource[];
  readonly torqueColumns: TorqueColumns;
}

/** A file as it was read. */
export interface Reading extends ReadPlan {
  readonly robot: Robot;
  readonly options: ReadTrajectoryOptions;
  readonly trajectory: PartialTrajectory;
  /** The file's row for each row of the trajectory. */
  readonly rows: Uint32Array;
  /** What was guessed or is in doubt, as sentences that name the file. */
  readonly warnings: readonly Message[];
  /** Why torque columns were not read, or else reasons to doubt them. */
  readonly torqueWarnings: readonly Message[];
  /** If nothing names the time's unit: how many of it were taken to make a second. */
  readonly assumedPerSecond: number | undefined;
  /** The time's unit, if it was the velocities that showed it. */
  readonly inferredTimeUnit?: string;
}

/** The unit of a column, by its heading or its first cell. */
function unitInFile(
  layout: Layout,
  entry: JointColumn,
  kind: JointUnit["kind"],
  hasOption: boolean,
): JointUnit | undefined {
  const suffix = splitUnit(layout.sample[0].cells[entry.column] ?? "")[1];
  const unit = entry.unit ?? takeJointUnit(wordsOf(suffix)).unit;
  const row = (entry.unit || entry.unknownUnit ? layout.header! : layout.sample[0]).number;
  const [motion, expected, example] = kind === "angle"
    ? ["turns", "rad or deg", option("angles", "deg")]
    : ["slides", "m, cm, mm or in", option("lengths", "mm")];
  if (unit === undefined && entry.unknownUnit !== undefined && !hasOption) {
    const problem = [
      `has the unit ${show(entry.unknownUnit)}; expected ${expected}. `,
      entry.unknownUnit === "%"
        ? message`Convert the column, or give ${option("ranges", { [entry.joint!]: "0..100" })}.`
        : message`Convert the column, or say which of those it is, as in ${example}.`,
    ];
    throw tableError(layout, row, entry.column, problem);
  }
  if (unit === undefined || (unit.kind === kind && unit.order <= entry.order)) return unit;
  const problem = `has a unit that does not suit joint ${show(entry.joint)}, which ${motion}; expected ${expected}.`;
  throw tableError(layout, row, entry.column, problem);
}

/** Each column's conversion. A rate that names no unit is in that of its position, per second. */
export function findSources(
  layout: Layout,
  robot: Robot,
  columns: JointColumns,
  options: ReadTrajectoryOptions,
): ColumnSource[] {
  const joints = new Map<string | undefined, Joint>(robot.model.joints.map((joint) => [joint.name, joint]));
  return columns.byOrder.flatMap((entries, order) =>
    [...entries].map(([coordinate, entry]): ColumnSource => {
      const { type, mimic } = joints.get(entry.joint)!;
      const kind = type === "prismatic" ? "length" : "angle";
      if (Object.hasOwn(options.ranges ?? {}, robot.jointNames[coordinate])) {
        return { column: entry.column, coordinate, order, kind, size: 1, statedBy: "option", offset: 0, multiplier: 1 };
      }
      const given = JOINT_UNITS.get((kind === "angle" ? options.angles : options.lengths) ?? "");
      const own = unitInFile(layout, entry, kind, given !== undefined);
      const unit = own ?? unitInFile(layout, columns.byOrder[0].get(coordinate)!, kind, given !== undefined) ?? given;
      return {
        ...{ column: entry.column, coordinate, order, kind, size: unit?.size ?? 1 },
        statedBy: own ? "file" : given ? "option" : "nothing",
        offset: order === 0 ? mimic?.offset ?? 0 : 0,
        multiplier: mimic?.multiplier ?? 1,
      };
    })
  );
}

/** The conversion of each velocity column that goes with a position column, even if the velocities are not read. */
export function findVelocitySources(
  layout: Layout,
  robot: Robot,
  joints: JointColumns,
  options: ReadTrajectoryOptions,
  reader: JointHeadings,
): ColumnSource[] {
  const byOrder = [joints.byOrder[0], velocityColumns(layout, joints, reader)];
  const suits = ([, { unit, joint }]: [number, JointColumn]): boolean =>
    unit === undefined ||
    (unit.kind === "length") === (robot.model.joints.find(({ name }) => name === joint)!.type === "prismatic");
  byOrder[1] = new Map([...byOrder[1]].filter(suits));
  return findSources(layout, robot, { ...joints, byOrder }, options)
    .filter(({ order, coordinate }) =>
      order === 1 && !Object.hasOwn(options.ranges ?? {}, robot.jointNames[coordinate])
    );
}

/** Takes a table's rows one by one. */
export class RowCollector {
  /** Reads the time column, if there is one. */
  readonly clock: TimeReader | undefined;
  readonly #plan: ReadPlan;
  readonly #robot: Robot;
  readonly #options: ReadTrajectoryOptions;
  readonly #numbers: NumberReader;
  readonly #torques: TorqueCollector;
  readonly #rows: Uint32Array;
  readonly #time: Float64Array;
  readonly #series: (Float64Array | undefined)[];
  /** How many cells a row needs to reach its last number, and how many columns the table has. */
  readonly #minCells: number;
  readonly #width: number;
  #count = 0;

  /** Makes room for `lines` rows. */
  constructor(plan: ReadPlan, robot: Robot, lines: number, options: ReadTrajectoryOptions) {
    const { layout, joints, time } = plan;
    const orders = joints.byOrder.filter(({ size }) => size > 0).length;
    if (lines * orders * robot.dof > MAX_VALUES) {
      throw tooLarge(layout.name, `more than ${thousands(MAX_VALUES)} joint values`);
    }
    const tooMany = { sources: [], warnings: [`With them there are more than ${thousands(MAX_VALUES)} joint values.`] };
    const fits = plan.torqueColumns.sources.length === 0 || lines * (orders + 1) * robot.dof <= MAX_VALUES;
    this.#torques = new TorqueCollector(layout, fits ? plan.torqueColumns : tooMany, robot, lines, options);
    this.#plan = plan;
    this.#robot = robot;
    this.#options = options;
    this.#numbers = new NumberReader(options.decimal);
    this.clock = time && new TimeReader(layout, time, this.#numbers);
    this.#rows = new Uint32Array(lines);
    this.#time = new Float64Array(time ? lines : 0);
    this.#series = joints.byOrder.map(({ size }) => size > 0 ? new Float64Array(lines * robot.dof) : undefined);
    const numeric = (valueColumns(layout).at(-1) ?? 0) + 1;
    this.#width = layout.header ? layout.headings.length : numeric;
    this.#minCells = Math.min(numeric, this.#width);
  }

  /** Reads a row of data. */
  add(row: Row): void {
    const { layout, sources, joints } = this.#plan;
    if (row.cells.length > this.#width) this.#checkExcess(row);
    if (row.length < this.#minCells) {
      const problem =
        `is missing: the row has ${row.length} of ${this.#minCells} cells. Complete the row, or remove it.`;
      throw tableError(layout, row.number, row.length, problem);
    }
    for (const column of joints.nameColumns) {
      if (row.cells[column] === layout.sample[0].cells[column]) continue;
      const problem = `is ${
        show(row.cells[column] ?? "")
      }; expected the first row's joint. Keep one publisher's rows only.`;
      throw tableError(layout, row.number, column, problem);
    }
    if (this.#count === this.#rows.length) {
      throw new ElbowError("io", `${layout.name} changed while it was being read. Read a copy of it.`);
    }
    const start = this.#count * this.#robot.dof;
    if (this.clock !== undefined) this.#time[this.#count] = this.clock.read(row, this.#number);
    for (const { column, coordinate, order, size, offset, multiplier } of sources) {
      this.#series[order]![start + coordinate] = (this.#number(row, column) * size - offset) / multiplier;
    }
    this.#torques.add(row);
    this.#rows[this.#count++] = row.number;
  }

  /** The trajectory, and the file's row for each of its own. */
  finish(): Pick<Reading, "trajectory" | "rows" | "torqueWarnings"> {
    const ambiguous = this.#numbers.ambiguousCell();
    if (ambiguous !== undefined) {
      const [mark, other] = ambiguous.text.includes(",") ? [",", "."] : [".", ","];
      const problem = [
        `is ${show(ambiguous.text)}, which may be ${ambiguous.text.replace(mark, ".")} or ${
          ambiguous.text.replace(mark, "")
        }. `,
        message`Give ${option("decimal", mark)} for the first, or ${option("decimal", other)} for the second.`,
      ];
      throw tableError(this.#plan.layout, ambiguous.row, ambiguous.column, problem);
    }
    const count = this.#count, { dof } = this.#robot;
    const [positions, velocities, accelerations] = this.#series.map((data) =>
      data && new Series(data.subarray(0, count * dof), dof)
    );
    fillHeld(positions!, this.#robot, this.#options);
    const { torques, warnings: torqueWarnings } = this.#torques.finish(this.#numbers);
    const trajectory = {
      ...(this.clock && { time: this.#time.subarray(0, count) }),
      positions: positions!,
      ...(velocities && { velocities }),
      ...(accelerations && { accelerations }),
      ...(torques && { torques }),
      ...(torqueWarnings.length > 0 && { torqueWarnings: torqueWarnings.map(textOf) }),
    };
    return { trajectory, rows: this.#rows.subarray(0, count), torqueWarnings };
  }

  /** Refuses a row whose cells may have slipped. A remark after the last number does no harm. */
  #checkExcess({ cells, number }: Row): void {
    const { layout } = this.#plan;
    const next = cells.slice(this.#width).find((cell) => cell !== "");
    const isRemark = next !== undefined && !isValue(next) &&
      (layout.header === undefined || isValue(layout.sample[0].cells[this.#width - 1] ?? "") ||
        layout.separator === " ");
    if (isRemark) return;
    const hint = layout.separator === ","
      ? 'Decimal commas need quotes, or ";" between cells.'
      : "Give every row one cell for each column.";
    throw tableError(layout, number, undefined, `has ${cells.length} cells; expected ${this.#width}. ${hint}`);
  }

  readonly #number = ({ cells, number }: Row, column: number): number => {
    const text = cells[column] ?? "";
    const value = this.#numbers.read(text, number, column) ?? this.#withUnit(text, number, column);
    if (value !== null && Math.abs(value) < MAX_MAGNITUDE) return value;
    const problem = text === ""
      ? "is empty; expected a number. Fill it in, or remove the row."
      : `is ${show(text)}; expected a number${
        value === null ? "" : ` below ${MAX_MAGNITUDE}`
      }. Correct it, or remove the row.`;
    throw tableError(this.#plan.layout, number, column, problem);
  };

  /** The number in a cell such as `45°`, if its unit is the one that its column is read in. */
  #withUnit(text: string, row: number, column: number): number | null {
    const [bare, suffix] = splitUnit(text);
    const { time, sources } = this.#plan, words = wordsOf(suffix);
    const { unit, rest } = takeJointUnit(words), source = sources.find((entry) => entry.column === column);
    const suits = source === undefined
      ? words.length === 1 && PER_SECOND.get(words[0]) === (time?.perSecond ?? 1)
      : rest.length === 0 && unit?.kind === source.kind && unit.size === source.size;
    return suits ? this.#numbers.read(bare, row, column) : null;
  }
}
