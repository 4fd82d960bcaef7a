/** Stepping all the runs of a world in one loop, since its arms share a clock. @module */

import { sleep } from "../../runtime/task.ts";
import type { Scene } from "../../world/scene.ts";
import { Pacer } from "./pacer.ts";
import type { Run } from "./run.ts";
import type { Runner } from "./runner.ts";

interface Entry extends PromiseWithResolvers<Run> {
  readonly runner: Runner;
}

/** How often a paused world is polled, in milliseconds. */
const PAUSE_POLL_MS = 20;

const schedulers = new WeakMap<Scene, Scheduler>();

/** Carries out a run, in step with any others in the same world. Runs started together begin on the same step. */
export function scheduleRun(scene: Scene, runner: Runner): Promise<Run> {
  const scheduler = schedulers.get(scene) ?? new Scheduler(scene);
  schedulers.set(scene, scheduler);
  return scheduler.add(runner);
}

class Scheduler {
  readonly #scene: Scene;
  #entries: readonly Entry[] = [];
  #looping = false;

  constructor(scene: Scene) {
    this.#scene = scene;
  }

  add(runner: Runner): Promise<Run> {
    runner.begin(this.#entries.map((entry) => entry.runner));
    const entry = { runner, ...Promise.withResolvers<Run>() };
    this.#setEntries([...this.#entries, entry]);
    if (!this.#looping) queueMicrotask(() => this.#loop());
    this.#looping = true;
    return entry.promise;
  }

  #setEntries(entries: readonly Entry[]): void {
    this.#entries = entries;
    this.#scene.runs = entries.length;
    const gravity = entries.find(({ runner }) => runner.gravity !== undefined)?.runner.gravity;
    this.#scene.setGravity(gravity ?? this.#scene.defaultGravity, false);
  }

  /** It never rejects: each failure goes to the runs that it ends. */
  async #loop(): Promise<void> {
    while (this.#entries.length > 0) {
      const entries = this.#entries, runners = entries.map(({ runner }) => runner);
      const { viewers, paused } = this.#scene, defaultFactor = viewers > 0 ? 1 : Infinity;
      const factor = Math.min(...runners.map(({ realTimeFactor }) => realTimeFactor ?? defaultFactor));
      const pacer = new Pacer(this.#scene.timeStep, factor < Infinity ? factor : undefined);
      const signals = runners.flatMap(({ signal }) => signal ?? []);
      const signal = signals.length > 1 ? AbortSignal.any(signals) : signals[0];
      for (
        let steps = 0;
        entries === this.#entries && viewers === this.#scene.viewers && paused === this.#scene.paused;
      ) {
        for (const entry of entries) this.#attempt(entry, () => entry.runner.check());
        if (paused) {
          await sleep(PAUSE_POLL_MS, signal);
          continue;
        }
        steps += this.#advance(entries, pacer.stride);
        const pause = pacer.pause(steps);
        if (pause !== undefined) await sleep(pause, signal);
        for (const entry of this.#entries) {
          if (pause !== undefined || entry.runner.done) this.#attempt(entry, () => this.#report(entry));
        }
      }
    }
    this.#looping = false;
  }

  /** Takes up to `maxSteps` steps, and fewer if a run ends or joins. Returns how many. */
  #advance(entries: readonly Entry[], maxSteps: number): number {
    let steps = 0;
    for (let done = false; steps < maxSteps && !done && entries === this.#entries; steps++) {
      for (let i = 0; i < entries.length; i++) {
        try {
          entries[i].runner.command();
        } catch (error) {
          this.#fail(entries[i], error);
        }
      }
      const active = entries === this.#entries ? entries : entries.filter((entry) => this.#entries.includes(entry));
      try {
        if (active.length > 0) this.#scene.open().step();
        for (let i = 0; i < active.length; i++) done = active[i].runner.record() || done;
      } catch (error) {
        for (const entry of active) this.#fail(entry, error);
      }
    }
    return steps;
  }

  #report(entry: Entry): void {
    entry.runner.report();
    if (!entry.runner.done) return;
    const run = entry.runner.finish();
    this.#setEntries(this.#entries.filter((other) => other !== entry));
    entry.resolve(run);
  }

  #attempt(entry: Entry, action: () => void): void {
    try {
      action();
    } catch (error) {
      this.#fail(entry, error);
    }
  }

  #fail(entry: Entry, cause: unknown): void {
    this.#setEntries(this.#entries.filter((other) => other !== entry));
    try {
      entry.reject(entry.runner.fail(cause));
    } catch (error) {
      entry.reject(error); // the logger threw
    }
  }
}
