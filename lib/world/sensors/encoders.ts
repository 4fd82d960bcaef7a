/** Joint encoders with noise, bias and a finite resolution. @module */

import { finite, type Gain, gain, invalidArgument, isList, knownOptions, vector } from "../../core/checks.ts";
import { ElbowError, show } from "../../core/errors.ts";
import type { Arm } from "../arm.ts";
import { earlierPositions, openArm } from "./arm_state.ts";
import { Noise } from "./noise.ts";

/** Options of `addEncoders`. Each but the seed is one number or one for each joint, in rad or m, and is 0 by default. */
export interface EncoderOptions {
  /** The standard deviation of the normal noise that is added at each step. */
  noise?: Gain;
  /** A constant that is added. */
  bias?: number | ArrayLike<number>;
  /** Readings are rounded to multiples of this. A 14-bit encoder has `2 * Math.PI / 2 ** 14`. */
  resolution?: Gain;
  /** Picks the noise. Default 0. */
  seed?: number;
}

/** What encoders report, for each joint. */
export interface EncoderReading<Vector = number[]> {
  /** In rad or m. */
  positions: Vector;
  /** The change of `positions` over the last step, per second. */
  velocities: Vector;
}

/**
 * An encoder on each joint, from `sim.addEncoders`. A reading is `position + bias + noise`, rounded to the resolution.
 *
 * ```ts
 * import { Simulation } from "@elbow/sim";
 *
 * using sim = await Simulation.create({ robot: "xarm6" });
 * const encoders = sim.addEncoders({ noise: 1e-4, resolution: 2 * Math.PI / 2 ** 17, seed: 7 });
 * console.assert(Math.abs(encoders.read().positions[0] - sim.getJointPositions()[0]) < 1e-3);
 * ```
 */
export interface Encoders {
  /** The standard deviation of each joint's noise, in rad or m. */
  readonly noise: readonly number[];
  /** Each joint's resolution, in rad or m; 0 where it is unlimited. */
  readonly resolution: readonly number[];
  /** The present reading. It stays the same until the simulation moves on. */
  read(): EncoderReading;
}

/** The encoders of one arm. */
export class ArmEncoders implements Encoders {
  readonly noise: readonly number[];
  readonly resolution: readonly number[];
  readonly #arm: Arm;
  readonly #bias: Float64Array;
  readonly #source: Noise;
  readonly #reading: EncoderReading<Float64Array>;

  constructor(arm: Arm, options: EncoderOptions) {
    knownOptions("addEncoders", options, ["noise", "bias", "resolution", "seed"]);
    const { dof } = arm.robot, { noise = 0, bias = 0, resolution = 0, seed } = options;
    this.noise = Object.freeze([...gain("noise", noise, dof)]);
    this.resolution = Object.freeze([...gain("resolution", resolution, dof)]);
    this.#bias = isList(bias) ? vector("bias", bias, dof) : new Float64Array(dof).fill(finite("bias", bias));
    this.#source = new Noise(arm.scene, "encoders", seed);
    this.#arm = arm;
    this.#reading = { positions: new Float64Array(dof), velocities: new Float64Array(dof) };
  }

  /** For a run of `arm`: the function that reads `given` into buffers which the next call reuses. */
  static reader(given: Encoders, arm: Arm): () => EncoderReading<Float64Array> {
    if (!(given instanceof ArmEncoders)) throw invalidArgument("encoders", given, "what sim.addEncoders returns");
    if (given.#arm === arm) return () => given.#measure();
    throw new ElbowError(
      "invalid-argument",
      `The encoders are those of another simulation, ${show(given.#arm.name)}. Add this one's with addEncoders.`,
    );
  }

  read(): EncoderReading {
    openArm(this.#arm.scene, this.#arm);
    const { positions, velocities } = this.#measure();
    return { positions: [...positions], velocities: [...velocities] };
  }

  #measure(): EncoderReading<Float64Array> {
    const { joints } = this.#arm, { positions, velocities } = this.#reading;
    positions.set(joints.positions);
    this.#applyErrors(positions, 0);
    const before = this.#applyErrors(earlierPositions(this.#arm, 1, velocities), 1);
    for (let j = 0; j < positions.length; j++) velocities[j] = (positions[j] - before[j]) / this.#arm.scene.timeStep;
    return this.#reading;
  }

  /** Adds bias, the noise of `stepsAgo` steps ago, and quantization to true positions, in place. */
  #applyErrors(positions: Float64Array, stepsAgo: number): Float64Array {
    const random = this.#source.draw(stepsAgo);
    for (let j = 0; j < positions.length; j++) {
      const value = positions[j] + this.#bias[j] + this.noise[j] * random.normal(), increment = this.resolution[j];
      positions[j] = increment > 0 ? increment * Math.round(value / increment) + 0 : value;
    }
    return positions;
  }
}
