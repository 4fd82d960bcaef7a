/** Chooses where a job runs, by a rough cost model that is calibrated with measured times. @module */

/** The calling thread, the workers, or the WebGPU device. */
export type Route = "thread" | "workers" | "webgpu";

/** What one row of a job costs. */
export interface Cost {
  /** The same object for all jobs that run the same code, such as their kernel. It keys the timing history. */
  readonly key: object;
  /** Operations run for a row: a kernel's `nodes.length`, times the iterations of any loop around it. */
  readonly operations: number;
  /** Numbers that go in and come out for a row. */
  readonly numbers: number;
  /** Operations in the code that has to be compiled. Default `operations`. */
  readonly codeSize?: number;
  /** Rows that one thread computes at once. Default 1. */
  readonly lanes?: number;
}

/** The routes and workers that are available. */
export interface Resources {
  readonly routes: readonly Route[];
  readonly workers: number;
  /** Workers that are running already. */
  readonly alive: number;
}

/** The cost model, in milliseconds. It was measured with a software adapter on two cores. */
const THREAD = { operation: 0.45e-6, number: 3e-6 };
const WORKERS = { job: 1, number: 2e-6, start: 60, compile: 0.01 };
const WEBGPU = { job: 12, operation: 0.02e-6, number: 4e-6, start: 20, compile: 0.1 };

/** Until a route has `MIN_TRIALS` timings at a job size, its estimate is scaled down, so that it gets tried. */
const MIN_TRIALS = 2, EXPLORATION_FACTOR = 0.75;
/** How many recent timings are kept. The fastest is used, which discards outliers. */
const HISTORY_LENGTH = 3;
/** A job shorter than this takes the first route, and is not timed. */
const SHORT_JOB_MS = 1;

interface History {
  /** Measured over modelled times, by route and by the size of job. */
  readonly ratios: Record<Route, number[][]>;
  /** The routes that hold compiled code. */
  readonly ready: Set<Route>;
  /** Milliseconds that each route would have saved so far, had it been ready. */
  readonly missedSavings: Record<Route, number>;
}

/** The modelled milliseconds for `rows` on one thread. */
export function cpuTime({ operations, numbers, lanes = 1 }: Cost, rows: number): number {
  return rows * (operations / lanes * THREAD.operation + numbers * THREAD.number);
}

function modelledTime(route: Route, cost: Cost, rows: number, workers: number): number {
  if (route === "thread") return cpuTime(cost, rows);
  if (route === "webgpu") {
    return WEBGPU.job + rows * (cost.operations * WEBGPU.operation + cost.numbers * WEBGPU.number);
  }
  return WORKERS.job + cpuTime(cost, rows) / Math.min(workers, rows) + rows * cost.numbers * WORKERS.number;
}

function sizeClass(rows: number): number {
  return Math.round(Math.log2(rows));
}

/** Chooses routes for one batch, and learns from how long they take. */
export class RouteSelector {
  #histories = new WeakMap<object, History>();

  /**
   * The quickest route. A route that must first compile a shader or start workers is chosen once its savings, on this
   * job and on earlier ones, exceed that setup time.
   */
  choose(cost: Cost, rows: number, resources: Resources): Route {
    const { routes, workers } = resources;
    if (routes.length === 1 || cpuTime(cost, rows) < SHORT_JOB_MS) return routes[0];
    const history = this.#history(cost);
    const options = routes.map((route) => {
      const time = modelledTime(route, cost, rows, workers) * this.#correction(history.ratios[route], rows);
      return {
        route,
        time,
        total: time + Math.max(0, this.#setupTime(route, cost, resources) - history.missedSavings[route]),
      };
    });
    const best = options.reduce((a, b) => b.total < a.total ? b : a);
    for (const { route, time } of options) history.missedSavings[route] += Math.max(0, best.time - time);
    history.missedSavings[best.route] = 0;
    return best.route;
  }

  /** Records that a job took `milliseconds`, with the resources as they were when it began. */
  record(route: Route, cost: Cost, rows: number, resources: Resources, milliseconds: number): void {
    const history = this.#history(cost), wasReady = history.ready.has(route);
    const isTypical = wasReady && this.#setupTime(route, cost, resources) === 0 && cpuTime(cost, rows) >= SHORT_JOB_MS;
    history.ready.add(route);
    if (!isTypical) return;
    const ratios = history.ratios[route][sizeClass(rows)] ??= [];
    if (ratios.push(milliseconds / modelledTime(route, cost, rows, resources.workers)) > HISTORY_LENGTH) ratios.shift();
  }

  /** Clears the timing history, for when the compiled code has been freed. */
  reset(): void {
    this.#histories = new WeakMap();
  }

  #history({ key }: Cost): History {
    if (!this.#histories.has(key)) {
      const ratios = { thread: [], workers: [], webgpu: [] }, missedSavings = { thread: 0, workers: 0, webgpu: 0 };
      this.#histories.set(key, { ratios, missedSavings, ready: new Set() });
    }
    return this.#histories.get(key)!;
  }

  /** The calibration factor: measured over modelled time, at this size of job, or at one nearby. */
  #correction(ratios: readonly number[][], rows: number): number {
    const size = sizeClass(rows);
    const nearest = [0, 1, -1, 2, -2, 3, -3].map((step) => ratios[size + step]).find((found) => found) ?? [1];
    return Math.min(...nearest) * (ratios[size]?.length >= MIN_TRIALS ? 1 : EXPLORATION_FACTOR);
  }

  #setupTime(route: Route, cost: Cost, { alive }: Resources): number {
    const isReady = this.#history(cost).ready.has(route), size = cost.codeSize ?? cost.operations;
    if (route === "webgpu") return isReady ? 0 : WEBGPU.start + size * WEBGPU.compile;
    if (route === "thread" || (isReady && alive > 0)) return 0;
    return (alive > 0 ? 0 : WORKERS.start) + size * WORKERS.compile;
  }
}
