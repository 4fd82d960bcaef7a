/** Mesh files of any supported format. @module */

import { ElbowError } from "../../core/errors.ts";
import type { Color, MeshPart } from "../../model/model.ts";
import { refuseLfsPointer } from "../bytes.ts";
import type { ReadCompanion } from "./gltf/file.ts";
import { checkMeshLimit, MESH_LIMITS } from "./limits.ts";
import { meshText } from "./text.ts";
import { materialLibraries, parseMtl, parseObj } from "./obj.ts";
import { parseStl } from "./stl.ts";

export type { ReadCompanion };

/** The size of the largest mesh file that is read, in bytes. */
export const MAX_MESH_BYTES: number = MESH_LIMITS.bytes[0];

/** No part of a robot is this far away in any unit. Squares of larger coordinates overflow single precision. */
const MAX_COORDINATE = 1e12;

type Decoder = (
  bytes: Uint8Array,
  source: string,
  colors: boolean,
  companion?: ReadCompanion,
) => MeshPart[] | Promise<MeshPart[]>;

const DECODERS = new Map<string, Decoder>([
  ["stl", parseStl],
  ["obj", decodeObj],
  ["dae", decodeDae],
  ["gltf", decodeGltf],
  ["glb", decodeGltf],
]);

async function decodeDae(bytes: Uint8Array, source: string, colors: boolean): Promise<MeshPart[]> {
  const { parseDae } = await import("./dae/dae.ts");
  return await parseDae(meshText(bytes, source), source, colors);
}

async function decodeGltf(...file: Parameters<Decoder>): Promise<MeshPart[]> {
  const { parseGltf } = await import("./gltf/gltf.ts");
  return await parseGltf(...file);
}

async function decodeObj(
  bytes: Uint8Array,
  source: string,
  colors: boolean,
  companion?: ReadCompanion,
): Promise<MeshPart[]> {
  const text = meshText(bytes, source);
  const materials = new Map<string, Color>();
  let size = bytes.length;
  for (const name of colors ? materialLibraries(text, source) : []) {
    const library = await companion?.(name).catch(() => null); // a mesh is still of use without its colours
    if (!library) continue;
    checkMeshLimit(source, "text", size += library.length);
    parseMtl(meshText(library, name), name).forEach((color, material) => materials.set(material, color));
  }
  return parseObj(text, source, materials);
}

/** The decoder for a file name's extension. It throws for an unsupported format, before anything need be read. */
function decoderFor(filename: string): Decoder {
  const extension = /\.(\w+)(\?.*)?$/.exec(filename)?.[1].toLowerCase() ?? "";
  const decoder = DECODERS.get(extension);
  if (decoder !== undefined) return decoder;
  const format = extension === "" ? "a mesh file with no extension" : `the mesh format .${extension}`;
  const known = [...DECODERS.keys()].map((key) => `.${key}`).join(", ");
  throw new ElbowError("invalid-file", `${format} is not supported. Convert it to one of ${known}.`);
}

/**
 * The parts of the mesh file `filename`, before the robot description's scale. `read` is called only if the format is
 * supported. `companion` reads the files that it names: materials, and glTF buffers. With `colors`, the default when
 * there is a `companion`, each part has one colour; without, each object is one part, as collision shapes need.
 */
export async function decodeMesh(
  filename: string,
  read: () => Promise<Uint8Array>,
  companion?: ReadCompanion,
  { colors = companion !== undefined }: { colors?: boolean } = {},
): Promise<MeshPart[]> {
  const decode = decoderFor(filename);
  const bytes = await read();
  checkMeshLimit(filename, "bytes", bytes.length);
  refuseLfsPointer(bytes, "the mesh");
  const parts = await decode(bytes, filename, colors, companion);
  if (parts.length === 0) throw new ElbowError("invalid-file", `${filename} holds no triangles. Export it again.`);
  for (const { vertices } of parts) {
    const wild = vertices.find((value) => !(Math.abs(value) <= MAX_COORDINATE));
    if (wild === undefined) continue;
    const expected = `expected a number within ±${MAX_COORDINATE.toExponential()}`;
    throw new ElbowError("invalid-file", `${filename} has a coordinate of ${wild}; ${expected}. Export it again.`);
  }
  return parts;
}
