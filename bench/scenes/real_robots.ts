/** Where the real robot descriptions are. They are not part of the repository. @module */

import { existsSync } from "node:fs";
import { join } from "node:path";

const FOLDER = Deno.env.get("ELBOW_ROBOTS") ?? join(import.meta.dirname!, "../../../shared/robots");

/** The path of a description. If it is missing, says so and returns `null`. */
export function findRealRobot(file: string): string | null {
  if (existsSync(join(FOLDER, file))) return join(FOLDER, file);
  console.error(`\nSkipped: set ELBOW_ROBOTS to a folder that holds ${file}`);
  return null;
}
