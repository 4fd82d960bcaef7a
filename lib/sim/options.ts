/** The options of a simulation, and checking them. @module */

import { knownOptions, oneOf, positive, vector } from "../core/checks.ts";
import { ElbowError } from "../core/errors.ts";
import { type Logger, type LogLevel, toLogger } from "../core/logger.ts";
import type { Integrator } from "../mechanics/joint_stepper.ts";
import { LIMIT_OPTIONS, type LimitOptions } from "../robot/limits.ts";
import { loadRobot } from "../robot/load.ts";
import { DEFAULT_GRAVITY, Robot } from "../robot/robot.ts";

/** How the physics is computed. */
export interface PhysicsOptions {
  /** `"implicit"`, the default, is first order and fastest. `"rk4"` is fourth order in free motion. */
  integrator?: Integrator;
}

/** Options of `Simulation.create`. */
export interface SimulationOptions extends LimitOptions {
  /** A bundled name, a path, a URL or a loaded robot. */
  robot: string | URL | Robot;
  /** Seconds a step. Default 0.01. */
  timeStep?: number;
  /** In world axes, in m/s². Default `[0, 0, -9.81]`. */
  gravity?: ArrayLike<number>;
  /** Where the joints start and are held. By default zero, moved inside the limits. */
  initialPositions?: ArrayLike<number>;
  /** Paces runs against the clock: 1 is real time and 0.5 half speed. Unset, they go at full speed. */
  realTimeFactor?: number;
  /** How the physics is computed. */
  physics?: PhysicsOptions;
  /** Where messages go, or the least level to print. Default `"warn"`. */
  logger?: Logger | LogLevel;
}

/** Checked options, with the defaults filled in. */
export interface Settings {
  readonly robot: Robot;
  readonly timeStep: number;
  readonly gravity: Float64Array;
  readonly initialPositions: Float64Array;
  readonly realTimeFactor: number | undefined;
  readonly integrator: Integrator;
  readonly logger: Logger;
}

const OPTIONS = [
  "robot",
  ...LIMIT_OPTIONS,
  "timeStep",
  "gravity",
  "initialPositions",
  "realTimeFactor",
  "physics",
  "logger",
];
/** A position this little past a limit, as from a rounded π, is taken as on it. */
const ROUNDING = 1e-6;

/** A checked copy of joint positions that must lie inside the robot's limits. */
export function positionsWithinLimits(name: string, q: ArrayLike<number>, robot: Robot): Float64Array {
  return vector(name, q, robot.dof).map((value, j) => {
    const [lower, upper] = robot.jointLimits[j];
    if (value >= lower - ROUNDING && value <= upper + ROUNDING) return Math.min(Math.max(value, lower), upper);
    throw new ElbowError(
      "invalid-argument",
      `${name}[${j}] is ${value}; expected joint "${robot.jointNames[j]}" within its limits, ${lower} to ${upper}.`,
    );
  });
}

/** Checks the options and loads the robot. */
export async function readSettings(options: SimulationOptions): Promise<Settings> {
  const misplaced = ["packages", "tool", "xacroArgs", "estimateInertia"].find((key) => key in Object(options));
  if (misplaced !== undefined) {
    const fix = `Give it as robot: await loadRobot(path, { ${misplaced}: … }).`;
    throw new ElbowError("invalid-argument", `"${misplaced}" is an option of loadRobot, not of a simulation. ${fix}`);
  }
  knownOptions("Simulation.create", options, OPTIONS);
  const { physics = {}, jointLimits, torqueLimits, velocityLimits, realTimeFactor } = options;
  knownOptions("physics", physics, ["integrator"]);
  const loaded = options.robot instanceof Robot ? options.robot : await loadRobot(options.robot);
  const unchanged = [jointLimits, torqueLimits, velocityLimits].every((limits) => limits === undefined);
  const robot = unchanged ? loaded : loaded.withLimits({ jointLimits, torqueLimits, velocityLimits });
  return {
    robot,
    timeStep: positive("timeStep", options.timeStep ?? 0.01),
    gravity: vector("gravity", options.gravity ?? DEFAULT_GRAVITY, 3),
    initialPositions: positionsWithinLimits("initialPositions", options.initialPositions ?? robot.home, robot),
    realTimeFactor: realTimeFactor === undefined ? undefined : positive("realTimeFactor", realTimeFactor),
    integrator: oneOf("physics.integrator", physics.integrator ?? "implicit", ["implicit", "rk4"]),
    logger: toLogger(options.logger),
  };
}
