/** The contract that every engine meets, and the one loop that steps a world through it. @module */

import type { Rules } from "../../collision/rules/rules.ts";
import type { Articulation } from "../articulation.ts";
import type { RigidBody } from "../bodies/rigid_body.ts";
import type { ContactLog } from "../contact_log.ts";
import type { Physics } from "../physics.ts";
import { CommandSplitter } from "./command_splitter.ts";

/** What an engine reads. Of this it changes only the motion of the arms and bodies, and the contacts. */
export interface WorldState {
  readonly arms: readonly Articulation[];
  readonly bodies: readonly RigidBody[];
  /** In world axes, in m/s². */
  readonly gravity: Float64Array;
  readonly physics: Physics;
  readonly rules: Rules;
  readonly contacts: ContactLog;
  /** Counts changes to what can touch what. */
  readonly layout: number;
  /** Counts changes that no step made, those of the layout too. */
  readonly edits: number;
}

/** A way to advance a world. One step is a call of `begin`, then of `substep` as often as that asked, then of `end`. */
export interface Engine {
  /** Prepares a step of `timeStep` seconds, and returns into how many equal substeps it must be cut. */
  begin(state: WorldState, timeStep: number): number;
  /** Advances by `duration` seconds, which is one of `count` substeps. */
  substep(state: WorldState, duration: number, count: number): void;
  /** Completes the step: the bodies and the contacts then hold its result. */
  end(state: WorldState, timeStep: number): void;
  /** Follows a call that threw, in place of the rest of the step. */
  abort(state: WorldState): void;
  /** Frees what it holds. */
  close(): void;
}

/** Takes the substeps of a step, with each arm's command spread over them. */
function takeSubsteps(engine: Engine, state: WorldState, timeStep: number, count: number): void {
  const duration = timeStep / count;
  const splitters = state.arms.map(({ joints }) => new CommandSplitter(joints, duration, count));
  try {
    for (let left = count; left > 0; left--) {
      for (const splitter of splitters) splitter.beforeSubstep();
      engine.substep(state, duration, count);
      for (const splitter of splitters) splitter.afterSubstep();
    }
  } finally {
    for (const splitter of splitters) splitter.finish();
  }
}

/** Advances a world by `timeStep` seconds. */
export function stepWorld(engine: Engine, state: WorldState, timeStep: number): void {
  try {
    const count = engine.begin(state, timeStep);
    if (count === 1) engine.substep(state, timeStep, 1);
    else takeSubsteps(engine, state, timeStep, count);
    engine.end(state, timeStep);
  } catch (error) {
    engine.abort(state);
    throw error;
  }
}

/** Wakes every free body. */
export function wakeBodies({ bodies, contacts }: WorldState): void {
  for (const body of bodies) {
    if (body.inertial === null) continue;
    if (!body.awake) contacts.wake(body.part);
    body.awake = true;
    body.rested = 0;
  }
}
