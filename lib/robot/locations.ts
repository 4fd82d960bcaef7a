/** Files on disk or on the web. A location is an absolute path or an http(s) URL, as text. @module */

import { dirname, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { invalidArgument } from "../core/checks.ts";
import { ElbowError, messageOf } from "../core/errors.ts";
import { fileError } from "../core/files.ts";

const FETCH_TIMEOUT_MS = 60_000;

/** Whether a location is on the web. */
export function isRemote(location: string): boolean {
  return /^https?:\/\//i.test(location);
}

/** The location that a user's path or URL stands for; `name` is the argument's name in errors. */
export function toLocation(name: string, value: unknown): string {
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

/** The folder that holds a file or folder. The top folder holds itself. */
export function folderOf(location: string): string {
  return isRemote(location) ? new URL(location.endsWith("/") ? ".." : ".", location).href : dirname(location);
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

/** The whole content of a file. A missing permission names its flag. */
export async function readBytes(location: string): Promise<Uint8Array> {
  if (isRemote(location)) return await download(location);
  try {
    return await Deno.readFile(location);
  } catch (error) {
    throw fileError("read", location, error);
  }
}

async function download(url: string): Promise<Uint8Array> {
  let response: Response;
  try {
    response = await fetch(url, { signal: AbortSignal.timeout(FETCH_TIMEOUT_MS) });
    if (response.ok) return new Uint8Array(await response.arrayBuffer());
    await response.body?.cancel();
  } catch (cause) {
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
