/** Every file that the live view serves. None is looked up by a name from a request. @module */

import { fileURLToPath } from "node:url";
import { fileError } from "../../runtime/files.ts";
import { PAGE_FILES } from "./page.generated.ts";

/** A file's media type and text. */
export type Asset = readonly [type: string, text: string];

// three.js needs a browser, so `declare` is never called. It puts the package in the module graph, which is what makes
// Deno download it and lets `import.meta.resolve` find it.
const THREE = {
  locate: (): string => import.meta.resolve("npm:three@0.187.0"),
  declare: (): Promise<unknown> => import("npm:three@0.187.0"),
};
const THREE_FILES = [
  "three.module.js",
  "three.core.js",
  "../examples/jsm/controls/OrbitControls.js",
  "../examples/jsm/controls/TransformControls.js",
];
const SCRIPT = "text/javascript";

async function readThree(relative: string): Promise<[string, Asset]> {
  const path = fileURLToPath(new URL(relative, THREE.locate()));
  try {
    const source = (await Deno.readTextFile(path)).replace("} from 'three';", "} from './three.module.js';");
    return [relative.split("/").at(-1)!, [SCRIPT, source]];
  } catch (error) {
    throw fileError("read", path, error);
  }
}

/** The files, by their path after the token. three.js comes from its npm package. */
export async function loadAssets(): Promise<ReadonlyMap<string, Asset>> {
  const { "index.html": html, "style.css": css, ...scripts } = PAGE_FILES;
  return new Map<string, Asset>([
    ["", ["text/html", html]],
    ["style.css", ["text/css", css]],
    ...Object.entries(scripts).map(([name, source]): [string, Asset] => [name, [SCRIPT, source]]),
    ...await Promise.all(THREE_FILES.map(readThree)),
  ]);
}
