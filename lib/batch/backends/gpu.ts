/** The WebGPU back end: pipelines cached by shader, and buffers reused under a memory cap. @module */

import { ElbowError } from "../../core/errors.ts";
import type { Device } from "./device.ts";
import { createTexture, MAX_TEXTURE_BYTES, TEXTURE_LINE_BYTES, writeTexture } from "./texture.ts";

/** Invocations in a workgroup. Every shader declares this size, which every WebGPU device allows. */
export const WORKGROUP_SIZE = 64;

/** Operations in one dispatch, over all its rows: a fraction of a second even in software, so no watchdog trips. */
export const OPERATIONS_PER_DISPATCH = 4e9;

/** Numbers moved in one chunk: enough to hide the wait for its read-back, and few enough to report progress often. */
export const CHUNK_NUMBERS = 2 ** 23;

export const F32_BYTES = 4;
const MAX_CACHED_PIPELINES = 64;

/** The f32 numbers that a storage buffer holds: `fixed + perRow · rows`. */
export interface BufferShape {
  readonly perRow?: number;
  readonly fixed?: number;
  /** Whether it will be read back. */
  readonly read?: boolean;
  /** Whether it is kept in a texture (see `texture.ts`), and written in one piece. At most one buffer is. */
  readonly isTexture?: boolean;
}

/** The device and some buffers, for the duration of one {@link Gpu.run}. Buffers are identified by index. */
export interface Session {
  /** How many rows the buffers hold: the number requested, capped by the device's limits and the memory limit. */
  readonly rows: number;
  /** Uploads `data` at `offset`, counted in numbers. Buffers start with whatever earlier work left in them. */
  write(buffer: number, data: Float32Array | Uint32Array, offset?: number): void;
  /**
   * Runs a shader's `main` after all earlier writes and dispatches, in at least `invocations` invocations. Binding `i`
   * of group 0 is buffer `i`, at its exact size. The shader must use every binding.
   */
  dispatch(shader: string, invocations: number): void;
  /**
   * Reads back the buffers marked `read`, in order, in one transfer of about 12 ms. The arrays are valid only while
   * `use` runs.
   */
  read(use: (...contents: Float32Array[]) => void): Promise<void>;
}

const total = (sizes: readonly number[]): number => sizes.reduce((a, b) => a + b, 0);

/** Runs shaders on one device. */
export class Gpu {
  readonly #pipelines = new Map<string, GPUComputePipeline>();
  /** The staging buffer for read-backs, then the storage buffers. */
  #buffers: GPUBuffer[] = [];
  #texture: GPUTexture | null = null;

  /** `limit` caps the bytes of all its buffers together. */
  constructor(readonly device: Device, readonly limit: number) {}

  /** The bytes in its buffers. */
  get bytes(): number {
    return total(this.#held);
  }

  /** The bytes in the texture, then in each buffer. */
  get #held(): number[] {
    return [(this.#texture?.height ?? 0) * TEXTURE_LINE_BYTES, ...this.#buffers.map((buffer) => buffer.size)];
  }

  /** How many compiled shaders it holds. */
  get pipelines(): number {
    return this.#pipelines.size;
  }

  /** Whether it holds this shader, compiled. */
  hasCompiled(shader: string): boolean {
    return this.#pipelines.has(shader);
  }

  /**
   * Gives `work` buffers for up to `rows` rows, once all earlier work has ended. Rejects with `gpu-failed` if the
   * device reports an error or is lost meanwhile, and what was read must then not be used.
   */
  async run<T>(shapes: readonly BufferShape[], rows: number, work: (session: Session) => Promise<T>): Promise<T> {
    const fitting = this.rowsThatFit(shapes, rows);
    return await this.device.use(
      (device) => work(this.#session(device, shapes, fitting)),
      () => this.#free(), // WebGPU hands out invalid objects instead of throwing, so none can be trusted
    );
  }

  /**
   * One dispatch for `rows` rows, which must fit: `inputs` fill the first buffers, and the one marked `read` is
   * returned.
   */
  compute(
    shader: string,
    shapes: readonly BufferShape[],
    rows: number,
    inputs: readonly Float32Array[],
  ): Promise<Float32Array> {
    return this.run(shapes, rows, async ({ write, dispatch, read }) => {
      let output = new Float32Array(0);
      inputs.forEach((input, buffer) => write(buffer, input));
      dispatch(shader, rows);
      await read((contents) => output = contents.slice());
      return output;
    });
  }

  /** Frees the buffers and pipelines, once the work in progress has ended. */
  release(): Promise<void> {
    return this.device.whenIdle(() => this.#free());
  }

  /** Frees the device too. */
  close(): void {
    this.device.close();
    this.#buffers = [];
    this.#texture = null;
    this.#pipelines.clear();
  }

  #free(): void {
    for (const buffer of this.#buffers.splice(0)) buffer.destroy();
    this.#texture?.destroy();
    this.#texture = null;
    this.#pipelines.clear();
  }

  /** How many rows, up to `wanted`, fit in one {@link Gpu.run}. Throws `limit-exceeded` if not even one fits. */
  rowsThatFit(shapes: readonly BufferShape[], wanted: number): number {
    const { maxBufferSize, maxStorageBufferBindingSize, maxComputeWorkgroupsPerDimension } = this.device.limits;
    const within = (bytes: number, group: readonly BufferShape[]): number => {
      const capacity = bytes / F32_BYTES - total(group.map(({ perRow, fixed = 0 }) => fixed || (perRow ? 0 : 1)));
      const perRow = total(group.map(({ perRow = 0 }) => perRow));
      return capacity < 0 ? 0 : perRow === 0 ? Infinity : Math.floor(capacity / perRow);
    };
    const read = shapes.filter((shape) => shape.read), textures = shapes.filter((shape) => shape.isTexture);
    const rows = Math.min(
      wanted,
      maxComputeWorkgroupsPerDimension! * WORKGROUP_SIZE,
      within(this.limit - textures.length * TEXTURE_LINE_BYTES, [...shapes, ...read]),
      within(MAX_TEXTURE_BYTES, textures),
      within(maxBufferSize!, read),
      ...shapes.map((shape) => within(Math.min(maxBufferSize!, maxStorageBufferBindingSize!), [shape])),
    );
    if (rows >= 1) return rows;
    throw new ElbowError(
      "limit-exceeded",
      `One row of this job does not fit the device's buffers or the memoryLimit of ${this.limit} bytes. ` +
        `Raise memoryLimit, ask for less in each row, or use backend "cpu".`,
    );
  }

  /**
   * Makes the texture, then each buffer, at least its size. Sizes are rounded up to powers of two if the cap allows, to avoid
   * reallocation.
   */
  #reserve(device: GPUDevice, sizes: readonly number[]): void {
    const held = this.#held;
    const grown = sizes.map((size, i) =>
      held[i] >= size ? held[i] : Math.min(2 ** Math.ceil(Math.log2(size)), device.limits.maxBufferSize!)
    ).concat(held.slice(sizes.length));
    const [textureBytes, ...plan] = total(grown) <= this.limit ? grown : sizes;
    this.#buffers.forEach((buffer, i) => buffer.size === plan[i] || buffer.destroy());
    if (textureBytes !== held[0]) {
      this.#texture?.destroy();
      this.#texture = textureBytes === 0 ? null : createTexture(device, textureBytes);
    }
    const { STORAGE, COPY_DST, COPY_SRC, MAP_READ } = GPUBufferUsage;
    this.#buffers = plan.map((size, i) =>
      held[i + 1] === size
        ? this.#buffers[i]
        : device.createBuffer({ size, usage: COPY_DST | (i === 0 ? MAP_READ : STORAGE | COPY_SRC) })
    );
  }

  #pipeline(device: GPUDevice, code: string): GPUComputePipeline {
    const pipeline = this.#pipelines.get(code) ??
      device.createComputePipeline({
        layout: "auto",
        compute: { module: device.createShaderModule({ code }), entryPoint: "main" },
      });
    this.#pipelines.delete(code);
    this.#pipelines.set(code, pipeline);
    if (this.#pipelines.size > MAX_CACHED_PIPELINES) this.#pipelines.delete(this.#pipelines.keys().next().value!);
    return pipeline;
  }

  #session(device: GPUDevice, shapes: readonly BufferShape[], rows: number): Session {
    const sizes = shapes.map(({ perRow = 0, fixed = 0 }) => F32_BYTES * Math.max(1, Math.floor(fixed + perRow * rows)));
    const wanted = shapes.flatMap((shape, i) => shape.read ? [i] : []);
    const starts = wanted.map((_, k) => total(wanted.slice(0, k).map((i) => sizes[i])));
    const readBytes = Math.max(F32_BYTES, total(wanted.map((i) => sizes[i])));
    const inTexture = shapes.findIndex((shape) => shape.isTexture);
    const textureBytes = TEXTURE_LINE_BYTES * Math.ceil((sizes[inTexture] ?? 0) / TEXTURE_LINE_BYTES);
    this.#reserve(device, [textureBytes, readBytes, ...sizes.filter((_, i) => i !== inTexture)]);
    const [readback, ...buffers] = this.#buffers, texture = this.#texture!;
    const storage = shapes.map((_, i) => buffers[inTexture >= 0 && i > inTexture ? i - 1 : i]);
    const submit = (record: (encoder: GPUCommandEncoder) => void): void => {
      const encoder = device.createCommandEncoder();
      record(encoder);
      device.queue.submit([encoder.finish()]);
    };
    return {
      rows,
      write: (buffer, data, offset = 0) =>
        buffer === inTexture
          ? writeTexture(device, texture, data as Float32Array<ArrayBuffer>)
          : device.queue.writeBuffer(storage[buffer], offset * F32_BYTES, data as Float32Array<ArrayBuffer>),
      dispatch: (shader, invocations) =>
        submit((encoder) => {
          const pipeline = this.#pipeline(device, shader), pass = encoder.beginComputePass();
          const entries = sizes.map((size, binding) => ({
            binding,
            resource: binding === inTexture ? texture.createView() : { buffer: storage[binding], size },
          }));
          pass.setPipeline(pipeline);
          pass.setBindGroup(0, device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries }));
          pass.dispatchWorkgroups(Math.ceil(invocations / WORKGROUP_SIZE));
          pass.end();
        }),
      read: async (use) => {
        submit((encoder) =>
          wanted.forEach((i, k) => encoder.copyBufferToBuffer(storage[i], 0, readback, starts[k], sizes[i]))
        );
        await readback.mapAsync(GPUMapMode.READ, 0, readBytes);
        try {
          const bytes = readback.getMappedRange(0, readBytes);
          use(...wanted.map((i, k) => new Float32Array(bytes, starts[k], sizes[i] / F32_BYTES)));
        } finally {
          readback.unmap();
        }
      },
    };
  }
}
