/** An Elbow model in MuJoCo's WASM build. @module */

import loadMujoco, { type MainModule, type MjData, type MjModel } from "@mujoco/mujoco";
import type { RobotModel } from "../../lib/model/model.ts";
import { type ArmOptions, mjcfOf } from "./mjcf.ts";

export const mujoco: MainModule = await loadMujoco();

/** A robot compiled by MuJoCo, with its state. */
export class MujocoArm implements Disposable {
  readonly model: MjModel;
  readonly data: MjData;

  constructor(robot: RobotModel, options: ArmOptions) {
    this.model = mujoco.MjModel.from_xml_string(mjcfOf(robot, options));
    this.data = new mujoco.MjData(this.model);
  }

  /** Puts the arm at rest at `q`, with nothing applied. */
  reset(q: ArrayLike<number>): void {
    mujoco.mj_resetData(this.model, this.data);
    this.data.qpos.set(q);
  }

  [Symbol.dispose](): void {
    this.data.delete();
    this.model.delete();
  }
}
