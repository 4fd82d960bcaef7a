/** What a trajectory is, and checking the forms that users give one in. @module */

import { isList, reviveList } from "../core/checks.ts";
import { ElbowError, show } from "../core/errors.ts";
import { Series } from "../core/series.ts";

/** Joint vectors, one after another: nested arrays, a `Series`, a generator. */
export type Rows = Iterable<ArrayLike<number>>;

/** Joint motion over time, in seconds and radians (metres for a sliding joint). */
export interface Trajectory {
  /** The instant of each row, increasing. */
  readonly time: Float64Array;
  /** Joint positions. */
  readonly positions: Series;
  /** Joint velocities. */
  readonly velocities: Series;
  /** Joint accelerations. */
  readonly accelerations: Series;
  /** Joint torques in N·m or N, if the trajectory is a log that has them. Following a trajectory ignores them. */
  readonly torques?: Series;
  /** What was guessed or is in doubt, if the trajectory was read from a file. Absent if there is nothing. */
  readonly warnings?: readonly string[];
  /** Why a file's torque columns were not read, or else reasons to doubt them. Absent if there are none. */
  readonly torqueWarnings?: readonly string[];
}

/** A trajectory of which only the positions are sure to be known. Without `time`, its rows are one a step. */
export type PartialTrajectory = Partial<Trajectory> & Pick<Trajectory, "positions">;

/** What any call that takes a trajectory accepts. A `Run` is one too. */
export type TrajectoryInput = Rows | {
  readonly time?: ArrayLike<number>;
  readonly positions: Rows;
  readonly velocities?: Rows;
  readonly accelerations?: Rows;
};

function invalid(message: string): ElbowError {
  return new ElbowError("invalid-trajectory", message);
}

/** Whether `value` can be iterated as rows. */
export function isRows(value: unknown): value is Rows {
  return typeof value === "object" && value !== null && Symbol.iterator in value;
}

function notFinite(name: string, row: number, column: number, value: unknown): ElbowError {
  return invalid(`Row ${row} of ${name} has ${show(value)} in column ${column}; expected a finite number.`);
}

/** A quick test, four entries at a time. It also fails for finite entries whose sum overflows. */
function isSurelyFinite(data: Float64Array): boolean {
  const { length } = data, odd = length % 4;
  for (let i = 0; i < odd; i++) if (!Number.isFinite(data[i])) return false;
  for (let i = odd; i < length; i += 4) {
    if (!Number.isFinite(data[i] + data[i + 1] + (data[i + 2] + data[i + 3]))) return false;
  }
  return true;
}

/** A checked copy of some rows. They must have `width` entries each or, without it, as many as the first. */
export function readRows(name: string, rows: Rows, width?: number): Series {
  if (!isRows(rows)) {
    const hint = "positions" in Object(rows) ? ", such as its `positions`" : "";
    throw invalid(`Cannot read ${name} from ${show(rows)}; expected rows of joint values${hint}.`);
  }
  if (rows instanceof Series && rows.length > 0 && rows.width === (width ?? rows.width)) {
    const data = new Float64Array(rows.data); // `slice` would zero the copy first
    const i = isSurelyFinite(data) ? -1 : data.findIndex((value) => !Number.isFinite(value));
    if (i >= 0) throw notFinite(name, Math.floor(i / rows.width), i % rows.width, data[i]);
    return new Series(data, rows.width, rows.length);
  }

  let data = new Float64Array(
    Array.isArray(rows) && width !== undefined ? Math.min(rows.length * width, 2 ** 20) : 256,
  );
  let count = 0;
  for (const given of rows) {
    const row = reviveList(given) as ArrayLike<number>;
    if (!isList(row) || row.length !== (width ??= row.length)) {
      const expected = width === undefined ? "a list of numbers" : `${width} numbers`;
      throw invalid(`Row ${count} of ${name} is ${show(row)}; expected ${expected}, one for each joint.`);
    }
    if ((count + 1) * width > data.length) {
      const full = data;
      data = new Float64Array(2 * (count + 1) * width);
      data.set(full);
    }
    for (let j = 0; j < width; j++) {
      if (!Number.isFinite(row[j])) throw notFinite(name, count, j, row[j]);
      data[count * width + j] = row[j];
    }
    count++;
  }
  if (count === 0) throw invalid(`There are no rows in ${name}: it is empty. Give at least one.`);
  return new Series(data.length === count * width! ? data : data.slice(0, count * width!), width!, count);
}

/** A checked copy of `count` increasing time stamps. */
export function readTimes(name: string, given: ArrayLike<number>, count: number): Float64Array {
  const time = reviveList(given) as ArrayLike<number>;
  if (!isList(time) || time.length !== count) {
    throw invalid(`${name} is ${show(time)}; expected ${count} time stamps, one for each row.`);
  }
  for (let i = 0; i < count; i++) {
    if (!Number.isFinite(time[i])) throw invalid(`${name} is ${show(time[i])} in row ${i}; expected a finite number.`);
    if (i > 0 && time[i] <= time[i - 1]) {
      throw invalid(`${name} goes from ${time[i - 1]} to ${time[i]} in row ${i}; expected it to increase.`);
    }
  }
  return new Float64Array(time);
}

/** A checked copy of a trajectory in any accepted form, for a robot with `dof` coordinates or else any number. */
export function checkTrajectory(input: TrajectoryInput, dof: number | undefined): PartialTrajectory {
  if (isRows(input)) return { positions: readRows("the trajectory", input, dof) };
  if (typeof input !== "object" || input === null || !("positions" in input)) {
    const expected = "expected rows of joint positions, or an object with positions";
    const makers = "readTrajectory reads one from a file, and jointTrajectory makes one from a start and an end";
    throw invalid(`The trajectory is ${show(input)}; ${expected}. ${makers}.`);
  }
  const positions = readRows("the trajectory", input.positions, dof);
  const optional = (field: "velocities" | "accelerations"): Series | undefined => {
    const rows = input[field];
    const series = rows === undefined ? undefined : readRows(`the trajectory's ${field}`, rows, positions.width);
    if (series === undefined || series.length === positions.length) return series;
    throw invalid(`The trajectory has ${positions.length} rows of positions but ${series.length} of ${field}.`);
  };
  return {
    time: input.time === undefined ? undefined : readTimes("The trajectory's time", input.time, positions.length),
    positions,
    velocities: optional("velocities"),
    accelerations: optional("accelerations"),
  };
}

/** A trajectory's time stamps. Untimed row `i` is reached at the end of step `i`. */
export function timesOf({ time, positions }: PartialTrajectory, timeStep: number): Float64Array {
  if (time !== undefined) return time;
  const even = new Float64Array(positions.length);
  for (let i = 0; i < even.length; i++) even[i] = (i + 1) * timeStep;
  return even;
}
