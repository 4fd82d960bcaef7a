/** The revision of the library under test, and how to start a process on one. @module */

import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

/** The folder of the revision that `"@elbow/sim"` resolves to in this process. */
export const LIBRARY_ROOT: string = dirname(fileURLToPath(import.meta.resolve("@elbow/sim")));

/** A command that runs a script with `"@elbow/sim"` resolved to the revision in `root`. */
export function denoRun(root: string, args: readonly string[], options: Deno.CommandOptions = {}): Deno.Command {
  return new Deno.Command(Deno.execPath(), {
    args: ["run", "--quiet", "--allow-all", "--config", join(root, "deno.json"), ...args],
    ...options,
  });
}

async function output(program: string, ...args: string[]): Promise<string> {
  const { success, stdout, stderr } = await new Deno.Command(program, { args, cwd: LIBRARY_ROOT }).output();
  if (!success) throw new Error(`${program} ${args.join(" ")} failed: ${new TextDecoder().decode(stderr)}`);
  return new TextDecoder().decode(stdout).trim();
}

/** The commit that a git revision names, or `null` if it names none. */
export function findCommit(revision: string): Promise<string | null> {
  return output("git", "rev-parse", "--verify", "--short", "--end-of-options", `${revision}^{commit}`).catch(() =>
    null
  );
}

/** Extracts a commit into a temporary folder, which is removed at the end of an `await using` block. */
export async function extractCommit(commit: string): Promise<{ root: string } & AsyncDisposable> {
  await using cleanUp = new AsyncDisposableStack();
  const root = await Deno.realPath(await Deno.makeTempDir({ prefix: "elbow-" })), archive = join(root, "commit.tar");
  cleanUp.defer(() => Deno.remove(root, { recursive: true }));
  await output("git", "archive", "--output", archive, commit);
  await output("tar", "-xf", archive, "-C", root);
  return Object.assign(cleanUp.move(), { root });
}
