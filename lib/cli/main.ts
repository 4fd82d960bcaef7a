/**
 * Elbow's command line. `deno run --allow-read --allow-write lib/cli/main.ts --help` lists its commands.
 *
 * @module
 */

import { ElbowError } from "../core/errors.ts";
import { HELP, parseCommandLine } from "./arguments.ts";

/** Where the command line prints. `console` is one. */
export interface Terminal {
  /** Takes a line of results. */
  log(line: string): void;
  /** Takes a warning or a failure. */
  error(line: string): void;
}

/** Carries out a command line. Returns the exit status: 0 if done, 1 if the work failed, 2 for wrong arguments. */
export async function main(args: string[], terminal: Terminal = console): Promise<number> {
  let understood = false;
  try {
    const request = parseCommandLine(args);
    understood = true;
    if (request === "help") {
      terminal.log(HELP);
      return 0;
    }
    const { runCommand } = await import("./run_command.ts"); // late, so that help and misuse answer at once
    const { lines, warnings } = await runCommand(request);
    for (const warning of warnings) terminal.error(`warning: ${warning}`);
    for (const line of lines) terminal.log(line);
    return 0;
  } catch (error) {
    if (!(error instanceof ElbowError)) throw error; // a fault in Elbow itself, so its stack is worth having
    terminal.error(`error: ${error.message}${understood ? "" : "\nSee --help for the options."}`);
    return understood ? 1 : 2;
  }
}

if (import.meta.main) Deno.exitCode = await main(Deno.args);
