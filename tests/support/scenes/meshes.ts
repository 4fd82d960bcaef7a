/** Triangle meshes for tests and benchmarks, as the options of `addMesh`. @module */

import { Random } from "../../../lib/core/random.ts";

export interface Mesh {
  vertices: number[];
  triangles: number[];
}

/** `columns` by `rows` cells of two triangles. `place` gives the point of the grid's node `i, j`. */
export function grid(columns: number, rows: number, place: (i: number, j: number) => number[]): Mesh {
  const mesh: Mesh = { vertices: [], triangles: [] };
  for (let j = 0; j <= rows; j++) for (let i = 0; i <= columns; i++) mesh.vertices.push(...place(i, j));
  for (let j = 0; j < rows; j++) {
    for (let i = 0, a = j * (columns + 1); i < columns; i++, a++) {
      mesh.triangles.push(a, a + 1, a + columns + 2, a, a + columns + 2, a + columns + 1);
    }
  }
  return mesh;
}

/** A square sheet about the origin. `jitter` moves its inner nodes by up to that share of a cell. */
export function sheet(size: number, cells: number, height = (_x: number, _y: number): number => 0, jitter = 0): Mesh {
  const random = new Random(cells);
  return grid(cells, cells, (...node) => {
    const [x, y] = node.map((i) => size * ((i + (i % cells && random.uniform(-jitter, jitter))) / cells - 0.5));
    return [x, y, height(x, y)];
  });
}

/** A closed profile of radii and heights, turned about z. */
export function revolved(profile: number[][], segments: number): Mesh {
  return grid(segments, profile.length, (i, j) => {
    const [radius, z] = profile[j % profile.length], angle = 2 * Math.PI * (i % segments) / segments;
    return [radius * Math.cos(angle), radius * Math.sin(angle), z];
  });
}

export function cuboid(lower: number[], upper: number[]): Mesh {
  const quads = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
  return {
    vertices: Array.from({ length: 8 }, (_, i) => [0, 1, 2].map((k) => (i >> k & 1 ? upper : lower)[k])).flat(),
    triangles: quads.flatMap(([a, b, c, d]) => [a, b, c, a, c, d]),
  };
}

/** An open-topped bin on z = 0, as one closed surface. */
export function bin(width: number, height: number, wall: number): Mesh {
  const outer = width / 2, inner = outer - wall, signs = [[1, 1], [-1, 1], [-1, -1], [1, -1]];
  const profile = [[0, 0], [outer, 0], [outer, height], [inner, height], [inner, wall], [0, wall]];
  return grid(4, 5, (i, j) => [...signs[i % 4].map((sign) => sign * profile[j][0]), profile[j][1]]);
}

export function joined(...meshes: Mesh[]): Mesh {
  return meshes.reduce((all, { vertices, triangles }) => ({
    vertices: all.vertices.concat(vertices),
    triangles: all.triangles.concat(triangles.map((index) => index + all.vertices.length / 3)),
  }));
}

export function inverted({ vertices, triangles }: Mesh): Mesh {
  return { vertices, triangles: triangles.toReversed() };
}

/** The same surface as unwelded triangles, with mixed winding, T-junctions, slivers and triangles of no area. */
export function messy({ vertices, triangles }: Mesh, seed = 1): Mesh {
  const random = new Random(seed), points: number[][] = [];
  const add = (...corners: number[][]) => points.push(...random.uniform(0, 1) < 0.5 ? corners : corners.toReversed());
  for (let i = 0; i < triangles.length; i += 3) {
    const [a, b, c] = triangles.slice(i, i + 3).map((index) => vertices.slice(3 * index, 3 * index + 3));
    const draw = random.uniform(0, 1), share = draw < 0.1 ? 1e-4 : random.uniform(0.1, 0.9);
    const split = a.map((value, k) => value + share * (b[k] - value));
    if (draw < 0.4) {
      add(a, split, c);
      add(split, b, c);
    } else add(a, b, c);
    if (draw > 0.9) add(a, b, draw > 0.95 ? b : split);
  }
  return { vertices: points.flat(), triangles: points.map((_, i) => i) };
}
