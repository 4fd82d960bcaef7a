/** The text files of one description, and what xacro may reach from each. @module */

import { basename, dirname, isAbsolute, join } from "node:path";
import { ElbowError, listNames, show } from "../../core/errors.ts";
import { decodeText, thousands } from "../../formats/text.ts";
import type { Site, XacroHost } from "../../formats/xacro/host.ts";
import { type XmlElement, type XmlReader, xmlReader } from "../../formats/xml/xml.ts";
import { checkSize, entriesOf, folderOf, isRemote, kindAt, nameOf, readLocalBytes, within } from "./locations.ts";
import { mayReadVariable } from "./packages.ts";
import { normalizeName, Resolver } from "./resolver.ts";
import { matchWildcards } from "./wildcards.ts";

/** The most bytes in a description: its URDF, or its xacro and YAML files together. */
export const MAX_BYTES = 4_000_000;
const MAX_ELEMENTS = 50_000;
const MAX_FILES = 1000;
const SEARCH = { fetch: true, limit: MAX_BYTES };

const hasScheme = (name: string): boolean => /^[a-z][\w+.-]+:\//i.test(name);
const isMissing = (error: unknown): error is ElbowError =>
  error instanceof ElbowError && error.code === "file-not-found";
const countElements = ({ children }: XmlElement): number =>
  children.reduce((count, child) => count + countElements(child), 1);

/** Reads each file once. A file from the web gets no local files but the given packages', and no environment. */
export class Sources implements XacroHost {
  /** Finds the description's files, from its own folder. */
  readonly resolver: Resolver;
  /** The names of the files whose encoding had to be guessed. */
  readonly guessed: Set<string> = new Set();
  readonly #top: string;
  readonly #packages: ReadonlyMap<string, string>;
  readonly #readXml: XmlReader;
  /** For a local description, a resolver for each web folder that it includes files from. */
  readonly #remoteResolvers = new Map<string, Resolver>();
  readonly #texts = new Map<string, { text: string; source: string }>();
  readonly #roots = new Map<string, XmlElement>();
  readonly #locations = new Map<string, string>();
  readonly #asked = new Set<string>();
  #bytes = 0;
  #elements = 0;

  private constructor(top: string, packages: ReadonlyMap<string, string>, readXml: XmlReader) {
    this.resolver = new Resolver(folderOf(top), packages);
    this.#top = top;
    this.#packages = packages;
    this.#readXml = readXml;
  }

  /** The sources of the description at `location`, with the user's map of package names to locations. */
  static async around(location: string, packages: ReadonlyMap<string, string>): Promise<Sources> {
    return new Sources(location, packages, await xmlReader());
  }

  /** Parses an XML file that is already at hand. */
  add(location: string, content: Uint8Array | string): XmlElement {
    this.#keep(location, content);
    return this.xml(location);
  }

  #keep(location: string, content: Uint8Array | string): void {
    checkSize(location, this.#bytes += content.length, MAX_BYTES);
    const source = this.#locations.has(nameOf(location)) ? location : nameOf(location);
    const text = typeof content === "string" ? content : decodeText(content, source, () => this.guessed.add(source));
    this.#locations.set(source, location);
    this.#texts.set(location, { text, source });
  }

  text(location: string): { text: string; source: string } {
    if (!this.#texts.has(location)) {
      if (this.#texts.size >= MAX_FILES) throw tooManyFiles();
      const isWeb = isRemote(location);
      this.#keep(
        location,
        isWeb ? this.resolver.downloaded(location, MAX_BYTES) : readLocalBytes(location, MAX_BYTES),
      );
    }
    return this.#texts.get(location)!;
  }

  xml(location: string): XmlElement {
    if (!this.#roots.has(location)) {
      const { text, source } = this.text(location);
      const root = this.#readXml(text, source, { elements: MAX_ELEMENTS, markup: MAX_BYTES });
      if ((this.#elements += countElements(root)) > MAX_ELEMENTS) {
        const problem = `the description's files pass the limit of ${thousands(MAX_ELEMENTS)} elements in all.`;
        throw new ElbowError("limit-exceeded", `${problem} Include fewer.`);
      }
      this.#roots.set(location, root);
    }
    return this.#roots.get(location)!;
  }

  locationOf(element: XmlElement): string {
    return this.#locations.get(element.source)!;
  }

  /** The resolver for a request. If the web has any part in it, that is one that refuses local files. */
  #resolverFor({ file, author }: Site): Resolver {
    const remote = [author, file].find(isRemote);
    if (remote === undefined || isRemote(this.#top)) return this.resolver;
    const folder = folderOf(remote);
    if (!this.#remoteResolvers.has(folder)) this.#remoteResolvers.set(folder, new Resolver(folder, this.#packages));
    return this.#remoteResolvers.get(folder)!;
  }

  absolute(filename: string, { file, author }: Site): string {
    const name = normalizeName(filename);
    if (hasScheme(name)) return name;
    return within(folderOf(isRemote(author) && !isRemote(file) ? author : file), name);
  }

  /** A name to give a resolver. A web file may reach a local package's files by its name alone, not by their paths. */
  #qualify(filename: string, site: Site): string {
    const name = this.absolute(filename, site);
    if (hasScheme(name) || !isRemote(this.#top)) return name;
    const home = [...this.#packages].find(([, root]) => name.startsWith(join(root, "/")));
    return home === undefined ? `file://${name}` : `package://${home[0]}/${name.slice(home[1].length)}`;
  }

  locate(filename: string, site: Site): string {
    try {
      return this.#find(filename, site);
    } catch (error) {
      if (!isMissing(error) || this.#asked.size > MAX_FILES) throw error;
      // ROS starts a relative name from the caller's file, but a macro's author often means their own.
      const isRelative = !hasScheme(filename) && !isAbsolute(filename);
      if (isRelative && site.author !== site.file && !isRemote(site.file)) {
        return this.locate(filename, { ...site, file: site.author });
      }
      throw new ElbowError(error.code, [error.parts, this.#neighbours(filename, site)]);
    }
  }

  #find(filename: string, site: Site): string {
    const name = this.#qualify(filename, site);
    if (this.#asked.add(name).size > MAX_FILES) throw tooManyFiles();
    const resolver = this.#resolverFor(site);
    const location = resolver.find(name, SEARCH);
    if (isRemote(location) && !this.#texts.has(location)) {
      this.#keep(location, resolver.downloaded(location, MAX_BYTES));
    }
    return location;
  }

  /** For a file in a folder that does not exist, what does exist in its place. */
  #neighbours(filename: string, site: Site): string {
    const folder = dirname(this.#qualify(filename, site));
    try {
      const parent = this.#resolverFor(site).findFolder(dirname(folder));
      if (isRemote(parent) || kindAt(join(parent, basename(folder))) !== null) return "";
      const others = entriesOf(parent).filter((entry) => !entry.isFile).map((entry) => entry.name);
      return others.length === 0 ? "" : ` There is no folder ${show(basename(folder))}, only ${listNames(others)}.`;
    } catch (error) {
      if (error instanceof ElbowError) return "";
      throw error;
    }
  }

  glob(pattern: string, site: Site): string[] {
    // Only what the file wrote can hold wildcards: the folders above it may have brackets in their names.
    const [, start, rest] = /^((?:[^*?[]*\/)?)([^]*)$/.exec(normalizeName(pattern))!;
    const folder = this.#resolverFor(site).findFolder(this.#qualify(start || ".", site));
    if (isRemote(folder)) {
      throw new ElbowError("io", "a folder on the web cannot be listed. Download the package, and load it from disk.");
    }
    return matchWildcards(folder, rest);
  }

  meshName(filename: string, site: Site): string {
    const resolver = this.#resolverFor(site);
    if (resolver === this.resolver) return filename;
    try {
      return resolver.find(filename, { fetch: false });
    } catch (error) {
      if (isMissing(error)) return filename;
      throw error;
    }
  }

  variable(name: string, { file, author }: Site): string | undefined {
    if ([this.#top, file, author].some(isRemote)) {
      throw new ElbowError("permission-denied", `a description from the web may not read the variable ${show(name)}.`);
    }
    if (!/^[^=\0]+$/.test(name)) return undefined;
    if (mayReadVariable(name)) return Deno.env.get(name);
    throw new ElbowError("permission-denied", `reading the variable ${show(name)} needs --allow-env=${name}.`);
  }
}

function tooManyFiles(): ElbowError {
  const problem = `the description passes the limit of ${thousands(MAX_FILES)} files. Include fewer.`;
  return new ElbowError("limit-exceeded", problem);
}
