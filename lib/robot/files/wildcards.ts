/** Shell-style patterns of file names, as xacro's includes use them. @module */

import { join } from "node:path";
import { spend } from "../../formats/xacro/budget.ts";
import { entriesOf, kindAt } from "./locations.ts";

/** What listing a folder costs an expansion, in steps, and what each entry adds. */
const [FOLDER_STEPS, ENTRY_STEPS] = [500, 50];

function fits(token: string, letter: string): boolean {
  if (token.length === 1) return token === "?" || token === letter;
  const ranges = [...token.replace(/^\[!?|\]$/g, "").matchAll(/([^])(?:-([^]))?/g)];
  return ranges.some(([, first, last = first]) => letter >= first && letter <= last) !== token.startsWith("[!");
}

/** Whether a name matches. Only the latest `*` is ever tried again, so no pattern can take long. */
function matches(tokens: readonly string[], name: string): boolean {
  let [t, n, star, resume] = [0, 0, -1, 0];
  while (n < name.length) {
    spend((tokens[t]?.length ?? 1) / 4);
    if (tokens[t] === "*") [star, resume] = [t++, n];
    else if (t < tokens.length && fits(tokens[t], name[n])) [t, n] = [t + 1, n + 1];
    else if (star >= 0) [t, n] = [star + 1, ++resume];
    else return false;
  }
  return tokens.slice(t).every((token) => token === "*");
}

/** The files under `folder` that match `pattern`, sorted. It may have `*`, `?` and `[a-z]` in any of its parts. */
export function matchWildcards(folder: string, pattern: string): string[] {
  let paths = [folder];
  for (const part of pattern.split("/").filter((part) => part !== "")) {
    const tokens = part.match(/\[[^\]]{1,64}\]|[^]/g)!;
    paths = paths.flatMap((path) => {
      const names = entriesOf(path).map((entry) => entry.name);
      spend(FOLDER_STEPS + ENTRY_STEPS * names.length);
      const isMatch = (name: string): boolean =>
        name === part || ((name[0] !== "." || part[0] === ".") && matches(tokens, name));
      return names.filter(isMatch).map((name) => join(path, name));
    });
  }
  return paths.filter((path) => kindAt(path) === "file");
}
