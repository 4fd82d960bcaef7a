/** Logs of ROS' JointState messages, in which each row names its own joints, in its own order. @module */

import { listNames } from "../../../core/errors.ts";
import { type Layout, type Reshaped, tableError } from "../../../formats/table/layout.ts";
import { namesIn } from "../../../formats/table/lists.ts";
import type { Row } from "../../../formats/table/rows.ts";
import { counted } from "../../../core/format.ts";
import { wordsOf } from "../units.ts";

/** One row's joints. */
interface JointRow {
  readonly names: readonly string[];
  /** For each quantity that the table has, such as position, a cell for each name. Empty if this row has none. */
  readonly values: readonly (readonly string[])[];
}

/** How a table holds its messages. */
interface Form {
  read(row: Row): JointRow | undefined;
  /** The table's headings, if every row has the joints of `state`. */
  headings(state: JointRow): readonly string[];
  /** The cells of `row` with `state` in place of its own. Each quantity is either complete or empty. */
  write(row: Row, state: JointRow, model: JointRow): string[];
}

const QUANTITIES = ["position", "velocity", "effort"];
const ECHO_HEADER = ["header.stamp.sec", "header.stamp.nanosec", "header.frame_id"];
const ECHO_LINE = /^\d+,\d{1,9},[^,\n]*,(?:[\p{L}_/][^,\n]*,)+-?\d/mu;
const isName = (cell: string): boolean => !/^([-+.\d]|(nan|inf)$|$)/i.test(cell);

/** The number in a heading such as `field.name3`, `null` for a heading of all names, or else `undefined`. */
export function nameNumber(heading: string): number | null | undefined {
  const match = /(?:^| )names?(?: (\d+))?$/.exec(wordsOf(heading).join(" "));
  return match === null ? undefined : match[1] === undefined ? null : Number(match[1]);
}

/** The header's row in the output of `rostopic echo -p`, or `false` in that of `ros2 topic echo --csv`. */
export function echoHeaderRow(text: string): number | false | undefined {
  const lines = text.slice(0, 20_000).split(/\r\n?|\n/, 5);
  const at = lines.findIndex((line) => /^%time,field\./i.test(line));
  if (at >= 0) return at + 1;
  const first = lines.find((line) => line.includes(","));
  return first !== undefined && ECHO_LINE.test(first) ? false : undefined;
}

/** Messages whose lists are printed one after another, so that a row's width depends on its number of joints. */
function printedForm(layout: Layout): Form | undefined {
  const isEcho = layout.header === undefined;
  const fields = layout.headings.map((heading) => heading.toLowerCase());
  const start = isEcho ? ECHO_HEADER.length : fields.indexOf("field.name0");
  const lists = isEcho ? [] : fields.slice(start).map((text) => /^field\.([a-z]+)\d+$/.exec(text)?.[1]);
  const [, ...listed] = new Set(lists);
  const isPrinted = isEcho
    ? layout.sample[0].cells.slice(0, 2).every((cell) => /^\d+$/.test(cell))
    : start >= 0 && listed[0] === "position" && listed.every((name) => QUANTITIES.includes(name!)) &&
      lists.lastIndexOf("name") < lists.indexOf("position");
  if (!isPrinted) return undefined;

  const before = isEcho ? ECHO_HEADER : layout.headings.slice(0, start), prefix = isEcho ? "" : "field.";
  return {
    read({ cells }) {
      let at = start;
      while (isName(cells[at] ?? "")) at++;
      const names = cells.slice(start, at), count = names.length, blocks = (cells.length - at) / count;
      if (count === 0) return undefined;
      // ROS 2 prints an empty list as an empty cell. ROS 1 leaves it out, so only the header can say which is which.
      const isClear = isEcho || blocks === listed.length || blocks === QUANTITIES.length;
      if (!isEcho && !Number.isInteger(blocks)) return undefined;
      const values = QUANTITIES.map((name, i) => {
        if (!isEcho && i > 0 && !(isClear && (blocks === QUANTITIES.length || listed.includes(name)))) return [];
        return isEcho && !cells[at] ? (at++, []) : cells.slice(at, at += count);
      });
      const isWhole = values.every(({ length }) => length === 0 || length === count) &&
        (!isClear || at >= cells.length);
      return isWhole ? { names, values } : undefined;
    },
    headings: ({ names, values }) => [
      ...before,
      ...["name", ...QUANTITIES.filter((_, i) => values[i].length > 0)]
        .flatMap((list) => names.map((_, i) => `${prefix}${list}${i}`)),
    ],
    write: ({ cells }, { names, values }, model) => [
      ...cells.slice(0, start),
      ...names,
      ...model.values.flatMap((list, i) => list.map((_, k) => values[i][k] ?? "")),
    ],
  };
}

/** Messages in fixed columns, such as `name_0` and `position_0`, or with all the names in one cell. */
function columnForm({ headings, sample }: Layout): Form | undefined {
  const numbered = headings.flatMap((heading, column) => {
    const [, stem, number] = /^(.*?) (\d+)\b/.exec(wordsOf(heading).join(" ")) ?? [];
    return stem === undefined ? [] : [{ stem, number: Number(number), column }];
  }).sort((a, b) => a.number - b.number);
  const series = [...Map.groupBy(numbered, ({ stem }) => stem)];
  const nameColumns = series.find(([stem]) => /(^| )names?$/.test(stem))?.[1].map(({ column }) => column);
  const listColumn = headings.findIndex((text, k) => nameNumber(text) === null && namesIn(sample[0].cells[k] ?? ""));
  const quantities = series.filter(([stem]) => /(^| )(position|velocit|acceleration|effort)\w*$/.test(stem))
    .map(([, members]) => members.map(({ column }) => column));
  if ((nameColumns === undefined && listColumn < 0) || quantities.length === 0) return undefined;
  return {
    read({ cells }) {
      const names = nameColumns?.map((k) => cells[k] ?? "") ?? namesIn(cells[listColumn] ?? "") ?? [];
      while (names.at(-1) === "") names.pop();
      const values = quantities.map((columns) => columns.map((k) => cells[k] ?? ""));
      return names.length === 0 ? undefined : { names, values };
    },
    headings: () => headings,
    write(row, { names, values }) {
      const cells = Array.from({ length: Math.max(headings.length, row.cells.length) }, (_, k) => row.cells[k] ?? "");
      if (nameColumns === undefined) cells[listColumn] = `[${names.join(", ")}]`;
      else nameColumns.forEach((k, i) => cells[k] = names[i] ?? "");
      quantities.forEach((columns, n) => columns.forEach((k, i) => cells[k] = values[n][i] ?? ""));
      return cells;
    },
  };
}

/**
 * Puts every row's joints in one order, that of the first row with the most joints that are wanted. Other publishers'
 * rows are passed over. `wantedJoint` gives the joint that a name stands for, if it is one to read.
 */
export function alignJointStates(
  layout: Layout,
  wantedJoint: (name: string) => string | undefined,
): Reshaped | undefined {
  const form = printedForm(layout) ?? columnForm(layout);
  if (form === undefined) return undefined;
  const wanted = (name: string): boolean => wantedJoint(name) !== undefined;
  const jointsOf = (names: readonly string[]): string[] => names.map((name) => wantedJoint(name) ?? name);
  const states = layout.sample.flatMap((row) => form.read(row) ?? []);
  const isKnown = states.some(({ names }) => names.some(wanted));
  const needs = ({ names }: JointRow): readonly string[] => isKnown ? names.filter(wanted) : names;
  const [model] = states.sort((a, b) => needs(b).length - needs(a).length);
  if (model === undefined || (layout.header === undefined && !isKnown && model.names.length < 2)) return undefined;

  const needed = jointsOf(needs(model)),
    order = jointsOf(model.names),
    headings = form.headings(model),
    partial = new Set<number>();
  const reshape = (row: Row): Row | undefined => {
    const state = form.read(row), joints = jointsOf(state?.names ?? []);
    const present = joints.filter((joint) => needed.includes(joint));
    if (state === undefined || new Set(present).size < present.length) {
      const problem = "is not a joint state, which has each joint's name once, and as many positions. Remove the row.";
      throw tableError(layout, row.number, undefined, problem);
    }
    if (present.length < needed.length) {
      if (present.length > 0) partial.add(row.number);
      return undefined;
    }
    const places = order.map((joint) => joints.indexOf(joint));
    const values = state.values.map((list) => places.map((place) => list[place] ?? ""));
    const cells = form.write(row, { names: model.names, values }, model);
    return { ...row, cells, length: cells.length };
  };
  const sample = layout.sample.flatMap((row) => reshape(row) ?? []);
  const header = layout.header ??
    { number: sample[0].number, cells: headings, length: headings.length, comment: false };
  const finish = (): string[] =>
    partial.size === 0 ? [] : [
      `${layout.name}: passed over ${counted(partial.size, "row")} with only some of ${listNames(needed)}. The first ` +
      `is row ${partial.values().next().value}.`,
    ];
  return { layout: { ...layout, header, headings, sample }, reshape, finish };
}
