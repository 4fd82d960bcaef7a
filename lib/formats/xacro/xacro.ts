/** xacro to plain XML, with no ROS and no Python. @module */

import { ElbowError } from "../../core/errors.ts";
import { Pending, retryWhilePending } from "../pending.ts";
import type { XmlElement } from "../xml/xml.ts";
import { type Budget, Fault, limitFault, MAX_STEPS, metered, Undefined } from "./budget.ts";
import { Context } from "./context.ts";
import { dialectOf } from "./dialect.ts";
import { Expander } from "./expander.ts";
import type { XacroHost } from "./host.ts";
import type { Value } from "./python/values.ts";

/** Attempts that restart after a download are refunded their steps, up to this many budgets in all. */
const MAX_REPEATS = 10;

/** A document with its xacro expanded. */
export interface Expansion {
  /** The plain document. Each element keeps the file and line where it was written. */
  readonly root: XmlElement;
  /** The final value of every argument. */
  readonly args: ReadonlyMap<string, string>;
  /** The arguments that the document declares or reads. */
  readonly usedArgs: ReadonlySet<string>;
  /** The macros defined at the top level. */
  readonly macros: readonly string[];
  /** What the file itself warned of, and what was assumed. */
  readonly warnings: readonly string[];
}

/**
 * Expands a document with these arguments. Plain XML comes back as it is. In a document with expressions but no
 * directives, which may be a plain URDF with leftovers, an expression that has no value stays as written.
 */
export async function expandXacro(
  root: XmlElement,
  args: ReadonlyMap<string, string>,
  host: XacroHost,
): Promise<Expansion> {
  const dialect = dialectOf(root);
  if (dialect === "plain") return { root, args, usedArgs: new Set(), macros: [], warnings: [] };
  const budget: Budget = { steps: MAX_STEPS };
  const yamlFiles = new Map<string, () => Value>();
  let refundable = MAX_REPEATS * MAX_STEPS;
  let early: ElbowError | undefined;

  const attempt = (hoisted: boolean): Expansion => {
    const context = new Context(host, root, args, yamlFiles);
    const expander = new Expander(context, dialect === "expressions");
    const before = budget.steps;
    try {
      const expanded = metered(budget, () => (hoisted && expander.hoist(root), expander.document(root)));
      const { args, usedArgs, warnings } = context;
      return { root: expanded, args, usedArgs, macros: [...expander.scope.macros.keys()], warnings: [...warnings] };
    } catch (thrown) {
      if (thrown instanceof Pending && (refundable -= before - budget.steps) > 0) budget.steps = before;
      // A list that holds itself, or a function that calls itself, ends by filling the stack.
      const fault = thrown instanceof RangeError ? limitFault("nesting in a value or call") : thrown;
      if (!(fault instanceof Fault)) throw fault;
      const error = context.explain(fault);
      if (fault instanceof Undefined) early ??= error;
      throw error;
    }
  };

  try {
    return await retryWhilePending(() => attempt(false));
  } catch (error) {
    if (error !== early) throw error;
    // Old files may use a name above its definition. If reading them that way fails too, the first error stands.
    const expansion = await retryWhilePending(() => attempt(true)).catch((second) => {
      throw second instanceof ElbowError ? error : second;
    });
    const place = /^.*?:\d+/.exec(early!.message)![0];
    const warning = `${place}: a name is used above its definition, so definitions were read first, as in old xacro.`;
    return { ...expansion, warnings: [warning, ...expansion.warnings] };
  }
}
