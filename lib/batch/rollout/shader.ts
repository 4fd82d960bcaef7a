/** The compute shader that runs a slice, with one invocation per rollout. @module */

import { emitWgsl, wgslArray } from "../../codegen/wgsl.ts";
import { WORKGROUP_SIZE } from "../backends/gpu.ts";
import { declareTexture } from "../backends/texture.ts";
import { HEADER, type LineShape, RECORD_STATE, shapeOf, type SliceShape } from "./slice.ts";
import type { ClosedLoop } from "./step.ts";

/** Lavapipe silently leaves every loop once an invocation has made 65,535 iterations of all its loops together. */
const MAX_LOOP_ITERATIONS = 65_000;

/** Neighbouring rollouts wait for each other after this many steps. See {@link rolloutShader}. */
const STEPS_PER_STRETCH = 32;

/** The iterations that a search gets before its rollout goes step by step, which keeps the worst case of a stretch short. */
const quickIterations = (iterations: number): number => Math.ceil(iterations / 6);

/**
 * The most steps that one dispatch may take, assuming that every stretch is gone through both ways, and that every
 * active-set search reaches its iteration limit.
 */
export function maxShaderSteps({ iterations }: SliceShape): number {
  return Math.max(1, Math.floor(MAX_LOOP_ITERATIONS / (iterations + quickIterations(iterations) + 5)));
}

const lines = (count: number, line: (i: number) => string): string =>
  Array.from({ length: count }, (_, i) => line(i)).join("\n");

/** Reads `size` numbers from the `vec4` at `start` on, into the constants `name0`, `name1` and so on. */
function load(name: string, start: string, size: number): string {
  return lines(size / 4, (i) => `let ${name}${i} = inputs(${start} + ${i}u);`);
}

/** An array of `size` of the numbers that `load` read, from the one at `first`. */
function gather(name: string, first: number, size: number): string {
  const entries = Array.from({ length: size }, (_, i) => `${name}${(first + i) >> 2}[${(first + i) & 3}]`);
  return `${wgslArray(size)}(${entries.join(", ")})`;
}

/** Where a delay line has the command from `age` steps before the present one, counted from the line's start. */
function slot({ slots, width, step }: LineShape, age: string): string {
  return `((u32(state[${step}]) - ${age}) & ${slots - 1}u) * ${width}u`;
}

/** Declares `taps`. Commands from before this slice are in the input's delay line, and later ones in the output's. */
function loadTaps({ line, record, records, state }: SliceShape): string {
  const tap = (i: number): string => `
    {
      let age = max(u32(own[${line.delaySteps + i % line.joints}]) + ${Math.floor(i / line.width)}u, 1u);
      let at = ${slot(line, "age")} + ${i % line.width}u;
      let old = ${records + line.start}u + id.x * ${record}u + at;
      taps[${i}] = select(inputs(old / 4u)[old % 4u], outputs[output + ${state}u + at], age <= done);
    }`;
  return `var taps: ${wgslArray(2 * line.width)};${lines(2 * line.width, tap)}`;
}

/** Puts the command of the step that was just taken in the output's delay line. */
function storeCommand({ line, state }: SliceShape): string {
  const store = (i: number): string =>
    `outputs[output + ${state + i}u + ${slot(line, "1u")}] = state[${line.command + i}];`;
  return line.slots === 0 ? "" : `if (solved && sound) { ${lines(line.width, store)} }`;
}

/**
 * The shader of a closed loop. Each `loop` tests at its end, since a software adapter runs a body once more, masked,
 * after a test at the start. `divergence` is tested by its bits, since WGSL may assume that there is no NaN.
 *
 * A software adapter also runs both sides of every branch, and few steps need the energy balance. So there the balance
 * stands outside the loop of steps. A rollout leaves that loop when it needs the balance or a long search. Once its
 * neighbours are through the stretch, it takes the rest of it step by step. A real GPU always goes step by step.
 */
export function rolloutShader(loop: ClosedLoop, isSoftware: boolean): string {
  const { begin, iterate, finish, balance } = loop.kernels("f32"), shape = shapeOf(loop);
  const [problem, search, control] = begin.outputs.map((values) => values.length);
  return `
${declareTexture("inputs", 0)}
@group(0) @binding(1) var<storage, read_write> outputs: array<f32>;
${emitWgsl("beginStep", begin)}
${emitWgsl("iterateStep", iterate)}
${emitWgsl("finishStep", finish)}
${emitWgsl("balanceStep", balance)}
@compute @workgroup_size(${WORKGROUP_SIZE})
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
  ${load("head", "0u", shape.records)}
  let header = vec4<u32>(head0);
  if (id.x >= header[0]) { return; }
  ${load("record", `${shape.records / 4}u + id.x * ${shape.record / 4}u`, shape.line.start)}
  let settings = ${gather("head", HEADER, shape.settings)};
  let own = ${gather("record", RECORD_STATE + shape.state, shape.parameters)};
  let steps = u32(record0[0]);
  let firstRow = u32(record0[1]) / 4u;
  let output = id.x * (${shape.samples}u + header[3] * ${shape.sample}u);
  var state = ${gather("record", RECORD_STATE, shape.state)};
  var sound = true;
  var done = 0u;
  var sampleAt = header[1];
  var place = output + ${shape.samples}u;
  loop {
    let until = min(min(sampleAt, steps), done + ${STEPS_PER_STRETCH}u);
    var stepwise = ${!isSoftware};
    loop {
      var unbalanced = false;
      var before: ${wgslArray(shape.state)};
      var problem: ${wgslArray(problem)};
      var search: ${wgslArray(search)};
      loop {
        ${load("row", `firstRow + done * ${shape.row / 4}u`, shape.row)}
        let row = ${gather("row", 0, begin.inputSizes[3])};
        var control: ${wgslArray(control)};
        ${loadTaps(shape)}
        beginStep(state, own, settings, row, taps, &problem, &search, &control);
        var left = select(${quickIterations(shape.iterations)}u, ${shape.iterations}u, stepwise);
        loop {
          iterateStep(problem, search, &search);
          left--;
          if (search[${search - 1}] <= 0.0 || left == 0u) { break; }
        }
        var next: ${wgslArray(shape.state)};
        finishStep(state, own, settings, row, problem, search, control, &next);
        let solved = stepwise || search[${search - 1}] <= 0.0;
        sound = !solved || (bitcast<u32>(next[${shape.divergence}]) & 0x7fffffffu) < 0x3f800000u;
        before = state;
        ${lines(shape.state, (i) => `state[${i}] = select(state[${i}], next[${i}], solved && sound);`)}
        ${storeCommand(shape)}
        done += u32(solved);
        unbalanced = solved && sound && next[${shape.unbalanced}] > 0.0;
        if (stepwise || !solved || !sound || unbalanced || done == until) { break; }
      }
      if (unbalanced) {
        var balanced: ${wgslArray(2 * loop.dof)};
        balanceStep(before, own, settings, problem, search, state, &balanced);
        ${lines(2 * loop.dof, (i) => `state[${i}] = balanced[${i}];`)}
      }
      stepwise = true;
      if (!sound || done == until) { break; }
    }
    if (sound && done == sampleAt) {
      ${lines(shape.sample, (i) => `outputs[place + ${i}u] = state[${i}];`)}
      sampleAt += header[2];
      place += ${shape.sample}u;
    }
    if (!sound || done == steps) { break; }
  }
  state[${shape.divergence}] = select(1.0, 0.0, sound);
  ${lines(shape.state, (i) => `outputs[output + ${i}u] = state[${i}];`)}
}`;
}
