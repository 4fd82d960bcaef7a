/** The WebGPU back end: the generated WGSL, in f32, in chunks that fit the device. @module */

import type { Kernel } from "../codegen/kernel.ts";
import type { Device } from "./device.ts";
import type { Backend, Job } from "./job.ts";
import { mapShader, packRows, rowWidths, unpackRows, WORKGROUP_SIZE } from "./shader.ts";

/** The size of each of the three buffers is capped here. Every chunk costs a read-back, so chunks are large. */
const MAX_BUFFER_BYTES = 32 * 2 ** 20;
const MIN_BUFFER_BYTES = 4096;
const F32_BYTES = 4;

type Role = "input" | "output" | "readback";

function usageOf(role: Role): number {
  const { STORAGE, COPY_DST, COPY_SRC, MAP_READ } = GPUBufferUsage;
  return { input: STORAGE | COPY_DST, output: STORAGE | COPY_SRC, readback: MAP_READ | COPY_DST }[role];
}

function largestBuffer({ limits }: GPUDevice): number {
  return Math.min(MAX_BUFFER_BYTES, limits.maxBufferSize!, limits.maxStorageBufferBindingSize!);
}

/** Maps kernels over rows on one device, keeping a pipeline for each kernel and one set of buffers for them all. */
export class WebGpuBackend implements Backend {
  readonly device: Device;
  readonly #pipelines = new WeakMap<Kernel, GPUComputePipeline>();
  readonly #buffers = new Map<Role, GPUBuffer>();
  #packed = new Float32Array(0);

  constructor(device: Device) {
    this.device = device;
  }

  runChunk(job: Job, start: number): Promise<number> {
    const { kernel, columns } = job.rowFunction.shader();
    const widths = rowWidths(kernel);
    return this.device.use(async (device) => {
      // Take as many rows as one buffer holds and one dispatch reaches.
      const count = Math.min(
        job.rows - start,
        Math.floor(largestBuffer(device) / (F32_BYTES * Math.max(widths.input, widths.output))),
        device.limits.maxComputeWorkgroupsPerDimension! * WORKGROUP_SIZE,
      );
      const inputBytes = count * widths.input * F32_BYTES, outputBytes = count * widths.output * F32_BYTES;
      const input = this.#buffer(device, "input", inputBytes);
      const output = this.#buffer(device, "output", outputBytes);
      const readback = this.#buffer(device, "readback", outputBytes);

      // Upload.
      if (this.#packed.byteLength < inputBytes) this.#packed = new Float32Array(input.size / F32_BYTES);
      packRows(job, columns, start, count, this.#packed);
      device.queue.writeBuffer(input, 0, this.#packed.subarray(0, count * widths.input));

      // Compute.
      const pipeline = this.#pipeline(device, kernel);
      const entries = [
        { binding: 0, resource: { buffer: input } },
        { binding: 1, resource: { buffer: output, size: outputBytes } },
      ];
      const encoder = device.createCommandEncoder();
      const pass = encoder.beginComputePass();
      pass.setPipeline(pipeline);
      pass.setBindGroup(0, device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries }));
      pass.dispatchWorkgroups(Math.ceil(count / WORKGROUP_SIZE));
      pass.end();
      encoder.copyBufferToBuffer(output, 0, readback, 0, outputBytes);
      device.queue.submit([encoder.finish()]);

      // Read back.
      await readback.mapAsync(GPUMapMode.READ, 0, outputBytes);
      try {
        unpackRows(job, start, new Float32Array(readback.getMappedRange(0, outputBytes)));
      } finally {
        readback.unmap();
      }
      return start + count;
    }).catch((error) => {
      // WebGPU hands out invalid objects instead of throwing, so none made so far can be trusted.
      this.#pipelines.delete(kernel);
      this.#buffers.clear();
      throw error;
    });
  }

  #pipeline(device: GPUDevice, kernel: Kernel): GPUComputePipeline {
    let pipeline = this.#pipelines.get(kernel);
    if (pipeline === undefined) {
      const module = device.createShaderModule({ code: mapShader(kernel) });
      pipeline = device.createComputePipeline({ layout: "auto", compute: { module, entryPoint: "main" } });
      this.#pipelines.set(kernel, pipeline);
    }
    return pipeline;
  }

  /** A buffer of at least `bytes`. Sizes are powers of two, so that slowly growing batches seldom need a new one. */
  #buffer(device: GPUDevice, role: Role, bytes: number): GPUBuffer {
    let buffer = this.#buffers.get(role);
    if (buffer === undefined || buffer.size < bytes) {
      buffer?.destroy();
      const size = Math.min(largestBuffer(device), 2 ** Math.ceil(Math.log2(Math.max(bytes, MIN_BUFFER_BYTES))));
      buffer = device.createBuffer({ size, usage: usageOf(role) });
      this.#buffers.set(role, buffer);
    }
    return buffer;
  }
}
