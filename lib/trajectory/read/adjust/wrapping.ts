/** Angles that a logger keeps within one turn, so that they jump where the joint goes smoothly on. @module */

import { show } from "../../../core/errors.ts";
import { brief } from "../../../core/format.ts";
import { type Message, message, option } from "../../../core/message.ts";
import { Series } from "../../../core/series.ts";
import { clamp } from "../../../core/vector.ts";
import { coordinateJoints } from "../../../model/model.ts";
import type { Robot } from "../../../robot/robot.ts";

const TURN = 2 * Math.PI;
/** For rounding, and for an arm that stands a little past its model's limits, in rad. */
const SLACK = 0.05;

/** The first row in which joint `j` is over half a turn from the row before, or -1. */
function firstJump({ data, width }: Series, j: number): number {
  for (let k = j + width; k < data.length; k += width) {
    if (Math.abs(data[k] - data[k - width]) > Math.PI) return (k - j) / width;
  }
  return -1;
}

/** The angles with each step taken the short way round. */
function unwrapped(angles: Float64Array): Float64Array {
  let turns = 0;
  return angles.map((angle, i) => {
    const step = i === 0 ? 0 : angle - angles[i - 1];
    if (Math.abs(step) > Math.PI) turns -= Math.round(step / TURN);
    return turns === 0 ? angle : angle + turns * TURN;
  });
}

function spanOf(values: Float64Array): [min: number, max: number] {
  return [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
}

/** The fewest whole turns that bring the angles within the limits, if any do. */
function turnsIntoLimits(angles: Float64Array, [lower, upper]: readonly number[]): number | undefined {
  const [min, max] = spanOf(angles);
  const fewest = Math.ceil((lower - SLACK - min) / TURN), most = Math.floor((upper + SLACK - max) / TURN);
  return fewest > most ? undefined : clamp(0, fewest, most);
}

/** The first row that a wrap leads to: the short way there is a small step, or one like those around it. */
function firstWrap(angles: Float64Array, smooth: Float64Array): number {
  const [min, max] = spanOf(angles), step = (i: number): number => Math.abs(smooth[i] - smooth[i - 1]) || 0;
  if (max - min > TURN + SLACK) return -1;
  return angles.findIndex((angle, i) =>
    Math.abs(angle - angles[i - 1]) > Math.PI && step(i) < Math.max(Math.PI / 2, 1.5 * step(i - 1), 1.5 * step(i + 1))
  );
}

/**
 * The positions with their wraps undone, and warnings. `unwrap` is the option: without it, a wrap is warned of, and
 * `smooth` is only evidence. `place` gives the file's name and row for a row of the positions.
 */
export function undoWraps(
  positions: Series,
  robot: Robot,
  unwrap: true | undefined,
  place: (row: number) => string,
): { smooth: Series; warnings: Message[] } {
  const warnings: Message[] = [], { width } = positions;
  let data = positions.data;
  for (const [j, { name, type }] of coordinateJoints(robot.model).entries()) {
    if (type === "prismatic") continue;
    const jump = firstJump(positions, j), [lower, upper] = robot.jointLimits[j], start = positions.data[j];
    if (jump < 0 && (!unwrap || (start >= lower && start <= upper))) continue;
    const angles = positions.column(j);
    const smooth = unwrapped(angles), turns = turnsIntoLimits(smooth, [lower, upper]);
    const i = unwrap ? jump : firstWrap(angles, smooth);
    const found = (): string =>
      `${place(i)}: joint ${show(name)} jumps from ${brief(angles[i - 1])} to ${brief(angles[i])} rad`;
    if (turns === undefined) {
      if (unwrap && i >= 0) warnings.push(`${found()}. It was not unwrapped, since it would pass its limits.`);
      continue;
    }
    if (!unwrap) {
      if (i < 0) continue;
      warnings.push([
        message`${found()}, as a wrapped angle does, so it turns back the long way. Give ${option("unwrap", true)} to `,
        message`let it go on, or ${option("unwrap", false)} if the jump is meant.`,
      ]);
    } else if (turns !== 0 && upper - lower > TURN + 2 * SLACK) {
      warnings.push(`${place(0)}: joint ${show(name)} was moved by ${turns} × 2π rad, to stay within its limits.`);
    }
    if (data === positions.data) data = data.slice();
    smooth.forEach((angle, row) => data[row * width + j] = turns === 0 ? angle : angle + turns * TURN);
  }
  return { smooth: data === positions.data ? positions : new Series(data, width), warnings };
}
