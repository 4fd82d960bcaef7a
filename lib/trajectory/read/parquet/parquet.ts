/** Reads a Parquet table, such as a LeRobot data file, by the rules for a table of text. @module */

import { ElbowError, show } from "../../../core/errors.ts";
import { message, option } from "../../../core/message.ts";
import { isLfsPointer, startsWith } from "../../../formats/bytes.ts";
import { PARQUET_MAGIC, ParquetFile } from "../../../formats/parquet/parquet.ts";
import { TABLE_LIMITS, tooLarge } from "../../../formats/table/file.ts";
import type { CellTable } from "../../../formats/table/memory.ts";
import { thousands } from "../../../formats/text.ts";
import type { Robot } from "../../../robot/robot.ts";
import { throwIfAborted } from "../../../runtime/task.ts";
import type { Reading } from "../cells.ts";
import type { ReadTrajectoryOptions } from "../options.ts";
import type { Source } from "../source.ts";
import { readCellTable } from "../table.ts";
import { findFeatureNames } from "./feature_names.ts";

const EPISODE = "episode_index";
const TEXT_OPTIONS = ["headerRow", "decimal", "separator", "encoding"] as const;

const isListCell = (cell: unknown): cell is ArrayLike<unknown> => Array.isArray(cell) || ArrayBuffer.isView(cell);

/** Whether a file is Parquet, or stands in for a Parquet file. */
export function isParquet({ name, head }: Source): boolean {
  const isNamedSo = /\.parquet$/i.test(name);
  if (startsWith(head, PARQUET_MAGIC)) return isNamedSo || head.includes(0);
  return isNamedSo && (startsWith(head, "PARE") || isLfsPointer(head));
}

/**
 * The rows from an episode's first to its last, so that a file of many episodes is not decoded whole. If the episode
 * cannot be told, they are all the rows, and the table's own rules then say what is wrong.
 */
async function episodeRows(name: string, file: ParquetFile, wanted: number | undefined): Promise<[number, number]> {
  if (!file.columnNames.includes(EPISODE) || file.rowCount === 0) return [0, file.rowCount];
  let row = 0, start = -1, end = -1, lowest = Infinity, highest = -Infinity;
  for await (const rows of file.rows([EPISODE], 0, file.rowCount)) {
    for (const [cell] of rows) {
      const episode = Number(cell ?? NaN);
      if (!Number.isInteger(episode)) return [0, file.rowCount];
      lowest = Math.min(lowest, episode);
      highest = Math.max(highest, episode);
      if (episode === wanted && start < 0) start = row;
      row++;
      if (episode === wanted) end = row;
    }
  }
  if (start >= 0) return [start, end];
  if (wanted === undefined && lowest === highest) return [0, file.rowCount];
  const present = lowest === highest ? `only episode ${lowest}` : `episodes from ${lowest} to ${highest}`;
  const problem = wanted === undefined ? present : `no episode ${wanted}; it has ${present}`;
  throw new ElbowError(
    "invalid-file",
    message`${name} has ${problem}. Choose one, as in ${option("episode", lowest)}.`,
  );
}

/** The table, in which a list whose entries have names becomes a column for each: `observation.state.elbow`. */
function tableOf(name: string, columns: string[], rows: unknown[][], features: Map<string, string[]>): CellTable {
  const entries = columns.map((column, k) => {
    const first = rows.find((row) => isListCell(row[k]))?.[k] as ArrayLike<unknown> | undefined,
      names = features.get(column);
    if (first === undefined || names === undefined || names.length === first.length) return first && names;
    if (!/^(observation\.state|action)$/.test(column)) return undefined;
    const problem = `has ${first.length} entries in ${show(column)}, but meta/info.json names ${names.length}`;
    throw new ElbowError(
      "invalid-file",
      `${name} ${problem}. Correct the names, or move the file out of that data set.`,
    );
  });
  const headings = columns.flatMap((column, k) => entries[k]?.map((entry) => `${column}.${entry}`) ?? column);
  const row = (i: number): unknown[] => {
    const cells: unknown[] = [];
    rows[i].forEach((cell, k) => {
      const length = entries[k]?.length, fits = isListCell(cell) && cell.length === length;
      if (length !== undefined) { for (let j = 0; j < length; j++) cells.push(fits ? cell[j] : cell); }
      else cells.push(isListCell(cell) && cell.length === 1 && !/state|action/.test(columns[k]) ? cell[0] : cell);
    });
    return cells;
  };
  return { name, headings, rowCount: rows.length, row };
}

/** Reads a Parquet file, or one episode of it. */
export async function readParquet(source: Source, robot: Robot, options: ReadTrajectoryOptions): Promise<Reading> {
  const { name } = source, unused = TEXT_OPTIONS.find((key) => options[key] !== undefined);
  if (unused !== undefined) {
    const problem = message`The option ${option(unused)} is for text, and ${name} is Parquet. Leave it out.`;
    throw new ElbowError("invalid-argument", problem);
  }
  if (isLfsPointer(source.head)) {
    throw new ElbowError("invalid-file", `${name} is only a Git LFS pointer. Fetch its data with git lfs pull.`);
  }
  const file = await ParquetFile.open(source), columns = file.columnNames;
  if (columns.length === 0) {
    throw new ElbowError(
      "invalid-file",
      `${name} has no column of numbers. Give each joint one, or all of them a list.`,
    );
  }
  const [start, end] = await episodeRows(name, file, options.episode), rows: unknown[][] = [];
  if (end - start > TABLE_LIMITS.lines) throw tooLarge(name, `more than ${thousands(TABLE_LIMITS.lines)} rows`);
  for await (const group of file.rows(columns, start, end)) {
    throwIfAborted(options.signal, `Reading ${name}`);
    for (const row of group) rows.push(row);
    options.onProgress?.({ done: rows.length, total: end - start });
  }
  const features = rows[0]?.some(isListCell) ? await findFeatureNames(source.location) : new Map();
  const table = { ...tableOf(name, columns, rows, features), firstRow: start + 1 };
  return readCellTable(table, robot, { ...options, decimal: "." });
}
