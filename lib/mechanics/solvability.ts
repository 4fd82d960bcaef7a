/** Whether a model has the mass that dynamics needs. @module */

import { ElbowError, listNames } from "../core/errors.ts";
import { option } from "../core/message.ts";
import { coordinateJoints, type RobotModel } from "../model/model.ts";
import { massMatrix } from "./dynamics.ts";
import { kernelsOf } from "./kernels.ts";
import { factorize } from "./linear_solve.ts";
import { chainOf, type Tree } from "./tree.ts";

/** Checking a mass matrix takes time cubic in the coordinates: seconds at this many. */
const MAX_COORDINATES = 1000;

/** The names of the links that any of `coordinates` moves. */
function linksCarriedBy(model: RobotModel, tree: Tree, coordinates: number[]): string[] {
  const carried = (link: number): boolean =>
    chainOf(tree, tree.mounts[link].body).some((body) => coordinates.includes(tree.bodies[body].coordinate));
  return model.links.filter((_, link) => carried(link)).map(({ name }) => name);
}

/** The coordinates that move no mass at all. */
function masslessCoordinates(model: RobotModel): number[] {
  const { tree } = kernelsOf(model);
  const loaded = new Set<number>();
  model.links.forEach(({ inertial }, link) => {
    if (inertial === null || (inertial.mass === 0 && inertial.inertia.every((row, i) => row[i] === 0))) return;
    for (const body of chainOf(tree, tree.mounts[link].body)) loaded.add(tree.bodies[body].coordinate);
  });
  return tree.damping.map((_, i) => i).filter((i) => !loaded.has(i));
}

/** Whether every joint moves some mass. */
export function hasMass(model: RobotModel): boolean {
  return masslessCoordinates(model).length === 0;
}

/** Fails unless every joint moves some mass. Torques computed without it would be a plausible-looking zero. */
export function requireMass(model: RobotModel): void {
  const massless = masslessCoordinates(model);
  if (massless.length === 0) return;
  const links = linksCarriedBy(model, kernelsOf(model).tree, massless);
  throw new ElbowError(
    "missing-inertia",
    [
      `Dynamics needs mass on every joint, but these links of "${model.name}" have none: ${listNames(links)}. ` +
      "Give them <inertial> elements, or load the robot with ",
      option("estimateInertia", true),
      " to estimate it from their shapes.",
    ],
  );
}

/** Fails unless torques determine accelerations, which takes a positive-definite mass matrix. */
export function requireInvertibleMass(model: RobotModel): void {
  const { tree } = kernelsOf(model);
  if (tree.dof > MAX_COORDINATES) {
    const problem = `"${model.name}" has ${tree.dof} moving joints, and simulating takes at most ${MAX_COORDINATES}.`;
    throw new ElbowError("limit-exceeded", `${problem} Use fewer moving joints.`);
  }
  requireMass(model);
  const generic = tree.damping.map((_, i) => 0.37 + 0.61 * (i % 4)); // a pose in which no axes line up by chance
  const mass = massMatrix(tree, generic) as number[][];
  const singular = (factorize(mass).inversePivots as number[])
    .findLastIndex((inverse, i) => !(inverse > 0 && inverse < 1e16 && inverse * mass[i][i] < 1e12));
  if (singular < 0) return;
  const links = linksCarriedBy(model, tree, [singular]);
  throw new ElbowError(
    "missing-inertia",
    [
      `Joint "${coordinateJoints(model)[singular].name}" has no positive inertia of its own to move, so its ` +
      `acceleration is undefined. Check the <inertial> elements of ${listNames(links)}, or load the robot with `,
      option("estimateInertia", true),
      " to estimate what is missing from their shapes.",
    ],
  );
}
