/** Keeping a run in step with the wall clock, and yielding to the event loop. @module */

/** A run at full speed yields to timers and signals this often, in milliseconds. */
const YIELD_INTERVAL_MS = 50;
/** A run at full speed reads the clock about this often, in milliseconds. */
const CLOCK_INTERVAL_MS = 2;

/** Decides when a run pauses. Each deadline counts from the start, so late timers never add up to drift. */
export class Pacer {
  readonly #millisecondsPerStep: number;
  readonly #now: () => number;
  readonly #start: number;
  #lastPause: number;
  #lastClockRead: number;
  #stride = 1;

  /** Without a `realTimeFactor` the run goes at full speed. */
  constructor(timeStep: number, realTimeFactor: number | undefined, now: () => number = () => performance.now()) {
    this.#millisecondsPerStep = realTimeFactor === undefined ? 0 : 1000 * timeStep / realTimeFactor;
    this.#now = now;
    this.#start = this.#lastPause = this.#lastClockRead = now();
  }

  /** How many steps to take before asking {@link pause} again. */
  get stride(): number {
    return this.#stride;
  }

  /** Milliseconds to sleep after `steps` steps in all, or `undefined` to go straight on. */
  pause(steps: number): number | undefined {
    const now = this.#now();
    if (this.#millisecondsPerStep === 0) {
      const elapsed = now - this.#lastClockRead, growth = elapsed < CLOCK_INTERVAL_MS / 16 ? 8 : 2;
      this.#stride = elapsed < CLOCK_INTERVAL_MS ? Math.min(growth * this.#stride, 512) : Math.ceil(this.#stride / 2);
      this.#lastClockRead = now;
    }
    const ahead = this.#start + steps * this.#millisecondsPerStep - now;
    if (ahead < 1 && now - this.#lastPause < YIELD_INTERVAL_MS) return undefined;
    this.#lastPause = now;
    return Math.max(0, ahead);
  }
}
