/** Mesh files of any supported format, and scaling what they hold. @module */

import { ElbowError } from "../core/errors.ts";
import type { Vector3 } from "../core/vector.ts";
import type { Color, MeshPart } from "../model/model.ts";
import { materialLibraries, parseMtl, parseObj } from "./obj.ts";
import { parseStl } from "./stl.ts";
import { decodeText } from "./text.ts";

/** Reads a file that a mesh names, such as its materials; `null` if that cannot be done. */
export type ReadCompanion = (name: string) => Promise<Uint8Array | null>;

type Decoder = (bytes: Uint8Array, source: string, companion?: ReadCompanion) => MeshPart[] | Promise<MeshPart[]>;

const DECODERS = new Map<string, Decoder>([["stl", parseStl], ["obj", decodeObj]]);

async function decodeObj(bytes: Uint8Array, source: string, companion?: ReadCompanion): Promise<MeshPart[]> {
  const text = decodeText(bytes, source);
  const materials = new Map<string, Color>();
  for (const name of companion === undefined ? [] : materialLibraries(text)) {
    const library = await companion?.(name);
    if (library) parseMtl(decodeText(library, name)).forEach((color, material) => materials.set(material, color));
  }
  return parseObj(text, source, materials);
}

/** The decoder for a file name's extension. It throws for an unsupported format, before anything need be read. */
function decoderFor(filename: string): Decoder {
  const extension = /\.(\w+)(\?.*)?$/.exec(filename)?.[1].toLowerCase() ?? "";
  const decoder = DECODERS.get(extension);
  if (decoder !== undefined) return decoder;
  const format = extension === "" ? "a mesh file with no extension" : `the mesh format .${extension}`;
  const known = [...DECODERS.keys()].map((key) => `.${key}`).join(" or ");
  throw new ElbowError("invalid-file", `${format} is not supported. Convert it to ${known}.`);
}

/**
 * The parts of the mesh file `filename`, unscaled. `read` is called only if the format is supported. Colours that
 * are kept in other files are read only when `companion` is given.
 */
export async function decodeMesh(
  filename: string,
  read: () => Promise<Uint8Array>,
  companion?: ReadCompanion,
): Promise<MeshPart[]> {
  const decode = decoderFor(filename);
  const bytes = await read();
  if (new TextDecoder().decode(bytes.subarray(0, 40)).startsWith("version https://git-lfs")) {
    throw new ElbowError("invalid-file", "Git LFS left a pointer in place of the mesh. Run `git lfs pull`.");
  }
  const parts = await decode(bytes, filename, companion);
  if (parts.length === 0) throw new ElbowError("invalid-file", `${filename} holds no triangles. Export it again.`);
  return parts;
}

/** `part` stretched along x, y and z. A mirroring scale reverses each triangle, so that it still faces outward. */
export function scalePart(part: MeshPart, scale: Readonly<Vector3>): MeshPart {
  const mirrored = scale.filter((factor) => factor < 0).length % 2 === 1;
  return {
    vertices: part.vertices.map((value, i) => value * scale[i % 3]),
    triangles: mirrored ? part.triangles.map((_, i) => part.triangles[i + [0, 1, -1][i % 3]]) : part.triangles,
    color: part.color,
  };
}
