/** Dividing jobs among shards. A shard's number is the index of its task in a job array. @module */

import { invalidArgument } from "../../core/checks.ts";
import { option } from "../../core/message.ts";

/** The numbers of a sweep's shards: `count` of them, from `first`, `step` apart. */
export interface Shards {
  readonly first: number;
  readonly step: number;
  readonly count: number;
}

const RANGE = /^(\d{1,9})-(\d{1,9})(?::([1-9]\d{0,8}))?$/;

/** Reads a count, such as 8 for the shards 0 to 7, or a range as Slurm writes it, such as `"1-8"` or `"0-70:10"`. */
export function parseShards(given: number | string): Shards {
  if (/^[1-9]\d{0,8}$/.test(String(given))) return { first: 0, step: 1, count: Number(given) };
  const [first, last, stride] = RANGE.exec(String(given))?.slice(1).map(Number) ?? [], step = stride || 1;
  if (!(first <= last)) throw invalidArgument(option("shards"), given, "a count such as 8, or a range such as 1-8");
  const count = Math.floor((last - first) / step) + 1;
  return { first, step: count === 1 ? 1 : step, count };
}

/** The range that {@link parseShards} reads. Equal shards have equal text. */
export function shardsText({ first, step, count }: Shards): string {
  return `${first}-${first + step * (count - 1)}${step === 1 ? "" : `:${step}`}`;
}

/** Whether a number is one of the shards. */
export function hasShard({ first, step, count }: Shards, shard: number): boolean {
  return shard >= first && (shard - first) % step === 0 && (shard - first) / step < count;
}

/** The shard of the job at `index`. Jobs are dealt in turn, so a stretch of slow ones is shared. */
export function shardOf({ first, step, count }: Shards, index: number): number {
  return first + step * (index % count);
}

/** Ascending numbers as Slurm's `--array` takes them, such as "1,4-6". */
export function rangesText(numbers: readonly number[]): string {
  const ranges: [number, number][] = [];
  for (const number of numbers) {
    const last = ranges.at(-1);
    if (last?.[1] === number - 1) last[1] = number;
    else ranges.push([number, number]);
  }
  return ranges.map(([from, to]) => from === to ? from : `${from}-${to}`).join(",");
}
