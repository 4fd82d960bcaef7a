/** What stops an expansion: a fault in the file, or more work than any real robot takes. @module */

import type { ErrorCode } from "../../core/errors.ts";
import { type Message, textOf } from "../../core/message.ts";
import { thousands } from "../text.ts";

/** The most steps in one expansion. A step is about one operator, list item or 16 characters. */
export const MAX_STEPS = 2_000_000;

/** A failure that does not know its place yet. The expander adds the file and line, and makes it an `ElbowError`. */
export class Fault extends Error {
  /** Whether the message already quotes the expression that failed. */
  quoted = false;

  /** `parts` is a sentence that starts in lower case. */
  constructor(public parts: Message, readonly code: ErrorCode = "invalid-robot") {
    super(textOf(parts));
  }

  /** Puts `context` in front of the message. */
  prepend(context: string): void {
    this.parts = [context, this.parts];
    this.message = context + this.message;
  }
}

/** A use of a property or macro that has no definition yet. */
export class Undefined extends Fault {}

/** The fault for passing a limit, described as in "100 includes". */
export function limitFault(limit: string): Fault {
  const advice = "Look for a macro, include or expression that repeats without end.";
  return new Fault(`the expansion passes the limit of ${limit}. ${advice}`, "limit-exceeded");
}

/** The steps that an expansion has left. */
export interface Budget {
  /** Counts down. */
  steps: number;
}

// Expansion never awaits, so one variable serves and need not be passed to every operator.
let current: Budget = { steps: Infinity };

/** Runs `work`, charging what it spends to `budget`. */
export function metered<T>(budget: Budget, work: () => T): T {
  const outer = current;
  current = budget;
  try {
    return work();
  } finally {
    current = outer;
  }
}

/** Charges steps to the budget. Call it before allocating. */
export function spend(steps: number): void {
  current.steps -= steps;
  if (!(current.steps >= 0)) throw limitFault(`${thousands(MAX_STEPS)} steps`);
}

/** Charges for making or scanning this many characters. */
export function spendText(length: number): void {
  spend(1 + length / 16);
}
