/** Noticing that a body has left the arm although that was not told to let go. @module */

import { show } from "../../core/errors.ts";
import type { Logger } from "../../runtime/logger.ts";
import type { RigidBody } from "../bodies/rigid_body.ts";
import { fingerCoordinates } from "./gripper.ts";
import { type Holder, leversOf, type Pinch, pressesOf } from "./pinch.ts";

/** A held body that was lost. */
export interface Loss {
  /** The body's name. */
  readonly body: string;
  /** The clock after the first step in which it was not held, in seconds. */
  readonly time: number;
}

/** A body between the fingers. */
interface Watch {
  /** The clock when the pinch began, and when it was first missed. */
  readonly since: number;
  missedAt: number | undefined;
  /** The coordinates that press on it, each with the sign of that direction and its position in the last pinch. */
  readonly fingers: readonly { readonly coordinate: number; readonly side: number; position: number }[];
}

/** A pinch, or a gap in one, that is shorter than this is only a bounce. In seconds. */
const BOUNCE_TIME = 0.025;

/** Watches what one arm pinches, step by step. */
export class DropDetector {
  /** Every loss so far, in the order in which they were noticed. */
  readonly losses: Loss[] = [];
  readonly #watches = new Map<RigidBody, Watch>();
  readonly #arm: Holder;
  readonly #logger: Logger | undefined;

  constructor(arm: Holder, logger: Logger | undefined) {
    this.#arm = arm;
    this.#logger = logger;
  }

  get isWatching(): boolean {
    return this.#watches.size > 0;
  }

  /** Forgets the past, and takes these pinches as established. */
  restart(pinches: readonly Pinch[]): void {
    this.#watches.clear();
    this.#watch(pinches, -Infinity);
  }

  /** Follows a step that ended with these pinches. */
  update(pinches: readonly Pinch[]): void {
    const { scene: { time }, joints: { positions } } = this.#arm;
    this.#watch(pinches, time);
    for (const [body, watch] of this.#watches) {
      if (pinches.some(({ part }) => part === body.part)) {
        watch.missedAt = undefined;
        for (const finger of watch.fingers) finger.position = positions[finger.coordinate];
        continue;
      }
      watch.missedAt ??= time;
      this.#judge(body, watch, time - watch.missedAt >= BOUNCE_TIME);
    }
  }

  /**
   * Counts as lost what has only just left the fingers. A run ends with this, so that its record is complete. A body
   * that the arm still presses on is given its time: one that is set down may lean on one finger for a step.
   */
  flush(): void {
    for (const [body, watch] of this.#watches) {
      if (watch.missedAt === undefined || pressesOf(this.#arm).some(({ part }) => part === body.part)) continue;
      this.#judge(body, watch, true);
    }
  }

  /** Notes that an attached body broke off in the last step. */
  reportBreak(body: string): void {
    this.#report(body, this.#arm.scene.time, "It broke off: raise its breakForce");
  }

  /** Decides about a body that is no longer pinched, or waits for it to bounce back. */
  #judge(body: RigidBody, watch: Watch, isFinal: boolean): void {
    const isLost = body.present && watch.missedAt! - watch.since > BOUNCE_TIME && this.#isStillSqueezing(watch);
    if (isLost && !isFinal) return;
    this.#watches.delete(body);
    if (!isLost || this.#arm.scene.attachments.of(body) !== undefined) return;
    this.#report(body.part.name, watch.missedAt!, "It left the fingers: grip it harder");
  }

  #watch(pinches: readonly Pinch[], since: number): void {
    const arm = this.#arm;
    for (const { part, presses } of pinches) {
      const body = arm.scene.bodyList.ofPart(part);
      if (!body?.inertial || this.#watches.has(body)) continue;
      const levers = presses.map((press) => leversOf(arm, press));
      const fingers = fingerCoordinates(arm.robot).map((coordinate) => ({
        coordinate,
        side: Math.sign(presses.reduce((torque, { force }, k) => torque + force * levers[k][coordinate], 0)),
        position: arm.joints.positions[coordinate],
      })).filter(({ side }) => side !== 0);
      if (fingers.length > 0) this.#watches.set(body, { since, missedAt: undefined, fingers });
    }
  }

  #isStillSqueezing({ fingers }: Watch): boolean {
    const { joints } = this.#arm;
    return fingers.every(({ coordinate: j, side, position }) =>
      side * (joints.command[j] - (joints.modeOf(j) === "position" ? position : 0)) > 0
    );
  }

  #report(body: string, time: number, advice: string): void {
    this.losses.push({ body, time });
    this.#logger?.warn(
      `The arm lost ${show(body)} at t = ${+time.toFixed(6)} s. ${advice}, move more slowly, or check what it hit.`,
    );
  }
}
