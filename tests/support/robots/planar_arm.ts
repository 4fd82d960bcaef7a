import { parseRobot } from "../../../mod.ts";
import { joint, links, urdf } from "./urdf.ts";

/** Links of 1 m that turn about z, one for each entry: `[min, max]`, or `null` for a continuous joint. */
export function planarArm(...limits) {
  const names = [...limits.map((_, i) => `link${i}`), "tip"], step = `<origin xyz="1 0 0"/>`;
  const joints = limits.map((range, i) => {
    const limit = range ? `<limit lower="${range[0]}" upper="${range[1]}" effort="9" velocity="9"/>` : "";
    const inside = `${i > 0 ? step : ""}<axis xyz="0 0 1"/>${limit}`;
    return joint(`joint${i}`, names[i - 1] ?? "base", names[i], inside, range ? "revolute" : "continuous");
  });
  const text = urdf(links("base", ...names), ...joints, joint("end", names.at(-2), "tip", step, "fixed"));
  return parseRobot(text, { tool: "tip" });
}

/** The angle between two unit quaternions. */
export function angleBetween(a, b) {
  const chord = (sign) => Math.hypot(...a.map((entry, i) => entry + sign * b[i]));
  return 4 * Math.asin(Math.min(chord(1), chord(-1)) / 2);
}

export const distance = (a, b) => Math.hypot(...a.map((entry, i) => entry - b[i]));

export const isInsideLimits = (robot, q) => robot.jointLimits.every(([min, max], j) => q[j] >= min && q[j] <= max);
