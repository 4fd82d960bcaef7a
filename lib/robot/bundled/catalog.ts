/** The robots that ship with Elbow. They are modules, not files, so they load with no permissions. @module */

import type { RobotDescription } from "../../model/model.ts";
import { panda } from "./panda.ts";
import { ur5e } from "./ur5e.ts";
import { xarm6 } from "./xarm6.ts";

/** Each bundled robot's description, by the name that `loadRobot` takes. */
export const BUNDLED: ReadonlyMap<string, () => RobotDescription> = new Map([
  ["xarm6", xarm6],
  ["ur5e", ur5e],
  ["panda", panda],
]);
