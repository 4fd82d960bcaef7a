/** Concave meshes whose measures are known in closed form. */

/** The surface swept by an outline of `[radius, z]` points about z. A counter-clockwise outline faces out. */
export function revolve(outline, segments, { closed = true } = {}) {
  const n = outline.length, vertices = [], triangles = [];
  for (let i = 0; i < segments; i++) {
    const angle = 2 * Math.PI * i / segments, next = (i + 1) % segments;
    outline.forEach(([radius, z], j) => {
      vertices.push(radius * Math.cos(angle), radius * Math.sin(angle), z);
      const [a, b, c, d] = [i * n + j, next * n + j, next * n + (j + 1) % n, i * n + (j + 1) % n];
      if (closed || j < n - 1) triangles.push(a, b, c, a, c, d);
    });
  }
  return { vertices, triangles };
}

export function ring(bore, outer, height, segments = 64) {
  return revolve([[bore, 0], [outer, 0], [outer, height], [bore, height]], segments);
}

/** 80 mm wide and high, with a wall of 4 mm and a bottom of 6 mm. */
export const CUP = revolve([[0, 0], [0.04, 0], [0.04, 0.08], [0.036, 0.08], [0.036, 0.006], [0, 0.006]], 32);

/** A C that opens upwards, 60 mm each way about the z axis, with a slot 40 mm wide whose floor is at z = 10 mm. */
export const JAW = (() => {
  const outline = [[0, 0], [6, 0], [6, 6], [5, 6], [5, 1], [1, 1], [1, 6], [0, 6]];
  const cap = [[0, 1, 4], [1, 2, 4], [2, 3, 4], [0, 4, 5], [0, 5, 7], [5, 6, 7]];
  const sides = outline.flatMap((_, i) => [i, i + 8, (i + 1) % 8, (i + 1) % 8, i + 8, (i + 1) % 8 + 8]);
  return {
    vertices: [-3, 3].flatMap((y) => outline.flatMap(([x, z]) => [x - 3, y, z])).map((value) => value / 100),
    triangles: [...cap.flat(), ...cap.flatMap(([a, b, c]) => [a + 8, c + 8, b + 8]), ...sides],
  };
})();

/** A mesh in the form that the model has. */
export function toPart({ vertices, triangles }) {
  return { vertices: Float64Array.from(vertices), triangles: Uint32Array.from(triangles), color: null };
}

/** The outer faces of some unit cubes, given by their least corners, with no vertex shared between faces. */
export function voxels(cubes) {
  const filled = new Set(cubes.map(String)), vertices = [], triangles = [];
  for (const cube of cubes) {
    for (const [axis, side] of [0, 1, 2].flatMap((axis) => [[axis, 0], [axis, 1]])) {
      if (filled.has(String(cube.with(axis, cube[axis] + 2 * side - 1)))) continue;
      triangles.push(...(side ? [0, 1, 2, 0, 2, 3] : [0, 2, 1, 0, 3, 2]).map((k) => vertices.length / 3 + k));
      for (const [u, v] of [[0, 0], [1, 0], [1, 1], [0, 1]]) {
        vertices.push(...cube.map((value, k) => value + [side, u, v][(k - axis + 3) % 3]));
      }
    }
  }
  return { vertices, triangles };
}

/** A bar with 300 teeth, each a cube of side `pitch / 2`: more gaps than a mesh may have pieces. */
export function comb(pitch) {
  const cubes = Array.from({ length: 599 }, (_, x) => x % 2 ? [[x, 0, 0]] : [[x, 0, 0], [x, 0, 1]]).flat();
  const { vertices, triangles } = voxels(cubes);
  return { vertices: vertices.map((value) => value * pitch / 2), triangles };
}

/** A mesh as the text of an OBJ file. */
export function toObj({ vertices, triangles }) {
  const rows = (tag, list) => list.flatMap((_, k) => k % 3 ? [] : [`${tag} ${list.slice(k, k + 3).join(" ")}\n`]);
  return [...rows("v", vertices), ...rows("f", triangles.map((index) => index + 1))].join("");
}
