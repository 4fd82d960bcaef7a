/** Turns the file names in a description (`package://`, `file://`, URLs, paths) into locations. @module */

import { basename, dirname, join } from "node:path";
import { ElbowError, show } from "../core/errors.ts";
import { entriesOf, isRemote, kindAt, mayRead, readBytes, toLocation, within } from "./locations.ts";
import { mayReadVariable, PackageFinder } from "./packages.ts";

const PACKAGE_URI = /^(?:(?:package|model):\/\/+([^/]+)|(?:file:\/\/)?\$\(find\s+([^\s)]+)\s*\))\/+(.*)$/i;

/** The file at `path`, or the one beside it that differs only in case, as descriptions made on Windows need. */
function findFile(path: string): string | null {
  if (kindAt(path) === "file") return path;
  const name = basename(path).toLowerCase();
  const twins = entriesOf(dirname(path)).filter((entry) => entry.name.toLowerCase() === name);
  return twins.map((entry) => join(dirname(path), entry.name)).find((twin) => kindAt(twin) === "file") ?? null;
}

function notFound(problem: string, paths: readonly string[]): ElbowError {
  const barred = paths.some((path) => !isRemote(path) && !mayRead(path));
  return new ElbowError("file-not-found", barred ? `${problem} Reading there needs --allow-read.` : problem);
}

/** Finds the files of one description. A miss is an error whose message is the same for files that share its cause. */
export class Resolver {
  /** Guesses that the user should know of. */
  readonly warnings: Set<string> = new Set();
  readonly #folder: string;
  readonly #packages: PackageFinder;
  /** Where on the web each package has turned out to be. */
  readonly #remoteRoots = new Map<string, string>();
  readonly #downloads = new Map<string, Promise<Uint8Array>>();

  /** Resolves from the description's `folder`, with the user's map of package names to locations. */
  constructor(folder: string, packages: ReadonlyMap<string, string>) {
    this.#folder = folder;
    this.#packages = new PackageFinder(folder, packages);
  }

  /** The content of a location. A URL is fetched once. */
  read(location: string): Promise<Uint8Array> {
    if (!isRemote(location)) return readBytes(location);
    if (!this.#downloads.has(location)) this.#downloads.set(location, readBytes(location));
    return this.#downloads.get(location)!;
  }

  /** Where a file is. On the web that takes `fetch: true`; without it the answer is the likeliest URL. */
  async locate(filename: string, options: { fetch: boolean }): Promise<string> {
    const written = filename.replaceAll("\\", "/");
    const uri = PACKAGE_URI.exec(written);
    if (uri !== null) return await this.#inPackage(uri[1] ?? uri[2], uri[3], options.fetch);

    const location = this.#direct(written);
    const found = isRemote(location) ? location : findFile(location);
    if (found !== null) return found;
    throw notFound(`not found in ${dirname(location)}.`, [location]);
  }

  #direct(written: string): string {
    if (isRemote(written)) return toLocation("The mesh address", written);
    if (!/^file:/i.test(written)) return within(this.#folder, written);
    if (isRemote(this.#folder)) {
      throw new ElbowError("permission-denied", "a description from the web may not name files on this machine.");
    }
    // Strictly, file://meshes/a.stl names a host; its authors mean a relative path.
    const relative = /^file:\/\/(?!\/|localhost\/)(.*)/i.exec(written)?.[1];
    return relative === undefined ? toLocation("The mesh address", written) : within(this.#folder, relative);
  }

  async #inPackage(name: string, path: string, fetch: boolean): Promise<string> {
    const known = this.#remoteRoots.get(name);
    if (known !== undefined) return within(known, path);

    const tried = new Set<string>();
    const probe = async (root: string): Promise<string | null> => {
      if (tried.has(root)) return null;
      tried.add(root);
      const location = within(root, path);
      if (!isRemote(root)) return findFile(location);
      if (!fetch) return location;
      if (!await this.#isServed(location)) return null;
      this.#remoteRoots.set(name, root);
      return location;
    };

    for (const root of this.#packages.candidates(name)) {
      const found = await probe(root);
      if (found !== null) return found;
    }
    const existing = [...tried].filter((root) => !isRemote(root) && kindAt(root) === "folder");
    for (const root of existing.length === 0 ? this.#packages.unnamedCandidates(name) : []) {
      const found = await probe(root);
      if (found === null) continue;
      this.warnings.add(`No package is named ${show(name)}; ${root} has its files and is used in its place.`);
      return found;
    }

    if (existing.length > 0) throw notFound(`not in the package ${show(name)}. Tried ${existing.join(", ")}.`, []);
    const environment = isRemote(this.#folder) || mayReadVariable("ROS_PACKAGE_PATH")
      ? ""
      : " Searching ROS_PACKAGE_PATH needs --allow-env=ROS_PACKAGE_PATH.";
    throw notFound(
      `the package ${show(name)} was not found. Tried ${[...tried].join(", ")}. ` +
        `Give its folder, as in { packages: { ${show(name)}: "path/to/it" } }.${environment}`,
      [...tried],
    );
  }

  async #isServed(url: string): Promise<boolean> {
    try {
      await this.read(url);
      return true;
    } catch (error) {
      // An answer of any status means "not here"; a failure to ask, which has a cause, would only repeat.
      if (error instanceof ElbowError && error.cause === undefined) return false;
      throw error;
    }
  }
}
