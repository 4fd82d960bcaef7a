/** The part of a snapshot that only Rapier reads, and guarding it against damage. @module */

import { integer, invalidArgument } from "../../core/checks.ts";
import { ElbowError } from "../../core/errors.ts";
import { node } from "../../runtime/node.ts";
import type { EngineState } from "../engines/engine.ts";

/** The Rapier whose serialised worlds this Elbow reads. */
const RAPIER_VERSION = "0.21.0";

/**
 * Rapier's contacts, impulses and sleep timers. They are needed only to replay bit for bit. If the rest of the snapshot
 * has been edited, or is from another version of Rapier, they are passed over and Rapier starts from the bodies' states.
 */
export interface RapierSnapshot {
  /** The places of the bodies that Rapier steps. */
  readonly bodies: readonly number[];
  /** The version of Rapier that wrote `world`. */
  readonly version: string;
  /** Rapier's own snapshot, in base64. */
  readonly world: string;
  /** What ties it to the bodies, as JSON. */
  readonly links: string;
  /** The CRC-32 of `bodies`, `world` and `links`. */
  readonly checksum: number;
  /** The CRC-32 of the rest of the snapshot, as it was taken. */
  readonly sceneChecksum: number;
}

/** What Rapier's state must agree with. */
interface Scene {
  readonly physics: { readonly solver: string };
  readonly arms: readonly object[];
  readonly bodies: readonly object[];
  readonly overrides: readonly object[];
}

/** Keys are sorted, since a tool that rewrites JSON may reorder them. A mesh counts by its number of vertices. */
function sceneChecksum({ physics, arms, bodies, overrides }: Scene): number {
  const canonical = (key: string, value: unknown): unknown => {
    if (key === "vertices" || key === "triangles") return (value as ArrayLike<number>).length;
    if (key === "start" || key === "color") return undefined;
    if (typeof value !== "object" || value === null || Array.isArray(value)) return value;
    return Object.fromEntries(Object.entries(value).sort(([a], [b]) => a < b ? -1 : 1));
  };
  return node("zlib").crc32(JSON.stringify([physics.solver, arms, bodies, overrides], canonical));
}

function checksumOf({ bodies, world, links }: Pick<RapierSnapshot, "bodies" | "world" | "links">): number {
  const { crc32 } = node("zlib");
  return crc32(world, crc32(`${bodies} ${links}`));
}

/** `bodies` are the places of those that Rapier steps. */
export function packRapierState(scene: Scene, bodies: readonly number[], saved: EngineState | null): RapierSnapshot {
  const world = node("buffer").Buffer.from(saved?.bytes ?? []).toString("base64"),
    links = JSON.stringify(saved?.data ?? null);
  const checksum = checksumOf({ bodies, world, links });
  return { bodies, version: RAPIER_VERSION, world, links, checksum, sceneChecksum: sceneChecksum(scene) };
}

/** The engine's state in a checked snapshot, or `null` if it has none that still applies. */
export function unpackRapierState(scene: Scene, rapier: RapierSnapshot): EngineState | null {
  const applies = rapier.version === RAPIER_VERSION && rapier.sceneChecksum === sceneChecksum(scene);
  const data: unknown = applies ? JSON.parse(rapier.links) : null;
  return data === null ? null : { data, bytes: node("buffer").Buffer.from(rapier.world, "base64") };
}

/** A checked copy. `isFree` has an entry for each of the snapshot's bodies. */
export function checkRapierState(rapier: RapierSnapshot, isFree: readonly boolean[]): RapierSnapshot {
  const { bodies, version, world, links, checksum } = rapier ?? {};
  if (!Array.isArray(bodies) || [version, world, links].some((text) => typeof text !== "string")) {
    throw invalidArgument("rapier", rapier, "what snapshot() put there");
  }
  if (checksum !== checksumOf(rapier) || !bodies.every((index) => isFree[index] === true)) {
    const remedy = "To go on from the bodies' states alone, delete `rapier` and set `version` to 1.";
    throw new ElbowError(
      "invalid-argument",
      `Rapier's state in the snapshot is damaged, or is of other bodies. ${remedy}`,
    );
  }
  const sceneChecksum = integer("rapier.sceneChecksum", rapier.sceneChecksum, 0);
  return { bodies: [...bodies], version, world, links, checksum, sceneChecksum };
}
