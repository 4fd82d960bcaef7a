/** Plotly's source, read from its npm package on first use and packed for a page. @module */

import { fileError } from "../../runtime/files.ts";
import { node } from "../../runtime/node.ts";
import type { Trace } from "./spec.ts";

// Plotly needs a browser, so `declare` is never called. It puts the package in the module graph, which is what makes
// Deno download it and lets `import.meta.resolve` find it.
const BUNDLES = {
  full: {
    locate: (): string => import.meta.resolve("npm:plotly.js-dist@4.1.1"),
    declare: (): Promise<unknown> => import("npm:plotly.js-dist@4.1.1"),
  },
  cartesian: {
    locate: (): string => import.meta.resolve("npm:plotly.js-cartesian-dist-min@4.1.1"),
    declare: (): Promise<unknown> => import("npm:plotly.js-cartesian-dist-min@4.1.1"),
  },
  gl3d: {
    locate: (): string => import.meta.resolve("npm:plotly.js-gl3d-dist-min@4.1.1"),
    declare: (): Promise<unknown> => import("npm:plotly.js-gl3d-dist-min@4.1.1"),
  },
};

/** All of Plotly, or one of its official parts. */
export type BundleName = keyof typeof BUNDLES;

const CARTESIAN_TRACES = ["scatter", "bar", "box", "contour", "heatmap", "histogram", "histogram2d", "image", "violin"];
const GL3D_TRACES = ["scatter", "scatter3d", "mesh3d", "surface", "cone", "streamtube", "isosurface", "volume"];
const packed = new Map<BundleName, string>();

/** `text` gzipped, in base64, whose letters mean nothing to an HTML or JavaScript parser. */
export function pack(text: string | Uint8Array): string {
  return node("zlib").gzipSync(text, { level: 9 }).toString("base64");
}

/** The smallest bundle that draws every one of `traces`. */
export function smallestBundle(traces: readonly Trace[]): BundleName {
  const within = (types: readonly string[]): boolean => traces.every(({ type = "scatter" }) => types.includes(type));
  return within(CARTESIAN_TRACES) ? "cartesian" : within(GL3D_TRACES) ? "gl3d" : "full";
}

/** A bundle's source as {@link pack} gives it. */
export async function packedBundle(name: BundleName): Promise<string> {
  if (!packed.has(name)) {
    const path = node("url").fileURLToPath(BUNDLES[name].locate());
    try {
      packed.set(name, pack(await Deno.readFile(path)));
    } catch (error) {
      throw fileError("read", path, error);
    }
  }
  return packed.get(name)!;
}
