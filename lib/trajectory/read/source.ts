/** An opened trajectory file of any format. @module */

import { ElbowError } from "../../core/errors.ts";
import type { ByteSource } from "../../formats/bytes.ts";
import { diskTable, memoryTable, TABLE_LIMITS, type TableFile } from "../../formats/table/file.ts";
import { isRemote, nameOf, readBytes, toLocation } from "../../robot/files/locations.ts";
import { fileError } from "../../runtime/files.ts";

/** How much of a file is looked at to tell its format. */
const HEAD_BYTES = 65_536;

/** An opened file. A download or a pipe is held in memory. */
export interface Source extends ByteSource {
  /** Its absolute path or its URL. */
  readonly location: string;
  /** Its first 64 KiB. */
  readonly head: Uint8Array;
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
