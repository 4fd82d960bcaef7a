/** Lets synchronous code ask for something that must be awaited, such as a download, by starting again. @module */

/** Thrown by work that cannot go on until `ready` settles. What it waits for must be kept for the next attempt. */
export class Pending {
  /** `ready` settles when another attempt will get further. */
  constructor(readonly ready: Promise<unknown>) {}
}

/** Runs `work` until it no longer throws {@link Pending}. */
export async function retryWhilePending<T>(work: () => T): Promise<T> {
  while (true) {
    try {
      return work();
    } catch (thrown) {
      if (!(thrown instanceof Pending)) throw thrown;
      await thrown.ready;
    }
  }
}
