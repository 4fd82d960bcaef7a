/** An Elbow model as a MuJoCo model, so that both engines are timed on the same numbers. @module */

import loadMujoco, { type MainModule, type MjData, type MjModel } from "@mujoco/mujoco";
import type { Inertial, Joint, RobotModel } from "../lib/model/model.ts";

export const mujoco: MainModule = await loadMujoco();

/** What varies between the benchmark's MuJoCo models. None has contacts. */
export interface ArmOptions {
  /** In seconds. */
  timeStep: number;
  /** Whether joint limits and Coulomb friction act. */
  constraints: boolean;
  /** Gives each joint a torque-limited position actuator with these gains, in N·m/rad and N·m·s/rad. */
  servo?: { kp: number; kv: number };
}

function inertialXml({ mass, center, inertia: i }: Inertial): string {
  const tensor = [i[0][0], i[1][1], i[2][2], i[0][1], i[0][2], i[1][2]];
  return `<inertial pos="${center.join(" ")}" mass="${mass}" fullinertia="${tensor.join(" ")}"/>`;
}

function jointXml({ name, type, axis, lower, upper, damping, friction }: Joint): string {
  if (type === "fixed") return "";
  const range = Number.isFinite(upper - lower) ? `range="${lower} ${upper}"` : "";
  // MuJoCo's friction creeps by default. This is about as firm as it gets, and so nearest to friction that sticks.
  return `<joint name="${name}" type="${type === "prismatic" ? "slide" : "hinge"}" axis="${axis.join(" ")}" ${range}
    damping="${damping}" frictionloss="${friction}" solimpfriction="0.9999 0.9999 0.001" solreffriction="0.002 1"/>`;
}

function bodiesXml(model: RobotModel, parent: string): string {
  return model.joints.map((joint, i) => {
    if (joint.parent !== parent) return "";
    const { position, quaternion: [x, y, z, w] } = joint.origin, { inertial } = model.links[i + 1];
    return `<body pos="${position.join(" ")}" quat="${w} ${x} ${y} ${z}">
      ${inertial?.mass ? inertialXml(inertial) : ""}${jointXml(joint)}${bodiesXml(model, joint.child)}</body>`;
  }).join("");
}

/** A robot without mimic joints, compiled by MuJoCo, with its state. */
export class MujocoArm implements Disposable {
  readonly model: MjModel;
  readonly data: MjData;

  constructor(robot: RobotModel, { timeStep, constraints, servo }: ArmOptions) {
    const actuators = robot.joints.filter((joint) => servo && joint.type !== "fixed").map(({ name, effort }) =>
      `<position joint="${name}" kp="${servo!.kp}" kv="${servo!.kv}" forcerange="${-effort} ${effort}"/>`
    );
    // Euler is MuJoCo's fastest integrator, but a stiff servo needs its damping taken implicitly.
    this.model = mujoco.MjModel.from_xml_string(`<mujoco>
      <compiler angle="radian" fusestatic="true"/>
      <option timestep="${timeStep}" integrator="${servo ? "implicitfast" : "Euler"}">
        <flag contact="disable" constraint="${constraints ? "enable" : "disable"}"/>
      </option>
      <worldbody>${bodiesXml(robot, robot.links[0].name)}</worldbody>
      <actuator>${actuators.join("")}</actuator>
    </mujoco>`);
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
