/** A six-axis force-torque sensor in a joint. @module */

import type { Compiled } from "../../codegen/javascript.ts";
import { invalidArgument, knownOptions, nonNegative, oneOf } from "../../core/checks.ts";
import { composePoses, PLACEMENT_OPTIONS, type Pose, type PoseInput, readPose } from "../../core/pose.ts";
import { conjugate, type Quaternion, rotate } from "../../core/rotation.ts";
import { cross, minus, plus, type Vector3, vector3 } from "../../core/vector.ts";
import { describeLoop } from "../../model/loops.ts";
import type { Arm } from "../arm.ts";
import type { Part } from "../../collision/shapes/collider.ts";
import { earlierPositions, openArm, usedRungeKutta } from "./arm_state.ts";
import { compileLoad, linksFrom, wristLink } from "./carried_load.ts";
import { Noise } from "./noise.ts";

/** Options of `addForceTorqueSensor`. `position` and `quaternion` place the sensor's frame in its link's. */
export interface ForceTorqueOptions extends PoseInput {
  /** The sensor sits in the joint, moving or fixed, that carries this link. Default: what carries the tool or hand. */
  link?: string;
  /** The axes of the readings. Torques are about the sensor's origin in both. Default `"sensor"`. */
  frame?: "sensor" | "world";
  /** The standard deviation of the normal noise on each component of the force, in N. Default 0. */
  forceNoise?: number;
  /** Likewise for the torque, in N·m. Default 0. */
  torqueNoise?: number;
  /** Picks the noise. Default 0. */
  seed?: number;
}

/** What the side beyond a sensor applies to the side of the base. */
export interface ForceTorqueReading {
  /** In N. */
  force: Vector3;
  /** About the sensor's origin, in N·m. */
  torque: Vector3;
}

/**
 * The wrench through a joint, from `sim.addForceTorqueSensor`: the weight and inertia of everything beyond it, and what
 * pushes on that. The sign is that of `toolWrench`: a payload reads downward, and a table that is pressed reads upward.
 *
 * ```ts
 * import { loadRobot, Simulation } from "@elbow/sim";
 *
 * using sim = await Simulation.create({ robot: (await loadRobot("ur5e")).withPayload({ mass: 2 }) });
 * const sensor = sim.addForceTorqueSensor({ frame: "world" });
 * console.assert(Math.abs(sensor.read().force[2] + 2 * 9.81) < 1e-9);
 * ```
 */
export interface ForceTorqueSensor {
  /** The link whose joint it sits in. */
  readonly link: string;
  /** The axes of its readings. */
  readonly frame: "sensor" | "world";
  /** The wrench of the last step. It stays the same until the simulation moves on. */
  read(): ForceTorqueReading;
  /** Takes the present wrench, without its noise, as zero. The offset turns with the sensor, as on a real one. */
  tare(): void;
  /** Undoes `tare`. */
  clearTare(): void;
}

const NO_LOAD: ForceTorqueReading = { force: [0, 0, 0], torque: [0, 0, 0] };

/** A sensor on one arm. */
export class JointSensor implements ForceTorqueSensor {
  readonly link: string;
  readonly frame: "sensor" | "world";
  readonly #arm: Arm;
  readonly #mount: Pose;
  readonly #distalLinks: ReadonlySet<number>;
  readonly #load: Compiled;
  readonly #deviations: Record<keyof ForceTorqueReading, number>;
  readonly #noise: Noise;
  #tareOffset = NO_LOAD;

  constructor(arm: Arm, options: ForceTorqueOptions) {
    const known = ["link", ...PLACEMENT_OPTIONS, "frame", "forceNoise", "torqueNoise", "seed"];
    knownOptions("addForceTorqueSensor", options, known);
    const { robot } = arm, { link, frame = "sensor", forceNoise = 0, torqueNoise = 0, seed } = options;
    const index = link === undefined ? wristLink(robot.model, robot.linkIndex()) : robot.linkIndex(link);
    this.link = robot.linkNames[index];
    this.frame = oneOf("frame", frame, ["sensor", "world"]);
    this.#arm = arm;
    this.#mount = readPose(options);
    this.#deviations = {
      force: nonNegative("forceNoise", forceNoise),
      torque: nonNegative("torqueNoise", torqueNoise),
    };
    this.#noise = new Noise(arm.scene, "forceTorque", seed);
    this.#distalLinks = linksFrom(robot.model, index);
    const isBeyond = (name: string): boolean => this.#distalLinks.has(robot.linkIndex(name));
    const cut = robot.model.loops?.find((loop) => isBeyond(loop.link) !== isBeyond(loop.otherLink));
    if (cut !== undefined) {
      throw invalidArgument(
        "link",
        this.link,
        `a link outside the closed ${describeLoop(cut)}, whose force it would miss`,
      );
    }
    this.#load = compileLoad(robot.model, this.#distalLinks);
  }

  read(): ForceTorqueReading {
    const [wrench, axes] = this.#measure(), random = this.#noise.draw();
    const reported = (key: keyof ForceTorqueReading): Vector3 => {
      const value = minus(wrench[key], this.#tareOffset[key]).map((x) => x + this.#deviations[key] * random.normal());
      return this.frame === "world" ? rotate(axes, value) : vector3(value);
    };
    return { force: reported("force"), torque: reported("torque") };
  }

  tare(): void {
    [this.#tareOffset] = this.#measure();
  }

  clearTare(): void {
    this.#tareOffset = NO_LOAD;
  }

  /** The true wrench in the sensor's frame, and that frame's orientation. */
  #measure(): [ForceTorqueReading, Quaternion] {
    const arm = openArm(this.#arm.scene, this.#arm),
      { joints, robot, scene } = arm,
      { accelerations, wrench, wrenchLink } = joints;

    // Forces balance the step's accelerations at its start or, for an RK4 step, in its middle.
    const fraction = usedRungeKutta(arm) ? 0.5 : 1, q = earlierPositions(arm, fraction, new Float64Array(robot.dof));
    const qd = joints.velocities.map((rate, j) => rate - fraction * scene.timeStep * accelerations[j]);
    const weight = [new Float64Array(3), new Float64Array(3)];
    this.#load(q, qd, accelerations, scene.gravity, ...weight);
    let [force, moment] = weight.map((values) => vector3(values));

    // External forces. A contact between two links beyond the sensor cancels.
    const carried = (part: Part): boolean => part.arm === arm.name && this.#distalLinks.has(part.link);
    for (const contact of scene.contacts.ofArms) {
      if (carried(contact.a) === carried(contact.b)) continue;
      const join = carried(contact.a) ? plus : minus;
      [force, moment] = [join(force, contact.force), join(moment, contact.moment)];
    }
    for (const { link, wrench } of scene.attachments.on(arm)) {
      if (this.#distalLinks.has(link)) [force, moment] = [plus(force, wrench), plus(moment, vector3(wrench, 3))];
    }
    if (this.#distalLinks.has(wrenchLink)) {
      const { position } = robot.forwardKinematics(q, robot.linkNames[wrenchLink]);
      [force, moment] = [plus(force, wrench), plus(moment, plus(vector3(wrench, 3), cross(position, wrench)))];
    }

    const { position, quaternion } = composePoses(robot.forwardKinematics(q, this.link), this.#mount);
    const inward = conjugate(quaternion), torque = minus(moment, cross(position, force));
    return [{ force: rotate(inward, force), torque: rotate(inward, torque) }, quaternion];
  }
}
