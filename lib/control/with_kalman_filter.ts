import { invalidArgument, knownOptions } from "../core/checks.ts";
import { requireRobot, type Robot } from "../robot/robot.ts";
import type { ControlFunction, ControlInput, Controller } from "./controller.ts";
import { KALMAN_SETTINGS, KalmanFilter, type KalmanSettings } from "./kalman_filter.ts";

/** A controller's input with arrays of its own, as a plain function is promised. */
function plainInput(input: ControlInput<Float64Array>): ControlInput {
  const entries = Object.entries(input).map((
    [key, value],
  ) => [key, value instanceof Float64Array ? [...value] : value]);
  return Object.fromEntries(entries);
}

/**
 * A controller that sees the joints through a {@link KalmanFilter}: it gets the estimates in place of the readings.
 * `robot` is the filter's model. The filter is told of the controller's torques as that robot's limits cut them, so
 * give it the simulated arm's limits, as `sim.robot` has. Each run starts a new filter.
 *
 * ```ts
 * import { computedTorque, jointTrajectory, Simulation, withKalmanFilter } from "@elbow/sim";
 *
 * using sim = await Simulation.create({ robot: "ur5e" });
 * const encoders = sim.addEncoders({ noise: 1e-4 });
 * const controller = withKalmanFilter(computedTorque(sim.robot), sim.robot, { positionNoise: 1e-4 });
 * const move = jointTrajectory({ start: sim.robot.home, end: [0.5, -0.3, -0.8, 0, 0.5, 0], duration: 2 });
 * console.assert((await sim.runController(controller, move, { encoders })).maxError < 0.005);
 * ```
 */
export function withKalmanFilter(
  controller: Controller | ControlFunction,
  robot: Robot,
  settings: KalmanSettings = {},
): Controller {
  const { dof } = requireRobot("withKalmanFilter", robot);
  knownOptions("withKalmanFilter", settings, KALMAN_SETTINGS);
  const inner: Controller = typeof controller === "function"
    ? { name: controller.name || "a function", dof, start: () => (input) => controller(plainInput(input)) }
    : controller;
  if (typeof inner?.start !== "function" || inner.dof !== dof) {
    throw invalidArgument(
      "The controller to filter for",
      controller,
      `a function, or a controller of the robot's ${dof} joints`,
    );
  }
  new KalmanFilter(robot, { ...settings, timeStep: 1 }); // refuses bad settings now, and not in the first run
  const own = structuredClone(settings);
  return {
    name: `${inner.name} with a Kalman filter`,
    dof,
    start(timeStep: number): ReturnType<Controller["start"]> {
      const filter = new KalmanFilter(robot, { ...own, timeStep }), control = inner.start(timeStep);
      const torques = new Float64Array(dof), load = { gravity: new Float64Array(3), toolWrench: new Float64Array(6) };
      let seen: ControlInput<Float64Array> | undefined;
      return (input) => {
        if (seen === undefined) filter.reset(input.positions, input.velocities);
        else filter.update(input.positions, torques, load);
        Object.assign(seen ??= { ...input }, input);
        seen.positions = filter.positions;
        seen.velocities = filter.velocities;
        const output = control(seen);
        if (output?.length === dof) torques.set(output); // the run reports any other result
        load.gravity.set(input.gravity);
        load.toolWrench.set(input.toolWrench);
        return output;
      };
    },
  };
}
