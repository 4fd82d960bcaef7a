/** What both pages ask of the browser's WebGL. @module */

/** Whether WebGL runs on a GPU, in software, or not at all. */
export function webglKind(): "gpu" | "software" | "none" {
  const canvas = Object.assign(document.createElement("canvas"), { width: 1, height: 1 });
  const gl = canvas.getContext("webgl2");
  if (gl === null) return "none";
  const name = gl.getParameter(gl.getExtension("WEBGL_debug_renderer_info")?.UNMASKED_RENDERER_WEBGL ?? gl.RENDERER);
  gl.getExtension("WEBGL_lose_context")?.loseContext();
  return /swiftshader|llvmpipe|software/i.test(name) ? "software" : "gpu";
}
