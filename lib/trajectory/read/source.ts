/** An opened trajectory file of any format. @module */

import { ElbowError } from "../../core/errors.ts";
import { diskTable, memoryTable, TABLE_LIMITS, type TableFile } from "../../formats/table/file.ts";
import { isRemote, nameOf, readBytes, toLocation } from "../../robot/files/locations.ts";
import { fileError } from "../../runtime/files.ts";

/** How much of a file is looked at to tell its format. */
const HEAD_BYTES = 65_536;

/** A file whose bytes can be read in any order. A download or a pipe is held in memory. */
export interface Source {
  /** What messages call it. */
  readonly name: string;
  /** Its absolute path or its URL. */
  readonly location: string;
  /** Its length in bytes. */
  readonly size: number;
  /** Its first 64 KiB. */
  readonly head: Uint8Array;
  /** The bytes from `start` up to `end`, or to the end of the file if that comes first. */
  slice(start: number, end: number): Promise<Uint8Array>;
  /** The file as a table of text. */
  asTable(): TableFile;
}

async function readRange(path: string, start: number, end: number): Promise<Uint8Array> {
  try {
    using file = await Deno.open(path);
    await file.seek(start, Deno.SeekMode.Start);
    const bytes = new Uint8Array(Math.max(0, end - start));
    for (let done = 0; done < bytes.length;) {
      const count = await file.read(bytes.subarray(done));
      if (count === null) return bytes.subarray(0, done);
      done += count;
    }
    return bytes;
  } catch (error) {
    throw fileError("read", path, error);
  }
}

/** Opens a path or a URL. */
export async function openSource(source: string | URL): Promise<Source> {
  if (typeof source === "string" && source.includes("\n")) {
    throw new ElbowError("invalid-argument", "readTrajectory takes a path or a URL, not a file's text. Save it first.");
  }
  const location = toLocation("The trajectory's file", source), name = nameOf(location);
  const info = isRemote(location) ? undefined : await Deno.stat(location).catch((error) => {
    throw fileError("read", location, error);
  });
  const bytes = info?.isFile ? undefined : await readBytes(location, TABLE_LIMITS.memoryBytes);
  const size = bytes?.length ?? info!.size;
  const slice = async (start: number, end: number): Promise<Uint8Array> =>
    bytes?.subarray(start, end) ?? await readRange(location, start, Math.min(end, size));
  const asTable = (): TableFile => bytes ? memoryTable(name, bytes) : diskTable(name, location, size);
  return { name, location, size, head: await slice(0, HEAD_BYTES), slice, asTable };
}

/** Whether a file's first bytes are these Latin-1 characters. */
export function startsWith({ head }: Source, magic: string): boolean {
  return String.fromCharCode(...head.subarray(0, magic.length)) === magic;
}
