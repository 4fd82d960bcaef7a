import { type Message, type MessagePart, partsOf, quote, textOf } from "./message.ts";

/** The kind of a failure. Codes are stable, so programs may branch on them; messages are for people. */
export type ErrorCode =
  | "invalid-argument"
  | "invalid-trajectory"
  | "invalid-robot"
  | "invalid-file"
  | "unknown-name"
  | "file-not-found"
  | "io"
  | "permission-denied"
  | "limit-exceeded"
  | "missing-inertia"
  | "unreachable"
  | "start-in-collision"
  | "goal-in-collision"
  | "no-path"
  | "diverged"
  | "no-oscillation"
  | "aborted"
  | "callback-failed"
  | "busy"
  | "closed"
  | "removed"
  | "worker-failed"
  | "gpu-unavailable"
  | "gpu-failed";

/** Every failure that Elbow reports. The message gives the thing, its value, what was expected and the fix. */
export class ElbowError extends Error {
  /** What a stack trace calls it. */
  override readonly name: string = "ElbowError";
  /** The kind of failure. */
  readonly code: ErrorCode;
  /** The message in pieces: plain text, and each option that it mentions as `{ option, value }`. */
  readonly parts: readonly MessagePart[];

  /** Makes an error of one kind; `options.cause` keeps the underlying failure. */
  constructor(code: ErrorCode, message: string, options?: ErrorOptions);
  /** Makes an error whose message has parts. To wrap another error, include its `parts`. */
  constructor(code: ErrorCode, message: Message, options?: ErrorOptions);
  constructor(code: ErrorCode, message: Message, options?: ErrorOptions) {
    super(textOf(message), options);
    this.code = code;
    this.parts = partsOf(message);
    Object.defineProperty(this, "parts", { enumerable: false }); // a printed error shows its message once
  }
}

/** The message of anything thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The message of anything thrown, closed so that another sentence can follow. */
export function sentenceOf(error: unknown): string {
  return messageOf(error).trimEnd().replace(/(?<![.!?])$/, ".");
}

/** {@link sentenceOf}, keeping the parts of an `ElbowError`. */
export function sentencePartsOf(error: unknown): Message {
  if (!(error instanceof ElbowError) || error.parts.every((part) => typeof part === "string")) return sentenceOf(error);
  return [error.parts, /[.!?]\s*$/.test(error.message) ? "" : "."];
}

/** A short, safe rendering of any value for an error message. */
export function show(value: unknown): string {
  if (typeof value === "string") return quote(value);
  if (typeof value === "function") return "a function";
  if (typeof value !== "object" || value === null) return String(value);
  if (value instanceof Promise) return "a promise (is an await missing?)";
  return "length" in value ? `a list of ${value.length}` : "an object";
}

/** Quotes and joins names, cutting a long list short. */
export function listNames(names: readonly string[], maxShown = 20): string {
  const shown = names.slice(0, maxShown).map(show).join(", ");
  return names.length > maxShown ? `${shown} and ${names.length - maxShown} more` : shown;
}

function editDistance(a: string, b: string): number {
  let previous = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(previous[j] + 1, row[j - 1] + 1, previous[j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1));
    }
    previous = row;
  }
  return previous[b.length];
}

/** ` Did you mean "x"?` for the closest of `valid`, or nothing when none is close. */
export function didYouMean(name: string, valid: readonly string[]): string {
  const fold = (text: string): string => text.slice(0, 64).toLowerCase();
  let best = "";
  let bestDistance = Math.max(1, Math.floor(Math.min(name.length, 64) / 3)) + 1;
  for (const candidate of valid) {
    const distance = editDistance(fold(name), fold(candidate));
    if (distance < bestDistance) [best, bestDistance] = [candidate, distance];
  }
  return best === "" ? "" : ` Did you mean ${show(best)}?`;
}

/** The error for a name that is not among `valid`; `kind` is a noun such as "link". */
export function unknownName(kind: string, name: unknown, valid: readonly string[]): ElbowError {
  const choices = valid.length === 0 ? "There are none." : `Choose from ${listNames(valid, 60)}.`;
  return new ElbowError(
    "unknown-name",
    `There is no ${kind} named ${show(name)}.${didYouMean(String(name), valid)} ${choices}`,
  );
}
