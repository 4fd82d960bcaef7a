/** glTF 2.0 and GLB meshes: the scene, its nodes and their colours. @module */

import { clamp } from "../../../core/vector.ts";
import type { Color, MeshPart } from "../../../model/model.ts";
import { type Affine, compose, rotation, scaling, translation } from "../affine.ts";
import { openAccessor } from "./accessors.ts";
import { type GltfFile, openGltf, type ReadCompanion } from "./file.ts";
import type { GltfObject } from "./json.ts";
import { addFan, addStrip, partFrom } from "../faces.ts";
import { flattenScene, memoize, type Patch, type SceneNode } from "../scene.ts";

/** A quarter turn about x, which takes glTF's y-up to z-up as RViz and Blender do. */
const Y_UP_TO_Z_UP: Affine = [1, 0, 0, 0, 0, 0, -1, 0, 0, 1, 0, 0];

/** The modes of a primitive that are surfaces. Lower ones are points and lines. */
const TRIANGLES = 4, STRIP = 5, FAN = 6;

/** The most vertices whose colours are averaged for a primitive. */
const COLOR_SAMPLES = 32;

/**
 * The meshes of a glTF or GLB file's scene, in metres, with z up. With `colors`, a mesh is split so that each part
 * has one colour. `companion` reads buffers that are in other files, and `source` names the file in errors.
 */
export async function parseGltf(
  bytes: Uint8Array,
  source: string,
  colors: boolean,
  companion?: ReadCompanion,
): Promise<MeshPart[]> {
  const file = await openGltf(bytes, source, companion);
  const patchesOf = memoize((mesh: number) =>
    file.root.item("meshes", mesh).items("primitives").flatMap((primitive) => readPrimitive(file, primitive, colors))
  );
  const readNode = (index: number): SceneNode<number> => {
    const node = file.root.item("nodes", index);
    if (node.child("extensions").has("EXT_mesh_gpu_instancing")) {
      throw node.error("uses EXT_mesh_gpu_instancing, which is not supported", "Export it without GPU instances.");
    }
    const objects = node.has("mesh") ? [patchesOf(node.whole("mesh"))] : [];
    return { transform: nodeTransform(node), objects, children: node.wholes("children") };
  };
  return flattenScene(sceneRoots(file.root), Y_UP_TO_Z_UP, readNode, source);
}

/** The nodes of the scene that the file names, else of its first, else all that have no parent. */
function sceneRoots(root: GltfObject): number[] {
  if (root.list("scenes").length > 0) return root.item("scenes", root.whole("scene", 0)).wholes("nodes");
  const nodes = root.items("nodes");
  const children = new Set(nodes.flatMap((node) => node.wholes("children")));
  return [...nodes.keys()].filter((index) => !children.has(index));
}

function nodeTransform(node: GltfObject): Affine {
  if (node.has("matrix")) {
    const columns = node.numbers("matrix", Array(16).fill(0));
    return Array.from({ length: 12 }, (_, i) => columns[4 * (i % 4) + Math.floor(i / 4)]);
  }
  const quaternion = node.numbers("rotation", [0, 0, 0, 1]);
  const length = Math.hypot(...quaternion);
  if (length === 0) throw node.error("has a rotation of four zeros; expected a unit quaternion");
  return [
    translation(node.numbers("translation", [0, 0, 0])),
    rotation(quaternion.map((value) => value / length)),
    scaling(node.numbers("scale", [1, 1, 1])),
  ].reduce(compose);
}

/** The patch of a primitive, or none if it is not a surface. */
function readPrimitive(file: GltfFile, primitive: GltfObject, colors: boolean): Patch[] {
  const mode = primitive.whole("mode", TRIANGLES), attributes = primitive.child("attributes");
  if (mode > FAN) throw primitive.error(`has the mode ${mode}; expected 0 to ${FAN}`);
  if (mode < TRIANGLES || !attributes.has("POSITION")) return [];
  const positions = attributes.whole("POSITION");
  const indices = primitive.has("indices") ? primitive.whole("indices") : null;
  const count = file.root.item("accessors", indices ?? positions).whole("count");
  if (mode === TRIANGLES && count % 3 !== 0) {
    throw primitive.error(`has ${count} corners; expected 3 for each triangle`);
  }
  if (count < 3) return [];

  const point = openAccessor(file, positions, "VEC3");
  const vertexAt = indices === null ? (corner: number) => corner : openAccessor(file, indices, "SCALAR");
  const read = (): MeshPart => {
    const listed = Array.from({ length: count }, (_, corner) => vertexAt(corner, 0));
    const corners = mode === TRIANGLES ? listed : [];
    if (mode !== TRIANGLES) (mode === STRIP ? addStrip : addFan)(corners, listed);
    return partFrom(corners, (vertex) => [point(vertex, 0), point(vertex, 1), point(vertex, 2)], null);
  };
  const color = colors ? primitiveColor(file, primitive) : null;
  return [{ triangleCount: mode === TRIANGLES ? count / 3 : count - 2, read, color }];
}

/** The material's base colour times the mean vertex colour; `null` if there is neither, or only a texture. */
function primitiveColor(file: GltfFile, primitive: GltfObject): Color | null {
  const material = primitive.has("material") ? file.root.item("materials", primitive.whole("material")) : null;
  const glossy = material?.child("extensions").child("KHR_materials_pbrSpecularGlossiness");
  const [shading, key] = glossy?.has("diffuseFactor")
    ? [glossy, "diffuseFactor"]
    : [material?.child("pbrMetallicRoughness"), "baseColorFactor"];
  const tint = meanVertexColor(file, primitive.child("attributes"));
  if (tint === null && !shading?.has(key)) return null;
  const factor = shading?.numbers(key, [1, 1, 1, 1]) ?? [1, 1, 1, 1];
  const [red, green, blue] = [0, 1, 2].map((k) => toSrgb(clamp(factor[k] * (tint?.[k] ?? 1), 0, 1)));
  return [red, green, blue, material?.is("alphaMode", "BLEND") ? clamp(factor[3], 0, 1) : 1];
}

function meanVertexColor(file: GltfFile, attributes: GltfObject): number[] | null {
  if (!attributes.has("COLOR_0")) return null;
  const index = attributes.whole("COLOR_0");
  const color = openAccessor(file, index, "VEC3", "VEC4");
  const count = file.root.item("accessors", index).whole("count"), samples = Math.min(count, COLOR_SAMPLES);
  const mean = [0, 1, 2].map((channel) => {
    let sum = 0;
    for (let i = 0; i < samples; i++) sum += color(Math.floor(i * count / samples), channel);
    return sum / samples;
  });
  return mean.every(Number.isFinite) ? mean : null;
}

/** Converts glTF's linear colour to the sRGB that the model uses (IEC 61966-2-1). */
function toSrgb(linear: number): number {
  return linear <= 0.0031308 ? 12.92 * linear : 1 + 1.055 * (linear ** (1 / 2.4) - 1);
}
