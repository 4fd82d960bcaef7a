/** Joining pieces again, since a cut runs right across its cell and divides much that did not need it. @module */

import { type Piece, protrusion, VERDICT } from "./deviation.ts";
import { between, meanOf } from "./polygon.ts";
import { quickhull } from "./quickhull.ts";
import { boxesMeet, boxOf } from "./surface_tree.ts";

/** How many neighbours of each piece are tried, of those whose hull adds the least volume. */
const TRIES = 3;
/** Joining stops after this much work, counted in visits to a tree's nodes. A vertex of a hull counts as many. */
const MAX_WORK = 3e7, VERTEX_WORK = 40;

/** Fewer pieces, still within `tolerance`. The smallest are joined first, to neighbours within `margin`. */
export function mergePieces(pieces: readonly Piece[], tolerance: number, margin: number): Piece[] {
  const boxes = new Map(pieces.map((piece) => [piece, boxOf([piece.hull.vertices])]));
  const queue = pieces.toSorted((a, b) => a.hull.volume - b.hull.volume);
  let work = 0;
  for (const piece of queue) {
    const { tree } = piece, { visits } = tree, box = boxes.get(piece), middle = meanOf(piece.hull.vertices);
    if (box === undefined || work > MAX_WORK) continue;
    const isBridged = (other: Piece): boolean => {
      const halfway = between(middle, meanOf(other.hull.vertices), 0.5);
      return tree.nearest(halfway).distance <= tolerance || tree.contains(halfway);
    };
    const unions = [...boxes]
      .filter(([other, bounds]) =>
        other !== piece && other.tree === tree && boxesMeet(box, bounds, 2 * margin) && isBridged(other)
      )
      .map(([other]) => {
        const points = [...piece.hull.vertices, ...other.hull.vertices], hull = quickhull(points);
        work += VERTEX_WORK * points.length;
        return { other, tree, hull, faces: [...piece.faces, ...other.faces], added: hull.volume - other.hull.volume };
      });
    const union = unions.sort((a, b) => a.added - b.added).slice(0, TRIES)
      .find((union) => protrusion(union, tolerance, VERDICT) <= tolerance);
    work += tree.visits - visits + boxes.size;
    if (union === undefined) continue;
    for (const joined of [piece, union.other]) boxes.delete(joined);
    boxes.set(union, boxOf([union.hull.vertices]));
    queue.push(union);
  }
  return [...boxes.keys()];
}
