/** The options that apply to a file of any format, once it is read: `ranges` and `unwrap`. @module */

import type { Series } from "../../../core/series.ts";
import type { Reading } from "../cells.ts";
import { spreadRanges } from "./ranges.ts";
import { undoWraps } from "./wrapping.ts";

/** What every format's reading has. */
type Adjustable = Pick<Reading, "robot" | "options" | "trajectory" | "rows" | "warnings"> & {
  readonly layout: { readonly name: string };
};

/** The reading with the `ranges` option applied. Its reader must have left those joints' numbers as they are. */
export function withRanges<T extends Adjustable>(reading: T): T {
  const { layout, robot, options: { ranges = {} } } = reading;
  if (Object.keys(ranges).length === 0) return reading;
  const { trajectory, warnings } = spreadRanges(layout.name, reading.trajectory, robot, ranges);
  return { ...reading, trajectory, warnings: [...reading.warnings, ...warnings] };
}

/**
 * The reading with the `unwrap` option applied, or with a warning of each wrap. `check` sees it without the wraps
 * either way, since they would pass for high speeds.
 */
export function withUnwrapping<T extends Adjustable>(reading: T, check = (smooth: T): T => smooth): T {
  const { layout, robot, rows, trajectory: { positions }, options: { unwrap } } = reading;
  if (unwrap === false) return check(reading);
  const { smooth, warnings } = undoWraps(positions, robot, unwrap, (i) => `${layout.name}, row ${rows[i]}`);
  const at = (from: T, positions: Series): T => ({ ...from, trajectory: { ...from.trajectory, positions } });
  const checked = at(check(at(reading, smooth)), unwrap ? smooth : positions);
  return { ...checked, warnings: [...checked.warnings, ...warnings] };
}
