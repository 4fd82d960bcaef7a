/** Seeded damage to sample files. Set ELBOW_MUTATIONS for more rounds. */

import assert from "node:assert/strict";
import { ElbowError } from "../../lib/core/errors.ts";
import { Random } from "../../lib/core/random.ts";

const ROUNDS = Number(Deno.env.get("ELBOW_MUTATIONS") ?? 600);
const WORDS = ["", ...'0 -1 7 0.5 1e308 1e999 NaN 4294967296 null [] {} "x" __proto__'.split(" ")];

/** One change: to a byte, a stretch of bytes, a number, a word or a whole element or value. */
function mutate(bytes: Uint8Array, random: Random, words: readonly string[]): Uint8Array {
  const pick = (count: number): number => Math.floor(random.uniform(0, count));
  const text = String.fromCharCode(...bytes), at = pick(bytes.length);
  const swap = (pattern: RegExp): string => {
    const found = [...text.matchAll(pattern)];
    if (found.length === 0) return text;
    const { index, 0: old } = found[pick(found.length)];
    const other = pick(2) === 0 ? words[pick(words.length)] : found[pick(found.length)][0];
    return text.slice(0, index) + other + text.slice(index + old.length);
  };
  const changes = [
    () => text.slice(0, at) + String.fromCharCode(pick(256)) + text.slice(at + 1),
    () => text.slice(0, at) + text.slice(at + pick(pick(4) === 0 ? text.length : 20)),
    () => text.slice(0, at) + text.slice(Math.max(0, at - pick(40))),
    () => swap(/-?[\d.]+/g),
    () => swap(/[a-z_]+/gi),
    () => swap(/<(\w+)[^<>]*(\/>|>[^<]*<\/\1>)|\{[^{}]*\}|\[[^[\]]*\]|^[vfo] .*/gm),
  ];
  return Uint8Array.from(changes[pick(changes.length)](), (character) => character.charCodeAt(0));
}

/**
 * Checks that `read` takes the sample, and that for each damaged copy it returns or throws an `ElbowError`. Both must
 * happen. `extraWords` are more things to put in place of a word or number.
 */
export async function assertSurvivesMutation(
  sample: Uint8Array,
  read: (bytes: Uint8Array) => Promise<unknown>,
  extraWords: readonly string[] = [],
): Promise<void> {
  const words = [...WORDS, ...extraWords];
  await read(sample);
  let taken = 0;
  for (let seed = 0; seed < ROUNDS; seed++) {
    const random = new Random(seed);
    let bytes = mutate(sample, random, words);
    while (random.uniform() < 0.3) bytes = mutate(bytes, random, words);
    try {
      await read(bytes);
      taken++;
    } catch (cause) {
      if (!(cause instanceof ElbowError)) throw new Error(`seed ${seed} failed`, { cause });
    }
  }
  assert.ok(taken > 0 && taken < ROUNDS, `${taken} of ${ROUNDS} were read`);
}
