/** Joint springs, which URDF itself lacks, as its extensions write them. @module */

import { show } from "../../core/errors.ts";
import type { Joint } from "../../model/model.ts";
import { parseDecimal } from "../text.ts";
import type { UrdfReader } from "./reader.ts";

type Spring = Pick<Joint, "stiffness" | "restPosition">;

/** The names that MJCF, SDF and Gazebo give to a spring's stiffness and rest position. */
const STIFFNESS = ["stiffness", "spring_stiffness", "springStiffness"];
const REST_POSITION = ["springref", "spring_reference", "springReference"];

/** The attributes of `<dynamics>` that describe a spring. */
export const SPRING_ATTRIBUTES: readonly string[] = [...STIFFNESS, ...REST_POSITION];

/** The spring in the attributes of a joint's `<dynamics>`. It has only the fields that are written there. */
export function readSpring(dynamics: UrdfReader | undefined): Spring {
  const [stiffness, rest] = [STIFFNESS, REST_POSITION].map((names) => names.find((name) => dynamics?.raw(name)));
  return {
    ...stiffness && { stiffness: dynamics!.magnitude(stiffness) },
    ...rest && { restPosition: dynamics!.number(rest) },
  };
}

/** The number in a child of `<gazebo>`, as its text or its `value`. One that is not valid is left out, with a warning. */
function gazeboValue(gazebo: UrdfReader, tag: string, min: number): number | undefined {
  const child = gazebo.optional(tag);
  if (child === undefined) return undefined;
  const text = child.raw("value") ?? child.element.text, value = parseDecimal(text);
  if (value !== null && value >= min) return value;
  child.warn(
    `<${tag}> holds ${show(text)}, and is ignored. Write a number${min === 0 ? " that is not negative" : ""}.`,
  );
  return undefined;
}

/** The joints, with the springs that the robot's `<gazebo reference="joint">` elements give them. */
export function withGazeboSprings(robot: UrdfReader, joints: readonly Joint[]): Joint[] {
  const blocks = Map.groupBy(robot.all("gazebo"), (gazebo) => gazebo.raw("reference"));
  return joints.map((joint) =>
    (joint.type === "fixed" ? [] : blocks.get(joint.name) ?? []).reduce((sprung: Joint, gazebo) => {
      const stiffness = gazeboValue(gazebo, "springStiffness", 0);
      const restPosition = gazeboValue(gazebo, "springReference", -Infinity);
      return {
        ...sprung,
        ...stiffness !== undefined && { stiffness },
        ...restPosition !== undefined && { restPosition },
      };
    }, joint)
  );
}
