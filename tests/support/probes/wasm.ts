/** Watching WebAssembly modules start. */

/** A list that gains the memory of each module that starts from now on, with or without a promise. */
export function watchWasmMemories() {
  const memories = [], { instantiate, Instance } = WebAssembly;
  const note = (result) => {
    const { exports } = result.instance ?? result;
    memories.push(...Object.values(exports).filter((value) => value instanceof WebAssembly.Memory));
    return result;
  };
  WebAssembly.instantiate = async (...args) => note(await instantiate(...args));
  WebAssembly.Instance = new Proxy(Instance, { construct: (_, args) => note(new Instance(...args)) });
  return memories;
}
