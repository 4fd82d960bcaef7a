/** The compiled kernels of a step. @module */

import { compile, type Compiled, compileHot } from "../../codegen/javascript.ts";
import type { Kernel } from "../../codegen/kernel.ts";
import type { Kernels } from "../kernels.ts";
import type { Tree } from "../tree.ts";
import {
  traceBalance,
  traceBalanceTest,
  traceBegin,
  traceFinish,
  traceIterate,
  traceUsualStep,
  traceWholeStep,
} from "./kernels.ts";
import { LongSearch } from "./long_search.ts";
import type { Modes, StepModes } from "./problem.ts";

/**
 * The kernel for the usual step pays only in long runs in which few steps are unusual. By this many steps V8 has also
 * optimised the general kernels, which those few still need. Each of them undoes some steps of the count.
 */
const WARM_UP_STEPS = 20_000, UNUSUAL_STEP_COST = 10;

/** The code for some modes, with a wrench on `link`. Each part is traced on first use; `kernels.ts` describes them. */
export class StepCode {
  /** How many more usual steps the general kernels take before `usualStep` takes over. */
  warmUp = WARM_UP_STEPS;
  #equations: Compiled | undefined;
  #usualStep: Compiled | undefined;
  #wholeStep: Compiled | undefined;
  #begin: Compiled | undefined;
  #iterate: Compiled | undefined;
  #longSearch: LongSearch | undefined;
  #finish: Compiled | undefined;
  #balanceTest: Compiled | undefined;
  #balance: Compiled | undefined;

  constructor(readonly kernels: Kernels, readonly modes: StepModes, readonly link: number, readonly isLong: boolean) {}

  /** Counts a step that the general kernels have taken. */
  count(wasUsual: boolean): void {
    if (this.warmUp > 0) this.warmUp = Math.min(this.warmUp + (wasUsual ? -1 : UNUSUAL_STEP_COST), WARM_UP_STEPS);
  }

  get equations(): Compiled {
    return this.#equations ??= this.kernels.equationsOfMotion(this.link).run;
  }

  get usualStep(): Compiled {
    return this.#usualStep ??= compileHot(traceUsualStep(this.kernels.tree, this.modes));
  }

  get wholeStep(): Compiled {
    return this.#wholeStep ??= compileHot(traceWholeStep(this.kernels.tree, this.modes, this.link));
  }

  get begin(): Compiled {
    return this.#begin ??= this.#build("begin", traceBegin);
  }

  get iterate(): Compiled {
    return this.#iterate ??= this.#build("iterate", traceIterate);
  }

  /** In place of `equations`, `begin` and `iterate` for a long arm, which has no motors. */
  get longSearch(): LongSearch {
    return this.#longSearch ??= new LongSearch(this.kernels.tree, this.modes as Modes, this.link);
  }

  get finish(): Compiled {
    return this.#finish ??= this.#build("finish", traceFinish);
  }

  get balanceTest(): Compiled {
    return this.#balanceTest ??= this.#build("balance test", traceBalanceTest);
  }

  get balance(): Compiled {
    return this.#balance ??= compile(traceBalance(this.kernels.tree, this.modes, this.link, this.isLong));
  }

  #build(name: string, traced: (tree: Tree, modes: StepModes) => Kernel): Compiled {
    return this.kernels.get(`${name} ${this.modes}`, (tree) => traced(tree, this.modes)).run;
  }
}

const codes = new WeakMap<Kernels, Map<string, StepCode>>();

/** The code that robots with the same mechanics share. */
export function stepCodeOf(kernels: Kernels, modes: StepModes, link: number, isLong: boolean): StepCode {
  return codes.getOrInsertComputed(kernels, () => new Map())
    .getOrInsertComputed(`${modes} ${link}`, () => new StepCode(kernels, modes, link, isLong));
}
