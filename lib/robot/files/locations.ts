/** Files on disk or on the web. A location is an absolute path or an http(s) URL, as text. @module */

import nativePaths, { basename, dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { invalidArgument } from "../../core/checks.ts";
import { ElbowError, messageOf } from "../../core/errors.ts";
import type { Message } from "../../core/message.ts";
import { fileError } from "../../runtime/files.ts";
import { MAX_MESH_BYTES } from "../../formats/mesh/mesh.ts";
import { thousands } from "../../formats/text.ts";

const FETCH_TIMEOUT_MS = 60_000;

/** Whether a location is on the web. */
export function isRemote(location: string): boolean {
  return /^https?:\/\//i.test(location);
}

/** The location that a user's path or URL stands for; `name` is the argument's name in errors. */
export function toLocation(name: Message, value: unknown): string {
  const text = value instanceof URL ? value.href : value;
  const refusal = invalidArgument(name, text, "a path, or a file:, http: or https: URL");
  if (typeof text !== "string" || text === "") throw refusal;
  try {
    if (isRemote(text)) return new URL(text).href;
    if (/^file:/i.test(text)) return resolve(fileURLToPath(text));
  } catch {
    throw refusal;
  }
  if (value instanceof URL || /^[a-z][\w+.-]+:\/\//i.test(text)) throw refusal;
  return resolve(text);
}

/** The location of `path`, taken from inside `folder`. */
export function within(folder: string, path: string): string {
  if (!isRemote(folder)) return resolve(folder, path);
  const onSameHost = path.replace(/[\p{Cc} #?:]/gu, encodeURIComponent).replace(/^[/\\]+/, "/");
  return new URL(onSameHost, folder.replace(/\/?$/, "/")).href;
}

/** A name that Windows takes for a device in any folder, or for another name, since it drops final dots and spaces. */
const WINDOWS_SPECIAL = /^(con|conin\$|conout\$|prn|aux|nul|(com|lpt)[\d¹²³]) *(\.|$)|^[. ]+$|:/i;

/** The rules of one system's paths: `posix` or `win32` of `node:path`. */
export type PathRules = Pick<typeof nativePaths, "isAbsolute" | "parse" | "relative" | "resolve" | "sep">;

/** Whether `path`, taken from `folder`, leads out of it: upward, or to another drive, a network share or a device. */
export function leavesFolder(folder: string, path: string, rules: PathRules = nativePaths): boolean {
  const route = rules.relative(folder, rules.resolve(folder, path)), parts = route.split(rules.sep);
  if (parts[0] === ".." || rules.isAbsolute(route)) return true;
  return rules.sep === "\\" && parts.some((part) => WINDOWS_SPECIAL.test(part));
}

/** Whether `path` names a root of its own, such as `D:`, so that it cannot be a place inside a package. */
export function hasRoot(path: string, rules: PathRules = nativePaths): boolean {
  return rules.parse(path).root !== "";
}

/** The folder that holds a file or folder. The top folder holds itself. */
export function folderOf(location: string): string {
  return isRemote(location) ? new URL(location.endsWith("/") ? ".." : ".", location).href : dirname(location);
}

/** The last part of a location, which is how messages name a file. */
export function nameOf(location: string): string {
  return basename(isRemote(location) ? new URL(location).pathname : location) || location;
}

/** Whether a path can be read without Deno asking the user. */
export function mayRead(path: string): boolean {
  return Deno.permissions.querySync({ name: "read", path }).state === "granted";
}

/** What is at a path, as far as can be seen without asking for permission. */
export function kindAt(path: string): "file" | "folder" | null {
  try {
    const info = mayRead(path) ? Deno.statSync(path) : null;
    return info?.isFile ? "file" : info?.isDirectory ? "folder" : null;
  } catch {
    return null;
  }
}

/** A folder's entries by name; none if it cannot be listed without asking for permission. */
export function entriesOf(folder: string): Deno.DirEntry[] {
  try {
    return mayRead(folder) ? [...Deno.readDirSync(folder)].sort((a, b) => a.name < b.name ? -1 : 1) : [];
  } catch {
    return [];
  }
}

/** The file at `path`, or the one beside it that differs only in case, as descriptions made on Windows need. */
export function findFile(path: string): string | null {
  if (kindAt(path) === "file") return path;
  const name = basename(path).toLowerCase();
  const matches = entriesOf(dirname(path)).filter((entry) => entry.name.toLowerCase() === name);
  return matches.map((entry) => join(dirname(path), entry.name)).find((match) => kindAt(match) === "file") ?? null;
}

/** Refuses a file of `size` bytes if that is more than `limit`. */
export function checkSize(location: string, size: number, limit: number): void {
  if (size <= limit) return;
  const problem = `it is larger than the limit of ${thousands(limit)} bytes for such a file. Simplify or split it.`;
  throw new ElbowError("limit-exceeded", `Cannot read ${location}: ${problem}`);
}

/** The whole content of a file of at most `limit` bytes. A missing permission names its flag. */
export async function readBytes(location: string, limit: number = MAX_MESH_BYTES): Promise<Uint8Array> {
  if (isRemote(location)) return await download(location, limit);
  try {
    const { isFile, isDirectory, size } = await Deno.stat(location);
    checkSize(location, size, limit);
    if (isFile || isDirectory) return await Deno.readFile(location);
    return await readStream((await Deno.open(location)).readable, location, limit); // a pipe has no size to go by
  } catch (error) {
    throw fileError("read", location, error);
  }
}

/**
 * The content of a file that the mesh at `mesh` names, such as a glTF's buffer. A mesh on the web reaches only its own
 * host. One on disk reaches only ordinary files, and with `boundary` only those inside that folder.
 */
export async function readCompanion(mesh: string, name: string, boundary?: string): Promise<Uint8Array> {
  const location = within(folderOf(mesh), name.replaceAll("\\", "/"));
  if (isRemote(location)) return await readBytes(location);
  if (boundary !== undefined && leavesFolder(boundary, location)) throw localFileRefused();
  const found = mayRead(location) ? findFile(location) : location;
  if (found === null) throw fileError("read", location, new Deno.errors.NotFound());
  return await readBytes(found);
}

/** The error for a description from the web that names a local file outside the packages that the user gave. */
export function localFileRefused(): ElbowError {
  return new ElbowError("permission-denied", "a description from the web may not name files on this machine.");
}

/** Like {@link readBytes}, for an ordinary file on disk, without waiting. */
export function readLocalBytes(path: string, limit: number): Uint8Array {
  try {
    checkSize(path, Deno.statSync(path).size, limit);
    return Deno.readFileSync(path);
  } catch (error) {
    throw fileError("read", path, error);
  }
}

async function readStream(
  stream: ReadableStream<Uint8Array> | null,
  location: string,
  limit: number,
): Promise<Uint8Array> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of stream ?? []) {
    checkSize(location, size += chunk.length, limit);
    chunks.push(chunk);
  }
  const bytes = new Uint8Array(size);
  for (const chunk of chunks.reverse()) bytes.set(chunk, size -= chunk.length);
  return bytes;
}

async function download(url: string, limit: number): Promise<Uint8Array> {
  let response: Response;
  try {
    response = await fetch(url, { signal: AbortSignal.timeout(FETCH_TIMEOUT_MS) });
    if (response.ok) return await readStream(response.body, url, limit);
    await response.body?.cancel();
  } catch (cause) {
    if (cause instanceof ElbowError) throw cause;
    if (cause instanceof Deno.errors.NotCapable) {
      const host = /net access to "([^"]+)"/.exec(cause.message)?.[1] ?? new URL(url).host;
      throw new ElbowError("permission-denied", `Cannot fetch ${url}: run Deno with --allow-net=${host}.`, { cause });
    }
    const message = `Cannot fetch ${url}: ${messageOf(cause)}. Check the address and the connection.`;
    throw new ElbowError("io", message, { cause });
  }
  const code = response.status === 404 ? "file-not-found" : "io";
  throw new ElbowError(code, `Cannot fetch ${url}: the server answered ${response.status}. Check the address.`);
}
