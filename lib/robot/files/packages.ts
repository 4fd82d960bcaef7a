/** Finds ROS packages with no ROS: by folder name, by `package.xml`, and through the environment. @module */

import { basename, delimiter, join, resolve } from "node:path";
import { ElbowError } from "../../core/errors.ts";
import { decodeText } from "../../formats/text.ts";
import { entriesOf, folderOf, isRemote, kindAt, readLocalBytes, within } from "./locations.ts";

/** Variables that list folders of packages, and where under each entry the packages are. */
const SEARCH_PATHS = [["ROS_PACKAGE_PATH", "."], ["AMENT_PREFIX_PATH", "share"]] as const;
/** The search depth inside a workspace, a repository or an entry of a search path. */
const WORKSPACE_DEPTH = 3;
/** How many of a folder's subfolders are opened to read their `package.xml`. */
const MAX_SUBFOLDERS = 1000;
/** How many folders are opened in all. */
const MAX_FOLDERS = 10_000;
/** How many folders above the description are tried as a package whose folder was renamed. */
const UNNAMED_LEVELS = 3;
/** The search stops after this many packages were not found. */
const MAX_SEARCHES = 100;
const MAX_MANIFEST_BYTES = 1_000_000;

/** Whether an environment variable can be read without Deno asking the user. */
export function mayReadVariable(variable: string): boolean {
  return Deno.permissions.querySync({ name: "env", variable }).state === "granted";
}

/** A folder and those above it, the nearest first. */
export function ancestorsOf(folder: string): string[] {
  const ancestors = [folder];
  for (let up = folderOf(folder); up !== ancestors.at(-1); up = folderOf(up)) ancestors.push(up);
  return ancestors;
}

/** Whether a folder is a workspace's `src` or the top of a repository, where packages are often grouped. */
function isWorkspace(folder: string): boolean {
  return basename(folder) === "src" || kindAt(join(folder, ".git")) !== null;
}

function searchPath(): string[] {
  return SEARCH_PATHS.flatMap(([variable, under]) => {
    const entries = mayReadVariable(variable) ? Deno.env.get(variable)?.split(delimiter) ?? [] : [];
    return entries.filter((entry) => entry !== "").map((entry) => resolve(entry, under));
  });
}

function readPackageName(folder: string): string | null {
  const manifest = join(folder, "package.xml");
  try {
    if (kindAt(manifest) !== "file") return null;
    const text = decodeText(readLocalBytes(manifest, MAX_MANIFEST_BYTES), manifest).replace(/<!--[^]*?(-->|$)/g, "");
    return /<name>\s*([^<\s]+)\s*<\/name>/.exec(text)?.[1] ?? null;
  } catch {
    return null; // somebody else's unreadable manifest is no reason to stop
  }
}

/** The search for packages around one description. It remembers what it has seen, and never asks for permission. */
export class PackageFinder {
  readonly #ancestors: string[];
  readonly #given: ReadonlyMap<string, string>;
  readonly #names = new Map<string, string | null>();
  /** Every candidate of the packages whose search has run to its end. */
  readonly #searched = new Map<string, string[]>();
  readonly #subfolders = new Map<string, string[]>();

  /** Searches from the description's `folder`. A package in `given` is looked for nowhere else. */
  constructor(folder: string, given: ReadonlyMap<string, string>) {
    this.#ancestors = ancestorsOf(folder);
    this.#given = given;
  }

  /** Folders that may be the package, the likeliest first. They need not exist, and are found as they are asked for. */
  *candidates(name: string): Generator<string> {
    if (this.#searched.has(name)) return yield* this.#searched.get(name)!;
    if (this.#searched.size >= MAX_SEARCHES) {
      throw new ElbowError(
        "limit-exceeded",
        `files are missing from over ${MAX_SEARCHES} packages; the search stops.`,
      );
    }
    const seen = new Set<string>();
    for (const folder of this.#guess(name)) {
      if (!seen.has(folder)) yield folder;
      seen.add(folder);
    }
    this.#searched.set(name, [...seen]);
  }

  *#guess(name: string): Generator<string> {
    if (this.#given.has(name)) return yield this.#given.get(name)!;
    const ancestors = this.#ancestors;
    if (isRemote(ancestors[0])) {
      yield* ancestors.filter((folder) => basename(folder) === name);
      return yield* ancestors.map((folder) => within(folder, `${name}/`));
    }
    yield* ancestors.filter((folder) => this.#isPackage(folder, name));
    yield* ancestors.map((folder) => join(folder, name));
    for (const folder of searchPath()) {
      yield* this.#search(folder, name, WORKSPACE_DEPTH);
      yield join(folder, name);
    }
    for (const folder of ancestors) {
      const installed = join(folder, name, "share", name); // colcon gives each package a prefix of its own
      if (kindAt(installed) === "folder") yield installed;
      yield* this.#search(folder, name, isWorkspace(folder) ? WORKSPACE_DEPTH : 1);
    }
  }

  /** Nearby folders that could be the package under another name, as after unpacking an archive. */
  unnamedCandidates(name: string): string[] {
    if (this.#given.has(name)) return [];
    const nearby = this.#ancestors.slice(0, UNNAMED_LEVELS);
    return nearby.filter((folder) => isRemote(folder) || this.#declaredName(folder) === null);
  }

  *#search(folder: string, name: string, depth: number): Generator<string> {
    if (this.#isPackage(folder, name)) return yield folder;
    if (depth === 0) return;
    for (const subfolder of this.#subfoldersOf(folder)) yield* this.#search(subfolder, name, depth - 1);
  }

  #isPackage(folder: string, name: string): boolean {
    return basename(folder) === name || this.#declaredName(folder) === name;
  }

  #declaredName(folder: string): string | null {
    if (!this.#names.has(folder)) this.#names.set(folder, readPackageName(folder));
    return this.#names.get(folder)!;
  }

  #subfoldersOf(folder: string): string[] {
    if (!this.#subfolders.has(folder)) {
      if (this.#names.size > MAX_FOLDERS) return [];
      const entries = entriesOf(folder).filter((entry) => !entry.isFile && !entry.name.startsWith("."));
      this.#subfolders.set(folder, entries.slice(0, MAX_SUBFOLDERS).map((entry) => join(folder, entry.name)));
    }
    return this.#subfolders.get(folder)!;
  }
}
