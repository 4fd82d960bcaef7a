/** Searching for gains with a batch's rollouts, by the cross-entropy method. @module */

import { Batch, loggerOf } from "../../batch/batch.ts";
import type { RolloutOptions, ToolPayload } from "../../batch/rollout/options.ts";
import { LOSSES } from "../../batch/rollout/plant.ts";
import { readSequence, type TorqueSequence } from "../../batch/rollout/torques.ts";
import { type BatchLaw, ROLLOUT_SETTINGS, type RolloutSettings } from "../../batch/rows/arguments.ts";
import { resolveLaw } from "../../control/laws/custom_law.ts";
import type { Controller } from "../../control/controller.ts";
import { lawController } from "../../control/law_controller.ts";
import { integer, invalidArgument, knownOptions, nonNegative, positive } from "../../core/checks.ts";
import { ElbowError } from "../../core/errors.ts";
import { withProgress } from "../../runtime/progress.ts";
import { presentAs, type Presenter } from "../../core/presentation.ts";
import { Random } from "../../core/random.ts";
import { Series } from "../../core/series.ts";
import { checkTaskOptions, type Progress, TASK_OPTIONS, type TaskOptions } from "../../runtime/task.ts";
import { clamp } from "../../core/vector.ts";
import { brief, counted } from "../../core/format.ts";
import { cardPresenter } from "../../runtime/card_presenter.ts";
import { checkTrajectory, type PartialTrajectory, type TrajectoryInput } from "../../trajectory/trajectory.ts";
import { type Run, RunError } from "../../sim/run/run.ts";
import { Simulation } from "../../sim/simulation.ts";
import { type GainRanges, GainSpace } from "./gain_space.ts";
import { Scenarios } from "./scenarios.ts";
import {
  compareScores,
  createScorer,
  DIVERGED,
  rolloutMetrics,
  runMetrics,
  type Score,
  type TuningCost,
  worstOf,
} from "./cost.ts";

/** Options of {@link tuneGains}. Progress is counted in rollouts. */
export interface TuningOptions extends RolloutSettings, TaskOptions {
  /** The law to tune. */
  law: BatchLaw;
  /** The gains to improve on. By default the law's own. */
  gains?: object;
  /** The motion to do well on. The arm starts at its first row. */
  trajectory: TrajectoryInput;
  /** What the tool may carry, unknown to the law. Gains are judged by their worst case. Default: nothing. */
  payloads?: readonly ToolPayload[];
  /** The simulated arm's friction, unknown to the law: one value, or a list of cases that each carry every payload. */
  friction?: RolloutOptions["friction"];
  /** Its damping, likewise. Lists go together entry by entry, as in a rollout. */
  damping?: RolloutOptions["damping"];
  /** Its actuators, likewise. */
  actuators?: RolloutOptions["actuators"];
  /** One sequence, with a row for each step, that is added to the law's torques. */
  torques?: TorqueSequence;
  /** What to minimise. Default `"rmsError"`. */
  cost?: TuningCost;
  /** The gains to search, as in `{ kp: [10, 5000] }`. By default, all above zero, from 0.1 to 300 times their start. */
  ranges?: GainRanges;
  /** The share of steps in which a motor may be on its torque limit. Default 0. */
  saturation?: number;
  /** Gain sets in each round. Default 500. */
  candidates?: number;
  /** Iterations of the search. Each samples around the best candidates so far. Default 8. */
  rounds?: number;
  /** Seeds the sampling. Default 0. */
  seed?: number;
  /** What the rollouts compute in. The winner is confirmed in f64 all the same. Default: the back end's own. */
  precision?: RolloutOptions["precision"];
}

/** {@link TuningOptions}, with a gravity vector for each case, in m/s². */
export interface GravityTuningOptions extends Omit<TuningOptions, "gravity"> {
  /** One vector, or a list that goes with those of `friction`, `damping` and `actuators`. */
  gravity?: ArrayLike<number> | readonly ArrayLike<number>[];
}

/** Gains, and how they did in a `Simulation`. */
export interface TestedGains {
  /** Every gain, as the law's factory takes them. */
  readonly gains: Record<string, number | number[] | boolean>;
  /** The worst over the runs; `Infinity` if a run diverged. */
  readonly cost: number;
  /** One for each payload, case after case. One that diverged ends there. */
  readonly runs: readonly Run[];
}

/** The winner of {@link tuneGains}. */
export interface TuningResult extends TestedGains {
  /** The gains that the search started from, tested in the same way. */
  readonly baseline: TestedGains;
  /** The least acceptable cost after each round, in the batch; `Infinity` while there is none. */
  readonly history: readonly number[];
  /** How many rollouts the search took. */
  readonly rollouts: number;
}

interface Candidate extends Score {
  /** `undefined` for the starting gains. */
  readonly point: number[] | undefined;
}

const OPTIONS = [
  "law",
  "gains",
  "trajectory",
  "payloads",
  ...LOSSES,
  "actuators",
  "torques",
  "cost",
  "ranges",
  "saturation",
  "candidates",
  "rounds",
  "seed",
  "precision",
];
/** The best share of the candidates, to which the next round's distribution is fitted. */
const ELITE_FRACTION = 0.1;
/** How many of the best candidates are tried in a simulation before the search fails. */
const MAX_CONFIRMATIONS = 20;

/** A controller that adds `torques`, which have a row for each step of `timeStep` seconds, to those of another. */
function withFeedForward({ name, dof, start }: Controller, torques: Series, timeStep: number): Controller {
  return {
    name,
    dof,
    start(period) {
      const feedback = start(period);
      return (input) => {
        const own = feedback(input);
        return torques.at(Math.round(input.time / timeStep)).map((torque, j) => own[j] + torque);
      };
    },
  };
}

/** One search's checked options. */
class Tuner {
  readonly space: GainSpace;
  readonly scenarios: Scenarios;
  readonly #batch: Batch;
  readonly #options: GravityTuningOptions;
  readonly #torques: Series | undefined;
  readonly #trajectory: PartialTrajectory;
  readonly #score: ReturnType<typeof createScorer>;

  constructor(batch: Batch, options: GravityTuningOptions) {
    const { robot } = this.#batch = batch, law = resolveLaw(options.law);
    const { gains = {}, torques, timeStep = 0.01, cost = "rmsError", saturation = 0 } = options;
    this.#options = { ...options };
    this.scenarios = new Scenarios(robot, options, positive("timeStep", timeStep));
    this.#torques = torques === undefined ? undefined : new Series(readSequence(robot, torques), robot.dof);
    this.#trajectory = checkTrajectory(options.trajectory, robot.dof);
    this.#score = createScorer(robot, cost, nonNegative("saturation", saturation));
    this.space = new GainSpace(
      law,
      robot.dof,
      law.packGains(gains, robot, this.scenarios.controlPeriod),
      options.ranges,
    );
  }

  /** Rolls out each point in each scenario. */
  async evaluate(
    points: readonly Candidate["point"][],
    onProgress: (progress: Progress) => void,
  ): Promise<Candidate[]> {
    const { all } = this.scenarios, { law, timeStep, toolWrench, precision, signal } = this.#options;
    const gains = points.flatMap((point) => Array(all.length).fill(this.space.gainsAt(point)));
    const shared = { law, timeStep, toolWrench, precision, trajectory: this.#trajectory, torques: this.#torques };
    const varied = this.scenarios.rolloutOptions(points.length);
    const result = await this.#batch.rollout({ ...shared, ...varied, gains, signal, onProgress });
    const scoreOf = (i: number): Score =>
      result.diverged[i] ? DIVERGED : this.#score(rolloutMetrics(result, i, this.#batch.robot.dof));
    return points.map((point, i) => ({
      point,
      ...worstOf(all.map((_, k) => scoreOf(i * all.length + k))),
    }));
  }

  /** Simulates a point in each scenario. */
  async confirm(point: Candidate["point"]): Promise<TestedGains & Score> {
    const { robot } = this.#batch, { law, timeStep, toolWrench, signal } = this.#options;
    const gains = this.space.gainsAt(point), feedback = lawController(robot, resolveLaw(law), gains);
    const controller = this.#torques ? withFeedForward(feedback, this.#torques, timeStep ?? 0.01) : feedback;
    const initialPositions = this.#trajectory.positions.at(0).map((q, j) => clamp(q, ...robot.jointLimits[j]));
    const runs: Run[] = [], scores: Score[] = [];
    for (const scenario of this.scenarios.all) {
      const { gravity, actuators } = scenario, settings = { timeStep, gravity, actuators, initialPositions };
      using sim = await Simulation.create({ ...settings, robot: this.scenarios.robotOf(scenario), logger: "silent" });
      try {
        runs.push(await sim.runController(controller, this.#trajectory, { toolWrench, signal }));
        scores.push(this.#score(runMetrics(runs.at(-1)!, robot)));
      } catch (error) {
        if (!(error instanceof RunError && error.code === "diverged")) throw error;
        runs.push(error.run);
        scores.push(DIVERGED);
      }
    }
    return { gains, runs, ...worstOf(scores) };
  }
}

const TUNING_PRESENTER: Presenter<TuningResult> = cardPresenter(
  "tuning",
  ({ cost, baseline, rollouts }) =>
    `Tuned gains: cost ${brief(cost)}, from ${brief(baseline.cost)}, in ${counted(rollouts, "rollout")}`,
);

/**
 * Searches for the gains with the least cost on a motion, whatever the payload, and confirms them in a `Simulation`.
 * Gains are acceptable if no motor reaches its torque limit, or chatters by more than 1% of it beyond friction. If none
 * is, it rejects with `limit-exceeded`. The sensors are taken to be perfect, so cap `ranges` at what yours allow.
 *
 * ```ts
 * import { Batch, jointTrajectory, loadRobot, tuneGains } from "@elbow/sim";
 *
 * const robot = await loadRobot("xarm6");
 * using batch = await Batch.create(robot);
 * const trajectory = jointTrajectory({ start: robot.home, end: [0.5, -0.3, -0.8, 0, 0.5, 0], duration: 2 });
 * const payloads = [{ mass: 0 }, { mass: 1 }];
 * const tuned = await tuneGains(batch, { law: "computedTorque", trajectory, payloads, candidates: 100, rounds: 3 });
 * console.assert(tuned.cost < tuned.baseline.cost);
 * ```
 */
export function tuneGains(batch: Batch, options: TuningOptions): Promise<TuningResult>;
/** The same, for several gravity vectors. */
export function tuneGains(batch: Batch, options: GravityTuningOptions): Promise<TuningResult>;
export function tuneGains(batch: Batch, options: GravityTuningOptions): Promise<TuningResult> {
  return withProgress("Tuning", options, (options) => search(batch, options));
}

async function search(batch: Batch, options: GravityTuningOptions): Promise<TuningResult> {
  if (!(batch instanceof Batch)) throw invalidArgument("batch", batch, "a Batch, as Batch.create gives");
  knownOptions("tuneGains", options, [...OPTIONS, ...ROLLOUT_SETTINGS, ...TASK_OPTIONS]);
  checkTaskOptions(options);
  const tuner = new Tuner(batch, options), { space } = tuner, random = new Random(options.seed ?? 0);
  const candidates = integer("candidates", options.candidates ?? 500, 10, 1e6);
  const rounds = integer("rounds", options.rounds ?? 8, 1, 1e4), perRound = candidates * tuner.scenarios.all.length;
  if (tuner.scenarios.warning !== undefined) loggerOf(batch).warn(tuner.scenarios.warning);
  const history: number[] = [],
    total = rounds * perRound,
    eliteSize = Math.max(4, Math.round(ELITE_FRACTION * candidates));

  let best: Candidate[] = [];
  for (let round = 0; round < rounds; round++) {
    const elite = best.filter(({ violation }) => violation < Infinity).flatMap(({ point }) => point ? [point] : [])
      .slice(0, eliteSize);
    const points = Array.from({ length: candidates }, (_, i) => {
      if (round === 0 && i === 0 && space.containsStart) return undefined;
      return elite.length < 2 ? space.sampleUniform(random) : space.sampleGaussian(elite, random);
    });
    const evaluated = await tuner.evaluate(
      points,
      (progress) => options.onProgress?.({ ...progress, done: round * perRound + progress.done, total }),
    );
    best = [...best, ...evaluated].sort(compareScores).slice(0, Math.max(eliteSize, MAX_CONFIRMATIONS));
    history.push(best[0].violation === 0 ? best[0].cost : Infinity);
  }

  const tested = ({ gains, cost, runs }: TestedGains): TestedGains => ({ gains, cost, runs });
  for (const { point } of best.slice(0, MAX_CONFIRMATIONS).filter(({ violation }) => violation === 0)) {
    const winner = await tuner.confirm(point);
    if (winner.violation > 0) continue;
    return presentAs(TUNING_PRESENTER, {
      ...tested(winner),
      baseline: tested(await tuner.confirm(undefined)),
      history,
      rollouts: total,
    });
  }
  throw new ElbowError(
    "limit-exceeded",
    `None of ${rounds * candidates} gain sets followed the trajectory without diverging, chattering or reaching a ` +
      "torque limit. Slow the trajectory, lighten the payloads, widen the ranges, or allow some saturation.",
  );
}
