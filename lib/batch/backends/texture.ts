/**
 * A list of numbers in a texture, four to a texel. Lavapipe reads a storage buffer one number and one invocation at a
 * time, and stalls on each, so a shader that reads in its inner loop is twice as fast with a texture.
 *
 * @module
 */

const TEXEL_NUMBERS = 4, TEXEL_BYTES = 16, WIDTH = 512;

/** A texture's size is a multiple of this. */
export const TEXTURE_LINE_BYTES = WIDTH * TEXEL_BYTES;
/** Every WebGPU device allows 8,192 lines. */
export const MAX_TEXTURE_BYTES = 8192 * TEXTURE_LINE_BYTES;

/** A texture of `bytes`, which are whole lines. It holds the numbers' bits, so that none is converted or filtered. */
export function createTexture(device: GPUDevice, bytes: number): GPUTexture {
  const usage = GPUTextureUsage.COPY_DST | GPUTextureUsage.TEXTURE_BINDING;
  return device.createTexture({ size: [WIDTH, bytes / TEXTURE_LINE_BYTES], format: "rgba32uint", usage });
}

/** Fills a texture from its start with `data`, which are whole texels. */
export function writeTexture({ queue }: GPUDevice, texture: GPUTexture, data: Float32Array<ArrayBuffer>): void {
  const texels = data.length / TEXEL_NUMBERS, lines = Math.floor(texels / WIDTH), rest = texels % WIDTH;
  if (lines > 0) queue.writeTexture({ texture }, data, { bytesPerRow: TEXTURE_LINE_BYTES }, [WIDTH, lines]);
  if (rest > 0) {
    queue.writeTexture({ texture, origin: [0, lines] }, data.subarray(-rest * TEXEL_NUMBERS), {}, [rest, 1]);
  }
}

/** WGSL that declares the texture at `binding`, and `fn name(index: u32) -> vec4<f32>`, which reads a texel. */
export function declareTexture(name: string, binding: number): string {
  return `
@group(0) @binding(${binding}) var ${name}Texture: texture_2d<u32>;
fn ${name}(index: u32) -> vec4<f32> {
  return bitcast<vec4<f32>>(textureLoad(${name}Texture, vec2(index % ${WIDTH}u, index / ${WIDTH}u), 0));
}`;
}
