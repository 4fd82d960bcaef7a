/**
 * Elbow's command line. `deno run --allow-read --allow-write lib/cli/main.ts --help` lists its commands.
 *
 * @module
 */

import { ElbowError } from "../core/errors.ts";
import { printable } from "../core/markup.ts";
import type { Message } from "../core/message.ts";
import { cleanUpOnSignals } from "../runtime/files.ts";
import { parseCommandLine } from "./arguments/request.ts";
import { HELP } from "./arguments/help.ts";
import { withFlags } from "./arguments/wording.ts";

/** Where the command line prints. `console` is one. */
export interface Terminal {
  /** Takes a line of results. */
  log(line: string): void;
  /** Takes a warning or a failure. */
  error(line: string): void;
}

/**
 * Carries out a command line. Returns the exit status: 0 if done, 1 if the work failed or a check found a fault, and
 * 2 for wrong arguments.
 */
export async function main(args: string[], terminal: Terminal = console): Promise<number> {
  const printProblem = (kind: string, message: Message): void =>
    terminal.error(printable(`${kind}: ${withFlags(message)}`));
  let isParsed = false;
  try {
    const request = parseCommandLine(args);
    isParsed = true;
    if (request === "help") {
      terminal.log(HELP);
      return 0;
    }
    // Loaded late, so that help and misuse answer at once.
    const { lines, warnings, faults = [], verdict, failed } = request.command === "run"
      ? await (await import("./commands/run.ts")).runCommand(request)
      : request.command === "view"
      ? await (await import("./commands/view.ts")).viewCommand(request, (warning) => printProblem("warning", warning))
      : request.command === "sweep"
      ? await (await import("./commands/sweep.ts")).sweepCommand(request)
      : request.command === "identify"
      ? await (await import("./commands/identify.ts")).identifyCommand(request)
      : await (await import("./commands/check.ts")).checkCommand(request);
    for (const line of [...lines, ""]) terminal.log(printable(line));
    for (const warning of warnings) printProblem("warning", warning);
    for (const fault of faults) printProblem("fault", fault);
    terminal.log(printable(verdict));
    return failed ? 1 : 0;
  } catch (error) {
    if (!(error instanceof ElbowError)) throw error; // a fault in Elbow itself, so its stack is worth having
    printProblem("error", [error.parts, isParsed ? "" : "\nSee --help for the options."]);
    return isParsed ? 1 : 2;
  }
}

if (import.meta.main) {
  cleanUpOnSignals();
  Deno.exitCode = await main(Deno.args);
}
