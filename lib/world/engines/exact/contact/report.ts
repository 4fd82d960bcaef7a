/** The solved forces of a contact, as the world's log keeps them. @module */

import { ORIGIN } from "../../../../collision/frame.ts";
import type { Vector3 } from "../../../../core/vector.ts";
import type { ContactLog } from "../../../contact_log.ts";
import { wrench } from "../jacobian.ts";
import type { ContactPatch } from "./patch.ts";

/** Logs the solved forces of a patch, which act for `share` of a step. */
export function reportContact(patch: ContactPatch, log: ContactLog, share: number): void {
  const { points, manifold: { a, b, preload }, jacobian: { frame } } = patch;
  let x = 0, y = 0, n = 0, load = 0, depth = 0;
  for (let i = 0; i < points.length; i++) {
    const point = points[i], { force } = point.normal;
    x += force * point.x;
    y += force * point.y;
    n += force * point.n;
    load += force;
    depth = Math.max(depth, -point.gap);
  }
  if (!(load > 0)) return;

  patch.gatherWrench();
  const normalForce = share * load;
  const force: Vector3 = [NaN, NaN, NaN], moment: Vector3 = [NaN, NaN, NaN];
  const point: Vector3 = [NaN, NaN, NaN], normal: Vector3 = [NaN, NaN, NaN];
  for (let k = 0; k < 3; k++) {
    const u = frame[3 * k], v = frame[3 * k + 1], w = frame[3 * k + 2];
    force[k] = -share * (wrench[0] * u + wrench[1] * v + load * w);
    moment[k] = -share * (wrench[3] * u + wrench[4] * v + wrench[5] * w);
    point[k] = share * (x * u + y * v + n * w) + normalForce * frame[ORIGIN + k];
    normal[k] = normalForce * w;
  }
  moment[0] += frame[ORIGIN + 1] * force[2] - frame[ORIGIN + 2] * force[1];
  moment[1] += frame[ORIGIN + 2] * force[0] - frame[ORIGIN] * force[2];
  moment[2] += frame[ORIGIN] * force[1] - frame[ORIGIN + 1] * force[0];
  log.add({ a: a.part, b: b.part, force, moment, point, normal, normalForce, depth: depth + (preload?.depth ?? 0) });
}
