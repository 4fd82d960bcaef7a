/** A WebGPU device that runs one task at a time, and turns every GPU error into an exception. @module */

import { ElbowError, messageOf } from "../../core/errors.ts";
import { sleep } from "../../runtime/task.ts";

const ERROR_KINDS: readonly GPUErrorFilter[] = ["validation", "out-of-memory", "internal"];
const LOSS_NOTICE_MS = 20;

function unavailable(reason: string, cause?: unknown): ElbowError {
  return new ElbowError("gpu-unavailable", `WebGPU is not available: ${reason}.`, { cause });
}

/** Owns a `GPUDevice`. */
export class Device {
  /** The adapter's name, with "(software)" when it runs on the CPU. */
  readonly description: string;
  readonly isSoftware: boolean;
  readonly #device: GPUDevice;
  #queue: Promise<unknown> = Promise.resolve();
  #waiting = 0;
  #closed = false;
  #loss: string | null = null;

  private constructor(device: GPUDevice, info: GPUAdapterInfo) {
    this.#device = device;
    this.isSoftware = info.isFallbackAdapter;
    this.description = `${info.description || info.vendor || "GPU"}${info.isFallbackAdapter ? " (software)" : ""}`;
    device.lost.then(({ message, reason }) => this.#loss = message || reason);
  }

  /** Opens the fastest adapter's device, or throws `gpu-unavailable` with the reason. */
  static async open(): Promise<Device> {
    try {
      const gpu: GPU | undefined = globalThis.navigator?.gpu;
      if (!gpu) throw unavailable("this runtime has no navigator.gpu");
      const adapter = await gpu.requestAdapter({ powerPreference: "high-performance" });
      if (!adapter) throw unavailable("no adapter was found (on Linux, mesa-vulkan-drivers gives a software one)");
      return new Device(await adapter.requestDevice(), adapter.info);
    } catch (error) {
      throw error instanceof ElbowError ? error : unavailable(`opening a device failed (${messageOf(error)})`, error);
    }
  }

  /** What the device allows. */
  get limits(): GPUSupportedLimits {
    return this.#device.limits;
  }

  /**
   * Runs `work` once all earlier work has ended, so that it may use shared buffers. Calls `onFailure` and rejects with
   * `gpu-failed` if the device reports any error meanwhile: WebGPU itself would skip the failed command and leave the
   * old bytes in place. An `ElbowError` that `work` throws is passed on unchanged.
   */
  use<T>(work: (device: GPUDevice) => Promise<T>, onFailure?: () => void): Promise<T> {
    return this.whenIdle(() => this.#withErrorScopes(work, onFailure));
  }

  /** Runs `action` once all earlier tasks have ended. */
  whenIdle<T>(action: () => T | Promise<T>): Promise<T> {
    this.#waiting++;
    const result = this.#queue.then(action).finally(() => {
      if (--this.#waiting === 0 && this.#closed) this.#device.destroy();
    });
    this.#queue = result.catch(() => {}); // each task's failure goes to its own caller
    return result;
  }

  /** Frees the device and its buffers, as soon as the work in progress has ended. */
  close(): void {
    if (!this.#closed && this.#waiting === 0) this.#device.destroy();
    this.#closed = true;
  }

  async #withErrorScopes<T>(work: (device: GPUDevice) => Promise<T>, onFailure?: () => void): Promise<T> {
    const device = this.#device;
    if (this.#closed) throw this.#failure("the device is closed");
    if (this.#loss !== null) throw this.#failure(this.#loss);
    for (const kind of ERROR_KINDS) device.pushErrorScope(kind);
    const [outcome] = await Promise.allSettled([(async () => await work(device))()]);
    const reports = await Promise.all(ERROR_KINDS.map(() => device.popErrorScope().catch((error: Error) => error)));
    const report = reports.find((error) => error);
    if (!report && outcome.status === "fulfilled" && this.#loss === null) return outcome.value;
    if (!report && outcome.status === "rejected" && outcome.reason instanceof ElbowError) throw outcome.reason;
    onFailure?.();

    // `device.lost` resolves later than the errors that the loss causes.
    await sleep(LOSS_NOTICE_MS);
    const cause = report ?? (outcome.status === "rejected" ? outcome.reason : undefined);
    throw this.#failure(report?.message ?? messageOf(cause), cause);
  }

  #failure(detail: string, cause?: unknown): ElbowError {
    const what = this.#loss === null ? `failed (${detail})` : `was lost (${this.#loss})`;
    return new ElbowError("gpu-failed", `The WebGPU device ${this.description} ${what}.`, { cause });
  }
}
