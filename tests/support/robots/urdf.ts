/** Small URDFs and meshes for tests of loading. */

import { cross, dot, vector3 } from "../../../lib/core/vector.ts";

export const urdf = (...elements) => `<robot name="sample">\n${elements.join("\n")}\n</robot>\n`;
export const links = (...names) => names.map((name) => `<link name="${name}"/>`).join("\n");

export function joint(name, parent, child, inside = "", type = "continuous") {
  return `<joint name="${name}" type="${type}"><parent link="${parent}"/><child link="${child}"/>${inside}</joint>`;
}

export function inertial(mass, [xx, yy, zz], origin = "") {
  const inertia = `<inertia ixx="${xx}" iyy="${yy}" izz="${zz}" ixy="0" ixz="0" iyz="0"/>`;
  return `<inertial>${origin}<mass value="${mass}"/>${inertia}</inertial>`;
}

export function mesh(tag, filename, attributes = "") {
  return `<${tag}><geometry><mesh filename="${filename}" ${attributes}/></geometry></${tag}>`;
}

/** The unit corner tetrahedron, of volume 1/6, wound outward. */
export const CORNERS = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]];
export const FACES = [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]];

export function binaryStl(header = "") {
  const bytes = new Uint8Array(84 + 50 * FACES.length);
  const view = new DataView(bytes.buffer);
  new TextEncoder().encodeInto(header, bytes);
  view.setUint32(80, FACES.length, true);
  FACES.forEach((face, i) => {
    face.flatMap((corner) => CORNERS[corner]).forEach((value, k) => view.setFloat32(96 + 50 * i + 4 * k, value, true));
  });
  return bytes;
}

/** The tetrahedron as OBJ statements with relative indices, moved along x. */
export function objTetrahedron(shift = 0) {
  const vertices = CORNERS.map(([x, y, z]) => `v ${x + shift} ${y} ${z}\n`);
  return [...vertices, ...FACES.map((face) => `f ${face.map((corner) => corner - 4).join(" ")}\n`)].join("");
}

/** The signed volume of a closed mesh: negative when it is inside out. */
export function volume({ vertices, triangles }) {
  const corner = (i) => vector3(vertices, 3 * triangles[i]);
  let sum = 0;
  for (let i = 0; i < triangles.length; i += 3) sum += dot(corner(i), cross(corner(i + 1), corner(i + 2))) / 6;
  return sum;
}

/** A serial chain 1 m long, whose joints turn about `axes` in turn, by up to `range` rad either way. */
export function chainUrdf(count, { axes = ["0 0 1", "0 1 0", "1 0 0"], range = 2 } = {}) {
  const parts = Array.from({ length: count }, (_, i) => {
    const limit = `<limit lower="${-range}" upper="${range}" effort="100" velocity="5"/>`;
    const inside = `<origin xyz="0 0 ${1 / count}"/><axis xyz="${axes[i % axes.length]}"/>${limit}`;
    return `<link name="l${i + 1}">${inertial(6 / count, [1e-3, 1e-3, 1e-3])}</link>` +
      joint(`j${i}`, `l${i}`, `l${i + 1}`, inside, "revolute");
  });
  return urdf(links("l0"), ...parts);
}
