/** The patch on which a moving collider will meet a fixed one, seen from the start of the step. @module */

import { dot, minus, times } from "../../core/vector.ts";
import { ORIGIN } from "../frame.ts";
import type { Collider } from "../shapes/collider.ts";
import { type Nearest, nearest } from "./distance.ts";
import { type Manifold, manifoldOf } from "./manifold.ts";
import { Motion } from "./motion.ts";
import type { Impact } from "./sweep.ts";

const motion = new Motion();

/**
 * Where `a` is nearest the fixed `b`, and their manifold, once `a` is moved across the normal to above the place of the
 * impact. The manifold's points are moved back with `a`. So a body that lands just past an edge meets the face there,
 * and not the edge that it is nearest now.
 */
export function manifoldAhead(a: Collider, b: Collider, impact: Impact): [Nearest, Manifold] {
  const { compound } = a, { normal, pointA } = impact.nearest;
  const onCore = minus(minus(pointA, times(normal, a.convex.rounding)), times(compound.shift, impact.time));
  const way = times(
    a.convex.kind === "cylinder" ? compound.shift : motion.read(compound).displacementAt(onCore),
    impact.time,
  );
  const across = minus(way, times(normal, dot(normal, way))), start = compound.frame.slice();
  compound.preview(start.map((value, k) => k < ORIGIN ? value : value + across[k - ORIGIN]));
  const closest = nearest(a, b, Infinity)!, manifold = manifoldOf(a, b, closest);
  compound.preview(start);
  const points = manifold.points.map(({ position, gap }) => ({ position: minus(position, across), gap }));
  return [closest, { ...manifold, points }];
}
