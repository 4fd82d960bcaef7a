/** Writing files safely, and explaining file-system failures. @module */

import { invalidArgument } from "../core/checks.ts";
import { ElbowError, messageOf } from "../core/errors.ts";
import { node } from "./node.ts";

/** A path as text; a `file:` URL is converted. */
export function toPath(path: string | URL): string {
  if (path instanceof URL && path.protocol === "file:") return node("url").fileURLToPath(path);
  if (typeof path === "string" && path !== "") return path;
  throw invalidArgument("The path", path instanceof URL ? path.href : path, "a file path or a file: URL");
}

/** The `ElbowError` for a failed read or write of `path`. A missing permission names its flag. */
export function fileError(action: "read" | "write", path: string, cause: unknown): ElbowError {
  if (cause instanceof ElbowError) return cause;
  const start = `Cannot ${action} ${path}`;
  if (cause instanceof Deno.errors.NotCapable) {
    // Deno guards most of /dev, /proc and /sys beyond the flags for files.
    if (cause.message.includes("Requires all access")) {
      return new ElbowError("permission-denied", `${start}: run Deno with --allow-all.`, { cause });
    }
    // Putting a finished file in its place takes both permissions.
    const flags = action === "read" ? "--allow-read" : "--allow-write and --allow-read, both for its whole folder";
    return new ElbowError("permission-denied", `${start}: run Deno with ${flags}.`, { cause });
  }
  if (cause instanceof Deno.errors.NotFound) {
    return new ElbowError("file-not-found", `${start}: there is no such file. Check the path.`, { cause });
  }
  if (cause instanceof Deno.errors.IsADirectory) {
    return new ElbowError("io", `${start}: it is a folder. Give a file's path.`, { cause });
  }
  if (cause instanceof Deno.errors.AlreadyExists || cause instanceof Deno.errors.NotADirectory) {
    return new ElbowError("io", `${start}: a part of that path is a file, where a folder is needed.`, { cause });
  }
  return new ElbowError("io", `${start}: ${messageOf(cause)}`, { cause });
}

/** What a file can be written from: text (stored as UTF-8), bytes, or pieces of either, as from a stream. */
export type FileContent = string | Uint8Array | Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array>;

/** How many symbolic links in a row are followed, as on Linux. */
const MAX_LINKS = 40;
/** The names of a file that this process already has open: a standard stream, or a descriptor by its number. */
const DESCRIPTOR = /^\/(?:dev\/(stdout|stderr)|(?:dev|proc\/self)\/fd\/(\d+))$/;
/** Windows' devices and named pipes, which have no folder to hold a temporary file. */
const WINDOWS_DEVICE = /^(?:[\\/]{2}\.[\\/](?![a-z]:[\\/])|(?:nul|con)$)/i;
/** The signals that ask a program to stop, with the exit status that shells report for each. */
const STOP_SIGNALS: readonly (readonly [Deno.Signal, number])[] = [
  ["SIGINT", 130],
  Deno.build.os === "windows" ? ["SIGBREAK", 149] : ["SIGTERM", 143],
];

let exitsOnSignals = false;

/**
 * From now on, Ctrl+C or SIGTERM during a write removes the unfinished file and ends the process. This is for the
 * command line: a program that imports Elbow decides for itself what its signals do.
 */
export function cleanUpOnSignals(): void {
  exitsOnSignals = true;
}

/** Until disposal, Ctrl+C or SIGTERM ends the process in good order, if {@link cleanUpOnSignals} asked for that. */
export function exitOnSignals(): Disposable {
  const listeners = (exitsOnSignals ? STOP_SIGNALS : []).map(([signal, status]) =>
    [signal, () => Deno.exit(status)] as const
  );
  for (const [signal, exit] of listeners) Deno.addSignalListener(signal, exit);
  return { [Symbol.dispose]: () => listeners.forEach(([signal, exit]) => Deno.removeSignalListener(signal, exit)) };
}

/**
 * Writes a file atomically, and creates its folder if needed. The content goes to a neighbouring temporary
 * file, which then takes the target's place, with its mode. A symbolic link is followed and stays a link. A pipe or a
 * device cannot be replaced, and is written directly. Pass pieces to write a large file without holding it.
 */
export async function writeAtomically(target: string | URL, content: FileContent): Promise<void> {
  const { dirname, resolve } = node("path");
  let path = toPath(target);
  try {
    for (let links = 0; links <= MAX_LINKS; links++) {
      const descriptor = DESCRIPTOR.exec(path)?.slice(1).join("");
      if (descriptor === "stdout" || descriptor === "1") return await writeAll(Deno.stdout, content);
      if (descriptor === "stderr" || descriptor === "2") return await writeAll(Deno.stderr, content);
      if (descriptor !== undefined) return await writeDirectly(path, content, { append: true });
      if (Deno.build.os === "windows" && WINDOWS_DEVICE.test(path)) return await writeDirectly(path, content);

      const old = await entryAt(path);
      if (old === null || old.isFile) return await replaceFile(path, content, old);
      if (!old.isSymlink) return await writeDirectly(path, content);
      path = resolve(await Deno.realPath(dirname(path)), await Deno.readLink(path));
    }
    throw new Error("its symbolic links form a loop. Remove one, or give another path.");
  } catch (error) {
    throw fileError("write", path, error);
  }
}

/** What is at a path, without following a link there; `null` if nothing is. */
async function entryAt(path: string): Promise<Deno.FileInfo | null> {
  try {
    return await Deno.lstat(path);
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return null;
    throw error;
  }
}

async function writeAll(output: Pick<Deno.FsFile, "write">, content: FileContent): Promise<void> {
  const encoder = new TextEncoder();
  for await (const piece of typeof content === "string" || content instanceof Uint8Array ? [content] : content) {
    const bytes = typeof piece === "string" ? encoder.encode(piece) : piece;
    for (let done = 0; done < bytes.length;) done += await output.write(bytes.subarray(done));
  }
}

async function writeDirectly(path: string, content: FileContent, options?: Deno.OpenOptions): Promise<void> {
  using file = await Deno.open(path, { write: true, ...options });
  await writeAll(file, content);
}

async function replaceFile(path: string, content: FileContent, old: Deno.FileInfo | null): Promise<void> {
  const { basename, dirname, join } = node("path");
  await Deno.mkdir(dirname(path), { recursive: true });
  using temporary = temporaryFile(join(dirname(path), `.${basename(path).slice(0, 64)}.${crypto.randomUUID()}.tmp`));
  {
    // Opened without waiting, so that an exit cannot come before the file exists. It is private until it has its mode.
    using file = Deno.openSync(temporary.path, { write: true, createNew: true, mode: old === null ? 0o666 : 0o600 });
    await writeAll(file, content);
    await file.syncData();
  }
  if (old !== null && old.mode !== null && Deno.build.os !== "windows") {
    // Only root may give a file away, and some file systems have neither owners nor modes.
    await Deno.chown(temporary.path, old.uid, old.gid).catch(() => Deno.chown(temporary.path, null, old.gid))
      .catch(() => {});
    await Deno.chmod(temporary.path, old.mode & 0o777).catch(() => {});
  }
  await Deno.rename(temporary.path, path);
}

/** A path whose file is removed on disposal, or when the process exits before that. */
function temporaryFile(path: string): { readonly path: string } & Disposable {
  const remove = (): void => {
    try {
      Deno.removeSync(path);
    } catch {
      // It was never made, or has taken its target's place.
    }
  };
  // A listener runs only between tasks. One that stayed after the write would keep Ctrl+C from ending a computation.
  const signals = exitOnSignals();
  addEventListener("unload", remove);
  return {
    path,
    [Symbol.dispose]() {
      remove();
      removeEventListener("unload", remove);
      signals[Symbol.dispose]();
    },
  };
}
