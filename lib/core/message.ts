/** Messages that hold the options they mention as data, so that each front end can spell them its own way. @module */

/** A value that a message suggests for an option. `"…"` stands for one that the user must supply. */
export type OptionValue =
  | string
  | number
  | boolean
  | readonly (string | number)[]
  | Readonly<Record<string, string | number>>;

/** An option that a message mentions. It reads as `{ option: value }`, or as the bare name if it has no value. */
export interface OptionPart {
  /** The option's name, such as `"timeUnit"`. */
  readonly option: string;
  /** The value that the message suggests. */
  readonly value?: OptionValue;
}

/** Text that is only of use to a program that calls the library. The command line leaves it out. */
export interface LibraryOnlyPart {
  /** The text. */
  readonly libraryOnly: string;
}

/** One piece of a message. A string is plain text, which may quote the user's own and must be shown as it is. */
export type MessagePart = string | OptionPart | LibraryOnlyPart;

/** A part, or a sequence of messages. To wrap one message in another, put both in a list. */
export type Message = MessagePart | readonly Message[];

/** The part that mentions an option. */
export function option(name: string, value?: OptionValue): OptionPart {
  return value === undefined ? { option: name } : { option: name, value };
}

/** A template tag that keeps the parts of its values, as in ``message`Give ${option("angles", "deg")}.` ``. */
export function message(text: TemplateStringsArray, ...values: (Message | number)[]): Message {
  return [text[0], values.map((value, i) => [typeof value === "number" ? String(value) : value, text[i + 1]])];
}

const isSequence = (source: Message): source is readonly Message[] => Array.isArray(source);

/** A message as a flat list, in which neighbouring texts are joined. */
export function partsOf(source: Message): MessagePart[] {
  if (!isSequence(source)) return [typeof source === "object" && source !== null ? source : String(source ?? "")];
  const parts: MessagePart[] = [];
  for (const part of source.flatMap(partsOf)) {
    if (typeof part === "string" && typeof parts.at(-1) === "string") parts[parts.length - 1] += part;
    else if (part !== "") parts.push(part);
  }
  return parts;
}

/** A message without what `prefix` matches at the start of its text. */
export function withoutPrefix(source: Message, prefix: RegExp): Message {
  return partsOf(source).map((part, i) => i === 0 && typeof part === "string" ? part.replace(prefix, "") : part);
}

/** Text in quotes, cut short if it is long. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 200 ? `${text.slice(0, 200)}…` : text);
}

function literal(value: OptionValue): string {
  if (typeof value !== "object") return typeof value === "string" ? quote(value) : String(value);
  if (Array.isArray(value)) return `[${value.map(literal).join(", ")}]`;
  return `{ ${Object.entries(value).map(([key, entry]) => `${quote(key)}: ${literal(entry)}`).join(", ")} }`;
}

/** A message as the library words it, with options as a program would write them. */
export function textOf(source: Message): string {
  return partsOf(source).map((part) => {
    if (typeof part === "string") return part;
    if ("libraryOnly" in part) return part.libraryOnly;
    return part.value === undefined ? part.option : `{ ${part.option}: ${literal(part.value)} }`;
  }).join("");
}
