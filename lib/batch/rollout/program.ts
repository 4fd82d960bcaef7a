/** A closed loop's kernels as WebAssembly, and where their buffers are in its memory. @module */

import { ifLess } from "../../codegen/graph.ts";
import { inline, type Precision, trace } from "../../codegen/kernel.ts";
import { compileWasmProgram, ENTRY_BYTES, LANES, type PlacedKernel } from "../../codegen/wasm.ts";
import { lengthOf, offsetsOf } from "../backends/layout.ts";
import type { RolloutProgram } from "./cpu.ts";
import type { ClosedLoop } from "./step.ts";

/** With more joints, or with motors, the usual step's kernel would add much to the time to compile. */
const MAX_USUAL_STEP_DOF = 16;

const programs = new WeakMap<ClosedLoop, Map<Precision, RolloutProgram>>();

function compileProgram(loop: ClosedLoop, precision: Precision): RolloutProgram {
  const { begin, iterate, finish, balance } = loop.kernels(precision);
  const [state, parameters, settings, row, taps] = begin.inputSizes;
  const [problem, search, control] = begin.outputs.map(({ length }) => length);
  const layout = { state, next: state, parameters, settings, row, taps, problem, search, control, unusual: 1 };
  const at = offsetsOf(layout);
  const place = (kernel: PlacedKernel["kernel"], ...buffers: (keyof typeof layout)[]): PlacedKernel => (
    { kernel, addresses: buffers.map((buffer) => ENTRY_BYTES * at[buffer]) }
  );

  // A lane whose search has ended keeps its result. `balance` by itself leaves a lane that does not need it unchanged.
  const maskedIterate = trace(iterate.inputSizes, (problem, search) => [
    inline(iterate, problem, search)[0].map((value, i) => ifLess(0, search.at(-1)!, value, search[i])),
  ]);
  const kernels = [
    place(begin, "state", "parameters", "settings", "row", "taps", "problem", "search", "control"),
    place(maskedIterate, "problem", "search", "search"),
    place(finish, "state", "parameters", "settings", "row", "problem", "search", "control", "next"),
    place(balance, "state", "parameters", "settings", "problem", "search", "next", "next"),
    place(trace([state], (next) => [next]), "next", "state"),
  ];
  const hasUsualStep = loop.dof <= MAX_USUAL_STEP_DOF && !loop.variant.hasMotors;
  if (hasUsualStep) {
    kernels.push(place(loop.usualStep(precision), "state", "parameters", "settings", "row", "taps", "next", "unusual"));
  }
  const entries = lengthOf(layout), code = compileWasmProgram(kernels, ENTRY_BYTES * entries, precision);
  return {
    ...code,
    lanes: LANES[precision],
    entries,
    usualIterations: hasUsualStep ? Number(loop.mode === "torque") : -1,
    at: { ...at, unfinished: at.search + search - 1 },
  };
}

/** The program that `computeSlice` runs, compiled on first use. */
export function programOf(loop: ClosedLoop, precision: Precision): RolloutProgram {
  return programs.getOrInsertComputed(loop, () => new Map())
    .getOrInsertComputed(precision, () => compileProgram(loop, precision));
}
