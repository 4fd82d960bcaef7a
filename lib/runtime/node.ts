/** Node's built-in modules, on first use. Importing even one starts Deno's Node layer, which slows a launch. @module */

import type * as Buffers from "node:buffer";
import type * as Paths from "node:path";
import type * as Urls from "node:url";
import type * as Zlib from "node:zlib";

interface BuiltIns {
  buffer: typeof Buffers;
  path: typeof Paths;
  url: typeof Urls;
  zlib: typeof Zlib;
}

/** The module `node:name`, for code that every program loads. */
export function node<Name extends keyof BuiltIns>(name: Name): BuiltIns[Name] {
  return process.getBuiltinModule(`node:${name}`) as BuiltIns[Name];
}
