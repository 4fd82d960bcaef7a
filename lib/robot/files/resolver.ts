/** Turns the file names in a description (`package://`, `file://`, URLs, paths) into locations. @module */

import { dirname } from "node:path";
import { ElbowError, show } from "../../core/errors.ts";
import { type Message, message, option } from "../../core/message.ts";
import { Pending, retryWhilePending } from "../../formats/pending.ts";
import {
  findFile,
  hasRoot,
  isRemote,
  kindAt,
  leavesFolder,
  localFileRefused,
  mayRead,
  readBytes,
  toLocation,
  within,
} from "./locations.ts";
import { mayReadVariable, PackageFinder } from "./packages.ts";

const PACKAGE_URI = /^(?:(?:package|model):\/\/+([^/]+)|\$\(find\s+([^\s)]+)\s*\))\/+(.*)$/i;
/** A `file://` that xacro has put in front of what is already an address. */
const REDUNDANT_SCHEME = /^file:\/*(?=(package|https?):\/\/|\$\(find)/i;

/** How hard to look for a file on the web. */
export interface Search {
  /** Whether to download candidates. If not, the answer is the likeliest URL. */
  fetch: boolean;
  /** The most bytes to download. */
  limit?: number;
}

/** A file name with forward slashes and one scheme at most. */
export function normalizeName(filename: string): string {
  return filename.replaceAll("\\", "/").replace(REDUNDANT_SCHEME, "");
}

/** Gives the path to use for a candidate on disk, or `null` if there is nothing there. */
type Picker = (path: string) => string | null;

function notFound(problem: Message, paths: readonly string[]): ElbowError {
  const isDenied = paths.some((path) => !isRemote(path) && !mayRead(path));
  return new ElbowError("file-not-found", isDenied ? message`${problem} Reading there needs --allow-read.` : problem);
}

/** Finds the files of one description. Files that are missing for the same reason get the same error message. */
export class Resolver {
  /** Guesses that the user should know of. */
  readonly warnings: Set<string> = new Set();
  readonly #folder: string;
  readonly #packages: PackageFinder;
  readonly #givenFolders: readonly string[];
  /** Where on the web each package has turned out to be. */
  readonly #remoteRoots = new Map<string, string>();
  readonly #folders = new Map<string, boolean>();
  readonly #downloads = new Map<string, Uint8Array | ElbowError>();

  /** Resolves from the description's `folder`, with the user's map of package names to locations. */
  constructor(folder: string, packages: ReadonlyMap<string, string>) {
    this.#folder = folder;
    this.#givenFolders = [...packages.values()].filter((root) => !isRemote(root));
    this.#packages = new PackageFinder(folder, packages);
  }

  /** The content of a location. A URL is fetched once. */
  read(location: string): Promise<Uint8Array> {
    return isRemote(location) ? retryWhilePending(() => this.downloaded(location)) : readBytes(location);
  }

  /** The content of a URL. Throws `Pending` until it has been fetched. */
  downloaded(url: string, limit?: number): Uint8Array {
    const outcome = this.#downloads.get(url);
    if (outcome instanceof Uint8Array) return outcome;
    if (outcome !== undefined) throw outcome;
    const keep = (result: Uint8Array | ElbowError): unknown => this.#downloads.set(url, result);
    throw new Pending(readBytes(url, limit).then(keep, keep));
  }

  /** Where a file is. */
  locate(filename: string, search: Search): Promise<string> {
    return retryWhilePending(() => this.find(filename, search));
  }

  /** Like {@link Resolver.locate}, but throws `Pending` where that would wait. */
  find(filename: string, search: Search, pick: Picker = findFile): string {
    const written = normalizeName(filename);
    const uri = PACKAGE_URI.exec(written);
    if (uri !== null) return this.#inPackage(uri[1] ?? uri[2], uri[3], search, pick);

    const location = this.#direct(written);
    const found = isRemote(location) ? location : pick(location);
    if (found !== null) return found;
    throw notFound(`not found in ${dirname(location)}.`, [location]);
  }

  /** If the description is from the web and `location` is on disk, the given package that holds it. */
  boundaryOf(location: string): string | undefined {
    if (!isRemote(this.#folder) || isRemote(location)) return undefined;
    return this.#givenFolders.find((root) => !leavesFolder(root, location));
  }

  /** Where a folder is. On the web it is the likeliest URL. */
  findFolder(name: string): string {
    return this.find(`${name}/`, { fetch: false }, (path) => kindAt(path) === "folder" ? path : null);
  }

  #direct(written: string): string {
    if (isRemote(written)) return toLocation("The address", written);
    if (!/^file:/i.test(written)) return within(this.#folder, written);
    if (isRemote(this.#folder)) throw localFileRefused();
    // Strictly, file://meshes/a.stl names a host; its authors mean a relative path.
    const path = /^file:\/\/(?!\/|localhost\/)(.*)/i.exec(written)?.[1];
    return path === undefined ? toLocation("The address", written) : within(this.#folder, path);
  }

  #inPackage(name: string, path: string, search: Search, pick: Picker): string {
    const known = this.#remoteRoots.get(name);
    if (known !== undefined) return within(known, path);

    const tried = new Set<string>();
    const probe = (root: string): string | null => {
      if (tried.has(root)) return null;
      tried.add(root);
      const location = within(root, path);
      if (!isRemote(root)) {
        // The user vouches for a package's folder, and for nothing outside it.
        if (isRemote(this.#folder) && leavesFolder(root, path)) throw localFileRefused();
        if (hasRoot(path)) throw notFound(`outside the package ${show(name)}. Give a path from its folder.`, []);
        return this.#isFolder(root) || !mayRead(root) ? pick(location) : null;
      }
      if (!search.fetch) return location;
      if (!this.#isServed(location, search.limit)) return null;
      this.#remoteRoots.set(name, root);
      return location;
    };

    for (const root of this.#packages.candidates(name)) {
      const found = probe(root);
      if (found !== null) return found;
    }
    const existing = [...tried].filter((root) => !isRemote(root) && this.#isFolder(root));
    for (const root of existing.length === 0 ? this.#packages.unnamedCandidates(name) : []) {
      const found = probe(root);
      if (found === null) continue;
      this.warnings.add(`No package is named ${show(name)}; ${root} has its files and is used in its place.`);
      return found;
    }

    if (existing.length > 0) throw notFound(`not in the package ${show(name)}. Tried ${existing.join(", ")}.`, []);
    const environment = isRemote(this.#folder) || mayReadVariable("ROS_PACKAGE_PATH")
      ? ""
      : " Searching ROS_PACKAGE_PATH needs --allow-env=ROS_PACKAGE_PATH.";
    throw notFound(
      [
        `the package ${show(name)} was not found. Tried ${[...tried].join(", ")}. Give its folder, as in `,
        option("packages", { [name]: "path/to/it" }),
        { libraryOnly: `, or on the command line as --package ${name}=DIR` },
        `.${environment}`,
      ],
      [...tried],
    );
  }

  /** Whether a candidate for a package can be seen to exist. */
  #isFolder(root: string): boolean {
    if (!this.#folders.has(root)) this.#folders.set(root, kindAt(root) === "folder");
    return this.#folders.get(root)!;
  }

  #isServed(url: string, limit?: number): boolean {
    try {
      this.downloaded(url, limit);
      return true;
    } catch (error) {
      // An answer of any status means "not here"; a failure to ask, which has a cause, would only repeat.
      if (error instanceof ElbowError && error.cause === undefined && error.code !== "limit-exceeded") return false;
      throw error;
    }
  }
}
