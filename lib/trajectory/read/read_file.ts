/** Reading a trajectory file of any format. @module */

import { ElbowError } from "../../core/errors.ts";
import { throwIfAborted } from "../../runtime/task.ts";
import { loadQuotedSplitter, type QuotedSplitter } from "../../formats/table/csv.ts";
import { possibleEncodings, scanTable, type TableFile } from "../../formats/table/file.ts";
import { findLayout } from "../../formats/table/layout.ts";
import { RowReader } from "../../formats/table/rows.ts";
import { requireRobot, type Robot } from "../../robot/robot.ts";
import { echoHeaderRow } from "./logs/joint_states.ts";
import { type Reading, RowCollector } from "./cells.ts";
import { openBagFolder } from "./bag/files.ts";
import { BAG_FORMAT, readBag, refuseTopic } from "./bag/read_bag.ts";
import { isCalled } from "./columns.ts";
import { headingsOf, isSubheading, timeHeading } from "./headings.ts";
import { checkReadOptions, type ReadTrajectoryOptions } from "./options.ts";
import { type FileReading, FORMATS } from "./formats.ts";
import { openSource } from "./source.ts";
import { collectRow, finishTable, planTable, type TablePlan } from "./table.ts";

/** `readTrajectory`, with where in the file each part was found. */
export async function readTrajectoryFile(
  source: string | URL,
  robot: Robot,
  options: ReadTrajectoryOptions,
): Promise<FileReading> {
  checkReadOptions(requireRobot("readTrajectory", robot), options);
  const folder = await openBagFolder(source);
  if (folder !== undefined) return await readBag(folder, robot, options);
  const file = await openSource(source), format = FORMATS.find(({ matches }) => matches(file));
  if (format !== BAG_FORMAT) refuseTopic(file.name, options);
  return await (format?.read(file, robot, options) ?? readTextTable(file.asTable(), robot, options));
}

async function readTextTable(file: TableFile, robot: Robot, options: ReadTrajectoryOptions): Promise<Reading> {
  const { head, lines } = await scanTable(file);
  const splitQuoted = await loadQuotedSplitter();
  const { plan, encoding } = planInAnyEncoding(file, head, splitQuoted, robot, options);

  const collector = new RowCollector(plan, robot, lines, options);
  const decoder = new TextDecoder(encoding), reader = new RowReader(plan.layout.separator, splitQuoted);
  let done = 0;
  for await (const chunk of file.chunks()) {
    throwIfAborted(options.signal, `Reading ${file.name}`);
    for (const row of reader.rows(decoder.decode(chunk, { stream: true }), false)) collectRow(plan, collector, row);
    options.onProgress?.({ done: done += chunk.length, total: file.size });
  }
  for (const row of reader.rows(decoder.decode(), true)) collectRow(plan, collector, row);
  return finishTable(plan, collector, robot, options);
}

/** Legacy text does not name its code page, so each is tried until the headings are recognised. */
function planInAnyEncoding(
  file: TableFile,
  head: Uint8Array,
  splitQuoted: QuotedSplitter,
  robot: Robot,
  options: ReadTrajectoryOptions,
): { plan: TablePlan; encoding: string } {
  const reader = headingsOf(robot);
  const wanted = [
    options.timeColumn,
    ...options.columns ?? [],
    ...Array.isArray(options.torques) ? options.torques : [],
  ].filter((column) => typeof column === "string");
  const isHeading = (cell: string): boolean =>
    reader.read(cell) !== undefined || (/\p{L}/u.test(cell) && reader.read(`${cell}[0]`) !== undefined) ||
    timeHeading(cell) !== undefined ||
    wanted.some((text) => isCalled(cell, text));
  const hints = {
    name: file.name,
    isHeading,
    isSubheading,
    separator: options.separator,
  };

  let failure: unknown;
  for (const encoding of options.encoding === undefined ? possibleEncodings(head) : [options.encoding]) {
    try {
      const text = new TextDecoder(encoding).decode(head, { stream: true });
      const headerRow = options.headerRow ?? echoHeaderRow(text);
      const layout = findLayout(text, head.length >= file.size, splitQuoted, { ...hints, headerRow });
      return { plan: planTable(layout, robot, options, reader), encoding };
    } catch (error) {
      if (!(error instanceof ElbowError) || error.code !== "invalid-file") throw error;
      failure ??= error;
      // Another code page can only help if a heading is at fault, and so is quoted in the message.
      if (!/[^ -~]/.test((failure as ElbowError).message)) break;
    }
  }
  throw failure;
}
