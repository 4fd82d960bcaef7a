/** Tests that need more than Deno. They show as skipped without it, and fail when ELBOW_REQUIRE_ALL is set. */

import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../../", import.meta.url));
const CORPUS = Deno.env.get("ELBOW_ROBOTS") ?? join(ROOT, "../shared/robots");

/** The path of a file in the corpus of real robots. */
export const corpus = (path) => join(CORPUS, path);

function findProgram(variable, ...names) {
  const folders = (Deno.env.get("PATH") ?? "").split(delimiter);
  return Deno.env.get(variable) ??
    names.flatMap((name) => folders.map((folder) => join(folder, name))).find((path) => existsSync(path));
}

// The headless shell is Chromium without its window, and starts in a fraction of the time.
export const CHROMIUM = findProgram(
  "ELBOW_CHROMIUM",
  "chromium-headless-shell",
  "chromium",
  "chromium-browser",
  "google-chrome",
);
export const FIREFOX = findProgram("ELBOW_FIREFOX", "firefox-esr", "firefox");
export const JUPYTER = findProgram("ELBOW_JUPYTER", "jupyter");

const PROBES = {
  corpus: () => existsSync(corpus("xarm")),
  browser: () => CHROMIUM !== undefined,
  firefox: () => FIREFOX !== undefined,
  jupyter: () => JUPYTER !== undefined,
  git: () => findProgram("ELBOW_GIT", "git") !== undefined && existsSync(join(ROOT, ".git")),
  npm: () => findProgram("ELBOW_NPM", "npm") !== undefined,
  gpu: async () => Boolean(await navigator.gpu?.requestAdapter()),
};

/** `Deno.test`, for tests that need some of "corpus", "browser", "firefox", "jupyter", "git", "npm" and "gpu". */
export async function testWith(...needs) {
  const missing = [];
  for (const need of needs) if (!await PROBES[need]()) missing.push(need);
  return (name, fn) => {
    if (missing.length === 0) return Deno.test(name, fn);
    Deno.test(`${name} (needs ${missing.join(", ")})`, { ignore: !Deno.env.get("ELBOW_REQUIRE_ALL") }, () => {
      throw new Error(`ELBOW_REQUIRE_ALL is set, but this machine has no ${missing.join(" or ")}.`);
    });
  };
}

/** A folder that is removed at the end of a `using` block. `write` makes a file in it and returns its path. */
export function scratchFolder() {
  const path = Deno.realPathSync(Deno.makeTempDirSync({ prefix: "elbow-" }));
  return {
    path,
    write(name, content) {
      const file = join(path, name);
      Deno.mkdirSync(join(file, ".."), { recursive: true });
      Deno.writeFileSync(file, typeof content === "string" ? new TextEncoder().encode(content) : content);
      return file;
    },
    [Symbol.dispose]: () => Deno.removeSync(path, { recursive: true }),
  };
}
