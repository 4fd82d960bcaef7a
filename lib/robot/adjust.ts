/** What a description lacks: estimated inertia, the inertia of the motors, and convex pieces for its meshes. @module */

import { flag, type Gain, gain, invalidArgument, knownOptions, positive } from "../core/checks.ts";
import { decompose, toleranceWarnings } from "../model/decomposition/decompose.ts";
import { estimateInertia, needsVisuals } from "../model/estimate.ts";
import { coordinateJoints, type RobotModel } from "../model/model.ts";
import { applySoftLimits } from "./limits.ts";

/** Options that add to what a description says of mass, shape and limits. */
export interface AdjustOptions {
  /** Estimates what moving links lack from their shapes, at 1,000 kg/m³ or the given density. Default `false`. */
  estimateInertia?: boolean | { density?: number };
  /** The inertia of each motor as felt at its joint (the rotor's times the gear ratio squared), in kg·m² or kg. */
  rotorInertia?: Gain;
  /**
   * Splits collision meshes into convex pieces that stray from them by at most this many metres, so that links keep
   * their hollows. A miss is in `robot.warnings`. By default each object of a mesh collides as its hull.
   */
  meshTolerance?: number;
  /**
   * Makes the soft limits of each `<safety_controller>` the joint's limits, as MoveIt does. Planners and inverse
   * kinematics then stay within them, and a simulated joint stops at them. Default `false`.
   */
  softLimits?: boolean;
}

/** The keys of {@link AdjustOptions}. */
export const ADJUST_OPTIONS: readonly string[] = ["estimateInertia", "rotorInertia", "meshTolerance", "softLimits"];

const DEFAULT_DENSITY = 1000;

function densityOf(option: true | { density?: number }): number {
  if (option === true) return DEFAULT_DENSITY;
  if (typeof option !== "object") throw invalidArgument("estimateInertia", option, "true, false or { density }");
  knownOptions("estimateInertia", option, ["density"]);
  return positive("estimateInertia.density", option.density ?? DEFAULT_DENSITY);
}

function withRotors(model: RobotModel, option: Gain): RobotModel {
  const coordinates = coordinateJoints(model);
  const rotors = gain("rotorInertia", option, coordinates.length);
  const joints = model.joints.map((joint) =>
    coordinates.includes(joint) ? { ...joint, rotorInertia: rotors[coordinates.indexOf(joint)] } : joint
  );
  return { ...model, joints };
}

/** Visual meshes are not read at load, so those that the estimate needs are read here, and are not kept. */
async function withEstimates(model: RobotModel, density: number): Promise<RobotModel> {
  const needed = model.links.map((link, i) => i > 0 && needsVisuals(link) ? link : { ...link, visuals: [] });
  const { loadVisuals } = await import("./visuals.ts");
  const { shapes, warnings } = await loadVisuals({ ...model, links: needed });
  const drawn = model.links.map((link, i) => needed[i] === link ? { ...link, visuals: shapes[i] } : link);
  const filled = estimateInertia({ ...model, links: drawn, warnings: [...model.warnings, ...warnings] }, density);
  return { ...filled, links: model.links.map((link, i) => ({ ...link, inertial: filled.links[i].inertial })) };
}

function withPieces(model: RobotModel, tolerance: number): RobotModel {
  const warnings = new Set(model.warnings);
  const links = model.links.map((link) => ({
    ...link,
    collisions: link.collisions.map((shape) => {
      const { geometry } = shape;
      if (geometry.kind !== "mesh" || geometry.parts === null) return shape;
      const result = decompose(geometry.parts, tolerance), { pieces } = result;
      const subject = `The collision mesh "${geometry.filename}" of link "${link.name}"`;
      for (const warning of toleranceWarnings(subject, result, tolerance)) warnings.add(warning);
      return pieces.length === 0 ? shape : { ...shape, geometry: { ...geometry, pieces } };
    }),
  }));
  return { ...model, links, warnings: [...warnings] };
}

/** A model like `model`, with what `options` add. */
export async function adjustModel(model: RobotModel, options: AdjustOptions): Promise<RobotModel> {
  const { estimateInertia: estimate = false, rotorInertia, meshTolerance, softLimits = false } = options;
  const limited = flag("softLimits", softLimits) ? applySoftLimits(model) : model;
  const filled = estimate === false ? limited : await withEstimates(limited, densityOf(estimate));
  const driven = rotorInertia === undefined ? filled : withRotors(filled, rotorInertia);
  return meshTolerance === undefined ? driven : withPieces(driven, positive("meshTolerance", meshTolerance));
}
