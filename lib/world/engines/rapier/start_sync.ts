/** Starting Rapier's CommonJS build without awaiting, although its `init` returns a promise. @module */

/**
 * The globals that the build uses. They become its local variables, because a context's own are slow to look up, and
 * so that its typed arrays and errors are of the caller's classes.
 */
const SHARED = {
  ...{ Array, ArrayBuffer, DataView, Float32Array, Float64Array, Int32Array, Uint8Array, Uint32Array },
  ...{ Error, FinalizationRegistry, Map, Math, Number, Symbol, TextDecoder, undefined },
  WebAssembly: {
    Instance: WebAssembly.Instance,
    instantiate: (bytes: BufferSource, imports: WebAssembly.Imports): WebAssembly.Instance =>
      new WebAssembly.Instance(new WebAssembly.Module(bytes), imports),
  },
};

/** The exports of the build in `file`, started. Its promises settle at once, in a context with a queue of its own. */
export function startSync(file: URL): unknown {
  const { createContext, Script } = process.getBuiltinModule("node:vm"); // an import would slow every launch
  const exports = {}, outcome: { started?: true; error?: unknown } = {};
  const source = `((exports, ${Object.keys(SHARED)}) => {${Deno.readTextFileSync(file)}\n})(exports, ...shared);
    exports.init().then(() => outcome.started = true, (error) => outcome.error = error);`;
  const context = createContext({ console, performance, exports, outcome, shared: Object.values(SHARED) }, {
    microtaskMode: "afterEvaluate",
  });
  new Script(source, { filename: file.href }).runInContext(context);
  if (!outcome.started) throw new Error(`Rapier did not start from ${file}.`, { cause: outcome.error });
  return exports;
}
