/** The container of a glTF mesh: its JSON and its buffers, in a GLB, in data URIs or in other files. @module */

import { ElbowError, listNames, show } from "../../../core/errors.ts";
import { refuseLfsPointer, viewOf } from "../../bytes.ts";
import { GltfObject } from "./json.ts";
import { checkMeshLimit } from "../limits.ts";
import { memoize } from "../scene.ts";
import { meshText } from "../text.ts";

/** Reads a file that a mesh names, by its path from the mesh's folder. It gives `null` if there is none, or throws. */
export type ReadCompanion = (name: string) => Promise<Uint8Array | null>;

/** A glTF file with its data in memory. */
export interface GltfFile {
  /** The top object of its JSON. */
  readonly root: GltfObject;
  /** The bytes of a buffer. One that could not be read fails only here, since it may hold no geometry. */
  buffer(index: number): Uint8Array;
}

const GLB_MAGIC = 0x46546c67, JSON_CHUNK = 0x4e4f534a, BINARY_CHUNK = 0x004e4942;
const HEADER_BYTES = 12, CHUNK_HEADER_BYTES = 8;

/** Extensions that a file may require, because they are read or do not change its shape. */
const SUPPORTED_EXTENSIONS = /^(KHR|EXT|MSFT)_(mesh_quantization|materials_|texture_|lights_|techniques_)/;

/** Opens a `.gltf` or `.glb` file, whichever its content shows it to be. */
export async function openGltf(bytes: Uint8Array, source: string, companion?: ReadCompanion): Promise<GltfFile> {
  const { json, binary } = splitChunks(bytes, source);
  const root = GltfObject.parse(meshText(json, source), source);
  checkSupported(root);

  const buffers = root.items("buffers");
  const names = new Set(buffers.map(externalName).filter((name) => name !== null));
  checkMeshLimit(source, "companions", names.size);
  const external = new Map<string, Uint8Array | ElbowError | null>();
  let size = bytes.length;
  for (const name of names) {
    const outcome = await companion?.(name).catch((error) => {
      if (error instanceof ElbowError && error.code !== "limit-exceeded") return error;
      throw error;
    });
    external.set(name, outcome ?? null);
    if (outcome instanceof Uint8Array) checkMeshLimit(source, "bytes", size += outcome.length);
  }

  const buffer = memoize((index: number): Uint8Array => {
    const entry = root.item("buffers", index);
    const name = externalName(entry);
    const found = name !== null ? external.get(name) : entry.has("uri") ? embeddedData(entry) : binary;
    if (found instanceof ElbowError) throw found;
    if (found && name !== null) refuseLfsPointer(found, show(name));
    if (found) return found;
    if (name === null) throw entry.error("has no uri, and the file has no binary chunk");
    throw entry.error(`is in ${show(name)}, which cannot be read`, "Put that file beside the mesh, or export a .glb.");
  });
  return { root, buffer };
}

/** The chunks of a GLB. Any other file is all JSON. */
function splitChunks(bytes: Uint8Array, source: string): { json: Uint8Array; binary?: Uint8Array } {
  const view = viewOf(bytes);
  if (bytes.length < HEADER_BYTES || view.getUint32(0, true) !== GLB_MAGIC) return { json: bytes };
  const refuse = (problem: string): ElbowError => new ElbowError("invalid-file", `${source} ${problem}`);
  const version = view.getUint32(4, true);
  if (version !== 2) throw refuse(`is GLB version ${version}; expected 2. Export it as glTF 2.0.`);

  let start = HEADER_BYTES;
  const [json, binary] = [JSON_CHUNK, BINARY_CHUNK].map((type) => {
    if (start + CHUNK_HEADER_BYTES > bytes.length || view.getUint32(start + 4, true) !== type) return undefined;
    const end = start + CHUNK_HEADER_BYTES + view.getUint32(start, true);
    if (end > bytes.length) throw refuse(`has ${bytes.length} bytes where its chunks need ${end}. Was it cut short?`);
    return bytes.subarray(start + CHUNK_HEADER_BYTES, start = end);
  });
  if (json === undefined) throw refuse("does not start with a JSON chunk. Export the mesh again.");
  return { json, binary };
}

function checkSupported(root: GltfObject): void {
  const version = root.child("asset").text("version");
  if (!version.startsWith("2")) throw root.error(`has the version ${show(version)}; expected 2.0`);
  const required = root.list("extensionsRequired").map((name) => typeof name === "string" ? name : show(name));
  const unread = required.filter((name) => !SUPPORTED_EXTENSIONS.test(name));
  if (unread.length === 0) return;
  const fix = unread.some((name) => /draco|meshopt/i.test(name)) ? "Draco or meshopt compression" : "that";
  throw root.error(`needs the extension ${listNames(unread)}, which is not supported`, `Export it without ${fix}.`);
}

/** The relative path of the file that holds a buffer, or `null` if it is inside the mesh. */
function externalName(buffer: GltfObject): string | null {
  const uri = buffer.text("uri");
  if (!buffer.has("uri") || /^data:/i.test(uri)) return null;
  try {
    return decodeURIComponent(uri);
  } catch {
    return uri; // a per cent sign that the exporter did not escape
  }
}

function embeddedData(buffer: GltfObject): Uint8Array {
  const uri = buffer.text("uri");
  try {
    return Uint8Array.fromBase64(uri.slice(uri.indexOf(",") + 1));
  } catch {
    throw buffer.error(`has the uri ${show(uri.slice(0, 60))}; expected base64 data after its comma`);
  }
}
