/** The `<mesh>` assets: files or inline vertices, with their scale and reference frame. @module */

import { didYouMean, ElbowError, show } from "../../core/errors.ts";
import { conjugate, rotate } from "../../core/rotation.ts";
import { minus, vector3 } from "../../core/vector.ts";
import { quickhull } from "../../model/decomposition/quickhull.ts";
import type { Inertial, MeshGeometry, MeshPart } from "../../model/model.ts";
import { scalePart } from "../mesh/scale.ts";
import { joinParts } from "../mesh/scene.ts";
import type { Compiler } from "./compiler.ts";
import { entriesOf, type MjcfElement } from "./element.ts";
import type { MjcfHost } from "./host.ts";
import { meshInertial, type MeshRule } from "./inertia/mesh.ts";
import type { Tally } from "./limits.ts";
import { readQuaternion } from "./placement.ts";

const withoutFolders = (file: string): string =>
  file.slice(Math.max(file.lastIndexOf("/"), file.lastIndexOf("\\")) + 1);

function hullOf(vertices: Float64Array): MeshPart {
  const points = Array.from({ length: vertices.length / 3 }, (_, i) => vector3(vertices, 3 * i));
  const { corners, triangles } = quickhull(points);
  if (corners !== undefined) return { vertices, triangles: Uint32Array.from(corners.flat()), color: null };
  const thickened = Float64Array.from(triangles.flat(2));
  return { vertices: thickened, triangles: new Uint32Array(thickened.length / 3).map((_, i) => i), color: null };
}

function readInline(mesh: MjcfElement): MeshPart {
  const vertices = Float64Array.from(mesh.list("vertex"), Math.fround), faces = mesh.list("face");
  if (vertices.length < 12 || vertices.length % 3 !== 0) throw mesh.invalid("vertex", "x, y and z of 4 or more points");
  if (faces.length === 0) return hullOf(vertices);
  if (faces.length % 3 !== 0 || faces.some((i) => !Number.isInteger(i) || i < 0 || 3 * i >= vertices.length)) {
    throw mesh.invalid("face", `three vertex numbers from 0 to ${vertices.length / 3 - 1} for each triangle`);
  }
  return { vertices, triangles: Uint32Array.from(faces), color: null };
}

/** One `<mesh>`. Its file is read at most once, and only if its triangles are asked for. */
class MeshAsset {
  readonly #host: MjcfHost;
  readonly #tally: Tally;
  readonly #unread: MeshGeometry;
  readonly #isPlainFile: boolean;
  readonly #rule: MeshRule | "convex";
  #geometry?: Promise<MeshGeometry>;
  #uses = 0;
  /** For an OBJ file of several objects, how many corners the first has. MuJoCo reads only those faces. */
  #firstObject?: number;
  #inertial?: Inertial;
  /** Why the file could not be read, once that has been tried. */
  failure?: ElbowError;

  /** The asset that `element` describes. */
  constructor(readonly element: MjcfElement, compiler: Compiler, host: MjcfHost, tally: Tally) {
    this.#host = host;
    this.#tally = tally;
    const file = element.raw("file"), scale = element.vector("scale", [1, 1, 1]);
    if (scale.includes(0)) throw element.invalid("scale", "3 numbers that are not zero");
    const author = element.layers.findLast(({ attributes }) => attributes.has("file")) ?? element.xml;
    const filename = file
      ? host.meshName({ name: compiler.stripPath ? withoutFolders(file) : file, author }, compiler.meshFolder)
      : element.text("name");
    this.#isPlainFile = element.has("file") && !element.has("refpos") && !element.has("refquat");
    this.#rule = element.choice("inertia", ["legacy", "exact", "convex", "shell"], "legacy");
    this.#unread = { kind: "mesh", filename, location: null, scale, parts: null };
  }

  /** The mesh for drawing alone. If its file and scale say everything, the file is left to be read when drawn. */
  async visual(): Promise<MeshGeometry> {
    return this.#isPlainFile ? this.#unread : await this.solid();
  }

  /** The mesh with its triangles as one part, or without them if its file cannot be read. */
  async solid(): Promise<MeshGeometry> {
    const geometry = await (this.#geometry ??= this.#read()), corners = geometry.parts?.[0].triangles.length ?? 0;
    if (this.#uses++ > 0) this.#tally.add("triangles in its meshes", this.element.xml, corners / 3);
    return geometry;
  }

  async #read(): Promise<MeshGeometry> {
    if (this.element.number("maxhullvert", -1) > 0) this.element.warn("has maxhullvert, but its whole hull is used.");
    if (this.element.has("builtin")) {
      throw this.element.error("is built in to MuJoCo, which is not supported. Give it a file or vertices.");
    }
    if (!this.element.has("file")) return this.#place(readInline(this.element), null);
    const file = await this.#host.readMesh(this.#unread.filename).catch((error) => {
      if (!(error instanceof ElbowError)) throw error;
      this.failure = error;
    });
    if (!file) return this.#unread;
    if (file.parts.length > 1 && /\.obj$/i.test(file.location)) this.#firstObject = file.parts[0].triangles.length;
    return this.#place(joinParts(file.parts), file.location); // MuJoCo collides with the hull of the whole
  }

  /** Moves the vertices into the reference frame, then scales them. MuJoCo reads them in single precision. */
  #place(part: MeshPart, location: string | null): MeshGeometry {
    this.#tally.add("triangles in its meshes", this.element.xml, part.triangles.length / 3);
    const origin = this.element.vector("refpos"), rotation = conjugate(readQuaternion(this.element, "refquat"));
    const vertices = part.vertices.map(Math.fround);
    for (let i = 0; i < vertices.length; i += 3) vertices.set(rotate(rotation, minus(vector3(vertices, i), origin)), i);
    return { ...this.#unread, location, parts: [scalePart({ ...part, vertices }, this.#unread.scale)] };
  }

  /** The inertia at unit density, by the mesh's own rule; `null` if its file cannot be read. */
  async inertial(): Promise<Inertial | null> {
    const part = (await (this.#geometry ??= this.#read())).parts?.[0];
    if (part === undefined) return null;
    const rule = this.#rule, faces = { ...part, triangles: part.triangles.subarray(0, this.#firstObject) };
    if (rule !== "convex" && this.#firstObject !== undefined) {
      this.element.warn("has several objects. As in MuJoCo, only the first gives its inertia. Join them into one.");
    }
    this.#inertial ??= rule === "convex" ? meshInertial(hullOf(part.vertices), "exact") : meshInertial(faces, rule);
    if (this.#inertial.mass > 1e-15 && this.#inertial.inertia.flat().every(Number.isFinite)) return this.#inertial;
    throw this.element.error(
      'has no volume to take an inertia from. Give it inertia="shell", or turn its faces outward.',
    );
  }
}

/** A model's meshes by name. A mesh with no name has that of its file, without folders and extension. */
export class MeshAssets {
  readonly #assets = new Map<string, MeshAsset>();

  /** Lists the meshes in every `<asset>`. */
  constructor(root: MjcfElement, compiler: Compiler, host: MjcfHost, tally: Tally) {
    for (const mesh of entriesOf(root, "asset").filter(({ tag }) => tag === "mesh")) {
      const name = mesh.name ?? withoutFolders(mesh.text("file")).replace(/\.[^.]*$/, "");
      if (this.#assets.has(name)) throw mesh.error(`is the second mesh named ${show(name)}. Give each its own name.`);
      this.#assets.set(name, new MeshAsset(mesh, compiler, host, tally));
    }
  }

  /** The mesh that a geom names. */
  of(geom: MjcfElement): MeshAsset {
    const name = geom.text("mesh"), asset = this.#assets.get(name);
    if (asset !== undefined) return asset;
    const advice = didYouMean(name, [...this.#assets.keys()]) || " Add it to <asset>.";
    throw geom.error(`names the mesh ${show(name)}, which does not exist.${advice}`);
  }
}
