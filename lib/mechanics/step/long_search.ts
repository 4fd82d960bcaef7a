/**
 * The search of a step for a long arm, in time linear in its joints and with no mass matrix. Each pass over the bodies
 * is a loop of small kernels. The tree must have no mimic joints, so that each body has the coordinate of its index.
 *
 * @module
 */

import { Table, TableLayout } from "../../codegen/table.ts";
import { NO_WRENCH } from "../kernels.ts";
import type { Tree } from "../tree.ts";
import { iterationLimit } from "./active_set.ts";
import { BodyPasses } from "./long_passes.ts";
import { type Blocks, blocksOf, bodyRows } from "./long_table.ts";
import type { Modes } from "./problem.ts";

/** What it reads of a `JointStepper`, and the last three, which it fills: all but the problem's matrix and the search's intervals. */
type StepBuffers = Readonly<Record<StepInput | "bias" | "problem" | "search", Float64Array>>;
type StepInput = "state" | "accelerations" | "command" | "commandRate" | "limits" | "gravity" | "wrench" | "duration";

/** The search for some modes, with a wrench on `link`. It keeps nothing from one step to the next. */
export class LongSearch {
  readonly #views: Readonly<Record<keyof Blocks, Float64Array>>;
  readonly #isServoed: boolean;
  readonly #passes: Readonly<Record<keyof Omit<BodyPasses, "blocks" | "row" | "access">, () => void>>;

  constructor(tree: Tree, modes: Modes, link: number) {
    const layout = new TableLayout(),
      blocks = blocksOf(layout),
      table = new Table(layout, bodyRows(tree, modes, link, layout));
    const loop = (order: "forward" | "backward", pass: (body: BodyPasses) => void): () => void =>
      table.loop(order, (row, access) => pass(new BodyPasses(blocks, row, access)));
    this.#views = Object.fromEntries(
      Object.entries(blocks).map(([name, block]) => [name, table.view(block)]),
    ) as Record<keyof Blocks, Float64Array>;
    const used = [modes].flat();
    this.#isServoed = !used.includes("torque");
    this.#passes = {
      turn: loop("forward", (body) => body.turn()),
      move: loop("forward", (body) => body.move(link !== NO_WRENCH)),
      pose: loop("backward", (body) => body.pose(used.includes("position"))),
      hold: loop("forward", (body) => body.hold()),
      resist: loop("backward", (body) => body.resist()),
      eliminate: loop("backward", (body) => body.eliminate()),
      substitute: loop("forward", (body) => body.substitute()),
      advance: loop("forward", (body) => body.advance()),
    };
  }

  /** Poses the step's problem and solves it. Returns whether the servos hold every joint. */
  solve(step: StepBuffers): boolean {
    const views = this.#views, passes = this.#passes;
    views.state.set(step.state);
    views.accelerations.set(step.accelerations);
    views.command.set(step.command);
    views.commandRate.set(step.commandRate);
    views.limits.set(step.limits);
    views.gravity.set(step.gravity);
    views.wrench.set(step.wrench);
    views.duration.set(step.duration);
    passes.turn();
    passes.move();
    passes.pose();
    const areHeld = this.#isServoed && this.#servosHold();
    if (!areHeld) this.#iterate();
    step.bias.set(views.bias);
    step.problem.set(views.problem);
    step.search.set(views.solution);
    return areHeld;
  }

  #servosHold(): boolean {
    const { unfinished } = this.#views;
    unfinished[0] = 0;
    this.#passes.hold();
    this.#passes.resist();
    return unfinished[0] === 0;
  }

  #iterate(): void {
    const { fraction, unfinished, bias: { length } } = this.#views, passes = this.#passes;
    for (let left = iterationLimit(length); left > 0; left--) {
      fraction[0] = 1;
      unfinished[0] = 0;
      passes.eliminate();
      passes.substitute();
      if (!(unfinished[0] > 0)) return;
      passes.advance();
    }
  }
}
