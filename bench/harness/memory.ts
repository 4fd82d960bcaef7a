/** The peak memory of this process. @module */

/**
 * The most that has been resident so far, in MB. On Linux `maxRSS` will not do: a new process starts with the peak of
 * the one that launched it.
 */
export function peakMemory(): number {
  const kibibytes = Deno.build.os === "linux"
    ? Number(/^VmHWM:\s*(\d+)/m.exec(Deno.readTextFileSync("/proc/self/status"))![1])
    : process.resourceUsage().maxRSS;
  return kibibytes * 1024 / 1e6;
}
