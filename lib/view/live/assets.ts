/** Every file that the live view serves. None is looked up by a name from a request. @module */

import { fileURLToPath } from "node:url";
import { fileError } from "../../runtime/files.ts";
import { MAIN_SCRIPT, PAGE_HTML, PAGE_STYLE } from "./page.ts";
import { PANEL_SCRIPT } from "./page_panel.ts";
import { STAGE_SCRIPT } from "./page_stage.ts";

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
  return new Map<string, Asset>([
    ["", ["text/html", PAGE_HTML]],
    ["style.css", ["text/css", PAGE_STYLE]],
    ["main.js", [SCRIPT, MAIN_SCRIPT]],
    ["panel.js", [SCRIPT, PANEL_SCRIPT]],
    ["stage.js", [SCRIPT, STAGE_SCRIPT]],
    ...await Promise.all(THREE_FILES.map(readThree)),
  ]);
}
