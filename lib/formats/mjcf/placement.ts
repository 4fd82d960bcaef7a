/** Every way in which MJCF gives a position and an orientation. @module */

import type { Pose } from "../../core/pose.ts";
import { multiplyQuaternions, type Quaternion, quaternionFromAxisAngle, rotate } from "../../core/rotation.ts";
import { cross, dot, minus, norm, plus, times, unit, type Vector3, vector3 } from "../../core/vector.ts";
import type { Compiler } from "./compiler.ts";
import type { MjcfElement } from "./element.ts";

const FORMS = ["quat", "axisangle", "xyaxes", "zaxis", "euler"];

/** The unit vector along `vector`, which comes from `attribute`. */
export function direction(element: MjcfElement, attribute: string, vector: ArrayLike<number>): Vector3 {
  if (norm(vector) > 1e-14) return unit(vector);
  throw element.invalid(attribute, "numbers that give a direction");
}

/** An attribute that holds a quaternion as `w x y z`, scaled to length 1. */
export function readQuaternion(element: MjcfElement, attribute: string): Quaternion {
  const [w, x, y, z] = element.numbers(attribute, 4) ?? [1, 0, 0, 0], length = Math.hypot(w, x, y, z);
  if (length < 1e-14) throw element.invalid(attribute, "a quaternion that is not zero");
  return [x / length, y / length, z / length, w / length];
}

/** The shortest rotation that takes the z axis to the unit vector `z`. */
function alignZ(z: Vector3): Quaternion {
  const axis = cross([0, 0, 1], z), sine = norm(axis);
  return quaternionFromAxisAngle(sine < 1e-10 ? [1, 0, 0] : unit(axis), Math.atan2(sine, z[2]));
}

/** The rotation that takes the x and y axes to two unit vectors at right angles. */
function alignXY(x: Vector3, y: Vector3): Quaternion {
  const z = cross(x, y), flip: Quaternion = z[2] < 0 ? [1, 0, 0, 0] : [0, 0, 0, 1]; // keeps clear of a half turn
  const [a, b, c] = rotate(flip, z), length = Math.hypot(a, b, 1 + c);
  const tilt = multiplyQuaternions(flip, [-b / length, a / length, 0, (1 + c) / length]);
  const twist = Math.atan2(dot(x, rotate(tilt, [0, 1, 0])), dot(x, rotate(tilt, [1, 0, 0])));
  return multiplyQuaternions(tilt, quaternionFromAxisAngle([0, 0, 1], twist));
}

/** The rotation of three Euler angles, in the compiler's unit and sequence. */
export function eulerRotation(angles: readonly number[], { eulerSequence, angleUnit }: Compiler): Quaternion {
  return [...eulerSequence].reduce<Quaternion>((rotation, letter, i) => {
    const axis = [..."xyz"].map((name) => Number(name === letter.toLowerCase()));
    const turn = quaternionFromAxisAngle(axis, angles[i] * angleUnit);
    return "xyz".includes(letter) ? multiplyQuaternions(rotation, turn) : multiplyQuaternions(turn, rotation);
  }, [0, 0, 0, 1]);
}

/** An element's orientation. Its own form of giving one overrides any form that it inherits. */
function readOrientation(element: MjcfElement, compiler: Compiler): Quaternion {
  let form = "quat";
  for (const { attributes } of element.layers) {
    const given = FORMS.filter((name) => attributes.get(name)?.trim());
    if (given.length > 1) throw element.error(`has both ${given[0]} and ${given[1]}. Keep one.`);
    form = given[0] ?? form;
  }
  if (form === "euler") return eulerRotation(element.vector(form), compiler);
  if (form === "zaxis") return alignZ(direction(element, form, element.vector(form)));
  if (form === "axisangle") {
    const values = element.numbers(form, 4) ?? [];
    return quaternionFromAxisAngle(direction(element, form, values), values[3] * compiler.angleUnit);
  }
  if (form === "xyaxes") {
    const values = element.numbers(form, 6) ?? [], x = direction(element, form, values), y = vector3(values, 3);
    return alignXY(x, direction(element, form, minus(y, times(x, dot(x, y)))));
  }
  return readQuaternion(element, form);
}

/** An element's `pos` and orientation. */
export function readPlacement(element: MjcfElement, compiler: Compiler): Pose {
  return { position: element.vector("pos"), quaternion: readOrientation(element, compiler) };
}

/** The middle and half the length of a geom's or site's `fromto`, if it has one. The z axis points to its start. */
export function readSegment(element: MjcfElement): { pose: Pose; halfLength: number } | undefined {
  const ends = element.numbers("fromto", 6);
  if (ends === undefined) return undefined;
  const from = vector3(ends), to = vector3(ends, 3), span = minus(from, to);
  const quaternion = alignZ(direction(element, "fromto", span));
  return { pose: { position: times(plus(from, to), 0.5), quaternion }, halfLength: norm(span) / 2 };
}
