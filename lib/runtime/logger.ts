import { invalidArgument, knownOptions, oneOf } from "../core/checks.ts";

/** The least severe kind of message that a logger passes on. */
export type LogLevel = "debug" | "info" | "warn" | "error" | "silent";

/** Where Elbow's messages go. `console` is one. */
export interface Logger {
  /** Detail for finding faults. */
  debug(message: string): void;
  /** Ordinary events, such as a run starting. */
  info(message: string): void;
  /** Something that may spoil a result, such as a collision or a doubtful inertia. */
  warn(message: string): void;
  /** A failure, which is thrown too. */
  error(message: string): void;
}

/** Options of {@link createLogger}. */
export interface LoggerOptions {
  /** Messages below this level are dropped. Default `"warn"`. */
  level?: LogLevel;
  /** Receives each message that passes. By default it is printed to standard error. */
  write?: (level: Exclude<LogLevel, "silent">, message: string) => void;
}

const LEVELS: readonly LogLevel[] = ["debug", "info", "warn", "error", "silent"];
const METHODS = ["debug", "info", "warn", "error"] as const;

/** A logger that drops messages below a level. */
export function createLogger(options: LoggerOptions = {}): Logger {
  knownOptions("createLogger", options, ["level", "write"]);
  const least = LEVELS.indexOf(oneOf("The log level", options.level ?? "warn", LEVELS));
  const write = options.write ?? ((level, message): void => console.error(`elbow ${level}: ${message}`));
  const method = (level: typeof METHODS[number]) => (message: string): void => {
    if (LEVELS.indexOf(level) >= least) write(level, message);
  };
  return { debug: method("debug"), info: method("info"), warn: method("warn"), error: method("error") };
}

/** The logger that a `logger` option stands for. */
export function toLogger(option: Logger | LogLevel | undefined): Logger {
  if (option === undefined || typeof option === "string") return createLogger({ level: option });
  if (METHODS.every((method) => typeof option?.[method] === "function")) return option;
  throw invalidArgument("logger", option, "a level, or an object with debug, info, warn and error methods");
}
