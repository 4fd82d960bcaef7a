/** Recognises the headers that Elbow itself writes, whatever the joints' names. @module */

import type { Layout } from "../../formats/table/layout.ts";
import type { Robot } from "../../robot/robot.ts";
import { SAVED_SERIES, SAVED_TIME, savedHeadings } from "../saved_headings.ts";

/** A heading without the formula guard, and with white space evened out. */
export const unguarded = (text: string): string => text.replaceAll("'", "").replace(/\s+/g, " ").trim();

/** Whether the header is the one that `Run.save` writes for these joints, whatever their names. */
export function isSavedRun({ headings }: Layout, names: readonly string[]): boolean {
  const expected = ["position", "velocity", "torque", "desired"].flatMap((end) =>
    names.map((name) => `${name}_${end}`)
  );
  return headings.length === expected.length + 4 && headings[0] === "time" &&
    expected.every((heading, k) => unguarded(heading) === unguarded(headings[k + 1]));
}

/** If the header is one that `saveTrajectory` writes for this robot: the first column of each series that it has. */
export function savedTrajectoryColumns({ headings }: Layout, robot: Robot): (number | undefined)[] | undefined {
  let next = headings[0] === SAVED_TIME ? 1 : 0;
  const starts = SAVED_SERIES.map((series) => {
    const isNext = savedHeadings(robot, series).every((text, j) =>
      unguarded(text) === unguarded(headings[next + j] ?? "")
    );
    return isNext ? (next += robot.dof) - robot.dof : undefined;
  });
  return starts[0] !== undefined && next === headings.length ? starts : undefined;
}
