/** What the live page is told of an arm and its world. @module */

import { coordinateJoints, type Shape } from "../../model/model.ts";
import { thinSurfaces } from "../../view/plot/link_surfaces.ts";
import type { PartMessage, SceneMessage, StateMessage } from "../../view/live/protocol.ts";
import type { Arm } from "../../world/arm.ts";
import { type Actor, actorSurfaces, armRole, castAround, type Role } from "./scene_objects.ts";
import { presentCollisions } from "../collisions.ts";

const TRIANGLES = 120_000;

const rounded = (values: ArrayLike<number>): number[] => Array.from(values, (value) => Math.round(1e5 * value) / 1e5);

function partsOf(actor: Actor, visuals?: readonly (readonly Shape[])[]): PartMessage[] {
  const surfaces = thinSurfaces(actorSurfaces(actor, visuals), TRIANGLES);
  return actor.names.map((name, link) => ({
    name,
    floor: actor.kind === "floor" ? actor.color : undefined,
    meshes: surfaces.filter((surface) => surface.link === link)
      .map(({ mesh, color }) => ({ vertices: rounded(mesh.vertices), triangles: [...mesh.triangles], color })),
  }));
}

/** Describes one arm's world. */
export class Reporter {
  readonly #arm: Arm;
  readonly #own: PartMessage[];
  #cast: Role[] = [];
  #message: SceneMessage | undefined;
  #members: readonly unknown[] = [];

  constructor(arm: Arm, visuals: readonly (readonly Shape[])[]) {
    this.#arm = arm;
    this.#own = partsOf(armRole(arm).actor, visuals);
  }

  /** The same object until a body or an arm comes or goes. States follow the order of the latest. */
  scene(): SceneMessage {
    const arm = this.#arm, { robot, scene: { arms, bodies }, joints: { positions } } = arm;
    if (this.#message !== undefined && this.#members[0] === arms && this.#members[1] === bodies) return this.#message;
    const around = castAround(arm);
    this.#members = [arms, bodies];
    this.#cast = [armRole(arm), ...around];

    // A slider needs ends, so a joint with none gets a turn each way.
    const joints = coordinateJoints(robot.model).map(({ name, type, lower, upper }, j) => ({
      name,
      unit: type === "prismatic" ? "m" : "rad",
      lower: lower > -Infinity ? lower : Math.min(0, positions[j]) - 2 * Math.PI,
      upper: upper < Infinity ? upper : Math.max(0, positions[j]) + 2 * Math.PI,
    }));
    const parts = [...this.#own, ...around.flatMap(({ actor }) => partsOf(actor))];
    return this.#message = { type: "scene", title: arm.name, tool: robot.tool, joints, parts };
  }

  /** The world now. */
  state(manual: boolean, notice: string): StateMessage {
    const arm = this.#arm, { joints, scene } = arm;
    return {
      type: "state",
      time: scene.time,
      manual,
      paused: scene.paused,
      notice,
      gravity: [...scene.gravity],
      timeStep: scene.timeStep,
      positions: rounded(joints.positions),
      targets: rounded(joints.mode === "position" ? joints.command : joints.positions),
      tool: rounded(arm.toolPose()),
      poses: rounded(
        this.#cast.flatMap((role) => role.poses()).flatMap((pose) => [...pose.position, ...pose.quaternion]),
      ),
      collisions: presentCollisions(arm).map(({ a, b }) => [a, b]),
    };
  }
}
