import { readdirSync } from "node:fs";
import { join } from "node:path";
import { readSweep } from "../../../mod.ts";

/** The URDF of one swinging rod with no limit on its torque. */
export function rod(mass = 1) {
  return `<robot name="rod"><link name="base"/>
    <link name="rod"><inertial><origin xyz="0.2 0 0"/><mass value="${mass}"/>
      <inertia ixx="0.01" iyy="0.01" izz="0.01"/></inertial></link>
    <joint name="hinge" type="continuous"><parent link="base"/><child link="rod"/><axis xyz="0 1 0"/></joint>
  </robot>`;
}

/** A short job for the rod, whose result differs with `index`. */
export function swing(index, more = {}) {
  const trajectory = { time: [0, 0.05], positions: [[0], [0.01 * (index + 1)]] };
  return { seed: index, law: "computedTorque", encoders: { noise: 1e-4 }, trajectory, ...more };
}

export const jsonLines = (jobs) => jobs.map((job) => `${JSON.stringify(job)}\n`).join("");

/** The entries of the merged file in a results folder. */
export const merged = (out) => Array.fromAsync(readSweep(join(out, "results.json")));

/** The paths of the finished results in a results folder. */
export function storedFiles(out) {
  return readdirSync(out, { recursive: true }).filter((name) => /[\da-f]{32}\.json$/.test(name))
    .map((name) => join(out, name));
}

/** Results in a form that `assert.deepEqual` compares bit for bit. An error's stack is left out. */
export function comparable(results) {
  return results.map((result) => result.ok ? result : { ...result, error: result.error.toJSON() });
}
