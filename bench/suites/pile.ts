/** Heaps: many bodies that land on each other in a bin, and wedge. @module */

import { type Body, World } from "@elbow/sim";
import type { Comparison } from "../harness/comparison.ts";
import type { Measurement, Sample } from "../harness/measurement.ts";
import { mean, quantile } from "../harness/statistics.ts";
import type { SuiteOptions } from "../harness/suite.ts";
import { addHeap, type Heap, heapOf, isContained } from "../scenes/heap.ts";

/** The seconds that are timed, from the drop. */
const DURATION = 2;
/** The motion is chaotic, so engines are compared on the parts' mean height, to this many metres. */
const TOLERANCE = 0.04;
const SIZES = [{ count: 30, across: 2, repeats: 9, seeds: 10 }, { count: 200, across: 4, repeats: 5, seeds: 3 }];

const meanHeight = (parts: readonly Body[]): number[] => [mean(parts.map(({ position }) => position[2]))];

async function* timeHeap(heap: Heap, count: number, repeats: number, withPeers: boolean): AsyncIterable<Comparison> {
  using resources = new DisposableStack();
  using world = await World.create();
  const parts = addHeap(world, heap), peers = withPeers ? await import("../peers/heaps.ts") : undefined;
  yield {
    title: `${count} mixed bodies dropped in a bin, the first ${DURATION} s`,
    unit: "simulated ms",
    count: 1000 * DURATION,
    simulates: DURATION,
    tolerance: TOLERANCE,
    repeats,
    warmUp: 2000,
    elbow: {
      name: "Elbow at 10 ms",
      prepare: () => world.reset(),
      run: () => world.step(Math.round(DURATION / world.timeStep)),
      answer: () => meanHeight(parts),
    },
    peers: peers && [
      ...count < 100 ? [peers.inMujocoWasm(heap, DURATION, resources)] : [],
      await peers.inPlainRapier(heap, DURATION, resources),
    ],
  };
}

async function settle(heap: Heap): Promise<Sample> {
  using world = await World.create();
  const parts = addHeap(world, heap);
  world.step(Math.round(2 * DURATION / world.timeStep));
  const depths = world.getContacts().map(({ depth }) => 1000 * depth);
  return {
    costs: { "median overlap, mm": quantile(depths, 0.5), "deepest overlap, mm": Math.max(...depths) },
    counts: { asleep: parts.every(({ velocity }) => velocity.every((rate) => rate === 0)) },
    answer: meanHeight(parts),
    fault: isContained(heap, parts) ? undefined : "a body left the bin",
  };
}

export async function* pileSuite({ withPeers }: SuiteOptions): AsyncIterable<Comparison | Measurement> {
  for (const { count, across, repeats, seeds } of SIZES) {
    yield* timeHeap(heapOf(count, across, 1), count, repeats, withPeers);
    yield {
      title: `Heaps of ${count} after ${2 * DURATION} s`,
      repeats: seeds,
      tolerance: TOLERANCE,
      sample: (repeat) => settle(heapOf(count, across, repeat + 1)),
    };
  }
}
