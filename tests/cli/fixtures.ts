import { main } from "../../lib/cli/main.ts";

/** Runs a command line in this process. */
export async function elbow(...args) {
  const result = { out: "", err: "" };
  const terminal = { log: (line) => result.out += `${line}\n`, error: (line) => result.err += `${line}\n` };
  const status = await main(args, terminal);
  return { ...result, status };
}

export const INERTIAL = `<inertial><origin xyz="0.2 0 0"/><mass value="1"/>
  <inertia ixx="0.01" iyy="0.01" izz="0.01" ixy="0" ixz="0" iyz="0"/></inertial>`;

/** The URDF of one swinging rod. The robot, the rod and its joint are all called `name`. */
export function pendulum({ name = "rod", shapes = "", lower = -2, upper = 2, velocity = 2, effort = 50 } = {}) {
  return `<robot name="${name}">
    <link name="base"/> <link name="${name}">${INERTIAL}${shapes}</link>
    <joint name="${name}" type="revolute">
      <parent link="base"/><child link="${name}"/><axis xyz="0 1 0"/>
      <limit lower="${lower}" upper="${upper}" effort="${effort}" velocity="${velocity}"/>
    </joint>
  </robot>`;
}
