/** The two clocks that benchmarks read. @module */

import process from "node:process";

/** CPU time leaves out what other programs take. Work on several cores, or in another process, needs wall time. */
export type Clock = "cpu" | "wall";

/** The clock's reading in milliseconds. CPU time covers the whole process, garbage collector and compiler included. */
export function now(clock: Clock): number {
  if (clock === "wall") return performance.now();
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}
