/** Recording every step that a world takes, whoever takes it. @module */

import { knownOptions, oneOf } from "../../core/checks.ts";
import { ElbowError } from "../../core/errors.ts";
import type { Logger } from "../../runtime/logger.ts";
import type { Arm } from "../../world/arm.ts";
import type { StepObserver } from "../../world/scene.ts";
import { CollisionMonitor } from "./collision_monitor.ts";
import { Recorder } from "./recorder.ts";
import type { Run } from "./run.ts";
import { sceneRecords } from "./scene_record.ts";

/** Options of `record`. */
export interface RecordOptions {
  /** `"record"` lists what the arm touches in the run's `collisions`, as for any run. Default `"ignore"`. */
  collisions?: "ignore" | "record";
}

/** A recording in progress, from `sim.record()`. A `using` block stops it at its end. */
export interface Recording extends Disposable {
  /** Ends the recording, and gives every step since it began. Stopping again gives the same run. */
  stop(): Run;
}

/** Starts to record an arm. */
export function startRecording(arm: Arm, logger: Logger, options: RecordOptions): Recording {
  knownOptions("record", options, ["collisions"]);
  const collisions = oneOf("collisions", options.collisions ?? "ignore", ["ignore", "record"]);
  const { scene, joints } = arm, recorder = new Recorder(arm, logger);
  const monitor = collisions === "record" ? new CollisionMonitor(arm) : undefined;
  const desired = new Float64Array(arm.robot.dof);
  const observer: StepObserver = {
    arm,
    beforeStep(): void {
      if (recorder.prepare()) return;
      const message = `The recording has ${recorder.count} steps, which is as many as a run can hold.`;
      throw new ElbowError("limit-exceeded", `${message} Stop it, and start another.`);
    },
    afterStep(): void {
      for (let j = 0; j < desired.length; j++) {
        desired[j] = joints.modeOf(j) === "position" ? joints.command[j] : joints.positions[j];
      }
      monitor?.check(recorder.count, desired);
      recorder.addRow(desired);
      recorder.addTool();
    },
    setDesired: (positions) => recorder.setDesired(positions),
  };
  scene.observers = [...scene.observers, observer];

  let run: Run | undefined;
  const stop = (): Run => {
    if (run !== undefined) return run;
    if (scene.observers.includes(observer)) arm.hand.drops.flush();
    scene.observers = scene.observers.filter((other) => other !== observer);
    run = recorder.finish(monitor?.intervals ?? [], false);
    sceneRecords.set(run, { ...sceneRecords.get(run)!, isRecording: true });
    return run;
  };
  return { stop, [Symbol.dispose]: () => void stop() };
}
