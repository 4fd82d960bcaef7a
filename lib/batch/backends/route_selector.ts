/** Where a job runs: the route that is expected to be quickest, by a rough model that measured times correct. @module */

/** The calling thread, the workers, or the WebGPU device. */
export type Route = "thread" | "workers" | "webgpu";

/** What one row of a job costs. */
export interface Cost {
  /** The same object for all jobs that run the same code, such as their kernel. Measured times are filed under it. */
  readonly key: object;
  /** Operations run for a row: a kernel's `nodes.length`, times the turns of any loop around it. */
  readonly operations: number;
  /** Numbers that go in and come out for a row. */
  readonly numbers: number;
  /** Operations in the code that has to be compiled. Default `operations`. */
  readonly codeSize?: number;
  /** Rows that one thread computes at once. Default 1. */
  readonly lanes?: number;
}

/** What there is to run on. */
export interface Resources {
  readonly routes: readonly Route[];
  readonly workers: number;
  /** Workers that are running already. */
  readonly alive: number;
}

/** Times in milliseconds, from a software adapter on two cores. */
const SCRIPT = { operation: 0.45e-6, number: 3e-6 };
const WORKERS = { job: 1, number: 2e-6, start: 60, compile: 0.01 };
const SHADER = { job: 12, operation: 0.02e-6, number: 4e-6, start: 20, compile: 0.1 };

/** A route that has been timed less often than `TRIALS` at some size gets the benefit of the doubt there. */
const TRIALS = 2, DOUBT = 0.75;
/** The best of this many latest times counts, so one that was disturbed does not. */
const REMEMBERED = 3;
/** Shorter jobs are not worth timing, or moving. In milliseconds. */
const BRIEF = 1;

interface History {
  /** Measured over modelled times, by route and by the size of job. */
  readonly ratios: Record<Route, number[][]>;
  /** The routes that hold compiled code. */
  readonly ready: Set<Route>;
  /** Milliseconds that each route would have saved so far, had it been ready. */
  readonly missed: Record<Route, number>;
}

/** The modelled milliseconds for `rows` on one thread. */
export function scriptTime({ operations, numbers, lanes = 1 }: Cost, rows: number): number {
  return rows * (operations / lanes * SCRIPT.operation + numbers * SCRIPT.number);
}

function modelled(route: Route, cost: Cost, rows: number, workers: number): number {
  if (route === "thread") return scriptTime(cost, rows);
  if (route === "webgpu") {
    return SHADER.job + rows * (cost.operations * SHADER.operation + cost.numbers * SHADER.number);
  }
  return WORKERS.job + scriptTime(cost, rows) / Math.min(workers, rows) + rows * cost.numbers * WORKERS.number;
}

function sizeClass(rows: number): number {
  return Math.round(Math.log2(rows));
}

/** Chooses routes for one batch, and learns from how long they take. */
export class Chooser {
  #histories = new WeakMap<object, History>();

  /**
   * The quickest route. One that must first compile a shader or start workers is taken once that pays: within this job,
   * or together with what it would have saved on the earlier ones.
   */
  choose(cost: Cost, rows: number, resources: Resources): Route {
    const { routes, workers } = resources;
    if (routes.length === 1 || scriptTime(cost, rows) < BRIEF) return routes[0];
    const history = this.#history(cost);
    const options = routes.map((route) => {
      const time = modelled(route, cost, rows, workers) * this.#correction(history.ratios[route], rows);
      return { route, time, due: time + Math.max(0, this.#setUp(route, cost, resources) - history.missed[route]) };
    });
    const best = options.reduce((a, b) => b.due < a.due ? b : a);
    for (const { route, time } of options) history.missed[route] += Math.max(0, best.time - time);
    history.missed[best.route] = 0;
    return best.route;
  }

  /** Notes that a job took `milliseconds`, with the resources as they were when it began. */
  record(route: Route, cost: Cost, rows: number, resources: Resources, milliseconds: number): void {
    const history = this.#history(cost), wasReady = history.ready.has(route);
    const isTypical = wasReady && this.#setUp(route, cost, resources) === 0 && scriptTime(cost, rows) >= BRIEF;
    history.ready.add(route);
    if (!isTypical) return;
    const ratios = history.ratios[route][sizeClass(rows)] ??= [];
    if (ratios.push(milliseconds / modelled(route, cost, rows, resources.workers)) > REMEMBERED) ratios.shift();
  }

  /** Forgets everything, as when the compiled code has been freed. */
  reset(): void {
    this.#histories = new WeakMap();
  }

  #history({ key }: Cost): History {
    if (!this.#histories.has(key)) {
      const ratios = { thread: [], workers: [], webgpu: [] }, missed = { thread: 0, workers: 0, webgpu: 0 };
      this.#histories.set(key, { ratios, missed, ready: new Set() });
    }
    return this.#histories.get(key)!;
  }

  /** What the model is multiplied by: the ratio measured at this size of job, or at one nearby. */
  #correction(ratios: readonly number[][], rows: number): number {
    const size = sizeClass(rows);
    const nearest = [0, 1, -1, 2, -2, 3, -3].map((step) => ratios[size + step]).find((found) => found) ?? [1];
    return Math.min(...nearest) * (ratios[size]?.length >= TRIALS ? 1 : DOUBT);
  }

  #setUp(route: Route, cost: Cost, { alive }: Resources): number {
    const isReady = this.#history(cost).ready.has(route), size = cost.codeSize ?? cost.operations;
    if (route === "webgpu") return isReady ? 0 : SHADER.start + size * SHADER.compile;
    if (route === "thread" || (isReady && alive > 0)) return 0;
    return (alive > 0 ? 0 : WORKERS.start) + size * WORKERS.compile;
  }
}
