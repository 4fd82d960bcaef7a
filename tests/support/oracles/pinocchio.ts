/** What Pinocchio computes for the robots of the corpus, and comparisons with it. Every tolerance is absolute. */

import assert from "node:assert/strict";
import type { Robot } from "../../../lib/robot/robot.ts";
import { assertClose } from "../assert.ts";

const FOLDER = new URL("../../fixtures/pinocchio/", import.meta.url);

/** One state, in SI units and the root link's frame. The dynamics are there only if the robot has inertia. */
interface State {
  q: number[];
  /** Each link's position, then its quaternion. */
  poses: Record<string, number[]>;
  jacobian: number[][];
  qd: number[];
  qdd: number[];
  tau: number[];
  massMatrix: number[][];
  inverseDynamics: number[];
  forwardDynamics: number[];
}

/** One robot's expected values. `file` starts from the corpus. */
export interface Fixture {
  file: string;
  xacroArgs: Record<string, string>;
  jointNames: string[];
  jacobianLink: string;
  hasInertia: boolean;
  states: State[];
}

/** Each fixture by its robot's name. */
export const PINOCCHIO: ReadonlyMap<string, Fixture> = new Map(
  [...Deno.readDirSync(FOLDER)].map(({ name }) => name).filter((name) => name.endsWith(".json")).sort().map((name) => [
    name.replace(".json", ""),
    JSON.parse(Deno.readTextFileSync(new URL(name, FOLDER))),
  ]),
);

/** Compares the coordinates, the pose of every link and one link's Jacobian. */
export function assertKinematics(robot: Robot, { jointNames, jacobianLink, states }: Fixture, tolerance: number): void {
  assert.deepEqual(robot.jointNames, jointNames);
  for (const { q, poses, jacobian } of states) {
    assert.deepEqual(robot.linkNames.toSorted(), Object.keys(poses).sort());
    for (const link of robot.linkNames) {
      const { position, quaternion } = robot.forwardKinematics(q, link);
      const sign = Math.sign(quaternion.reduce((sum, value, i) => sum + value * poses[link][3 + i], 0));
      assertClose([...position, ...quaternion.map((value) => sign * value)], poses[link], tolerance, link);
    }
    assertClose(robot.jacobian(q, jacobianLink), jacobian, tolerance, "the Jacobian");
  }
}

/** Compares the mass matrix, and inverse and forward dynamics. */
export function assertDynamics(robot: Robot, { states }: Fixture, tolerance: number): void {
  for (const { q, qd, qdd, tau, massMatrix, inverseDynamics, forwardDynamics } of states) {
    assertClose(robot.massMatrix(q), massMatrix, tolerance, "the mass matrix");
    assertClose(robot.inverseDynamics(q, qd, qdd), inverseDynamics, tolerance, "inverse dynamics");
    assertClose(robot.forwardDynamics(q, qd, tau), forwardDynamics, tolerance, "forward dynamics");
  }
}
