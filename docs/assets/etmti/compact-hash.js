// What an ID makes of a sieve or call. The tag and the reader both work these out.

import { hash } from "./hash.js";

const MASK_BITS = 64;
/** Pilots that differ by this much give the same position. */
const DISTINCT_PILOTS = 32768;

/** H_j(ID, R). */
export const indexedHash = (j, id, seed) => hash(id, (j << 16) | seed);

export const addressOf = (id) => indexedHash(65535, id, 65535) >>> 16;

export const isAddressed = (address, { first, last }) => first <= address && address <= last;

/** The ID's first word s, the two halves of its mask, and the sum that lets it pass. */
export function equationOf(id, { seed, size, wordBits }) {
  return {
    start: indexedHash(0, id, seed) % size,
    high: indexedHash(1, id, seed),
    low: indexedHash(2, id, seed),
    wanted: indexedHash(3, id, seed) % (1 << wordBits),
  };
}

/** The XOR of the words that an equation's mask picks. */
export function sumOf({ start, high, low }, words) {
  let sum = 0;
  for (let i = 0; i < MASK_BITS && start + i < words.length; i++) {
    const picked = (i < 32 ? high << i : low << (i - 32)) >>> 31;
    sum ^= picked * words[start + i];
  }
  return sum;
}

export function passes(id, sieve) {
  const equation = equationOf(id, sieve);
  return sumOf(equation, sieve.words) === equation.wanted;
}

export const bucketOf = (id, { seed, buckets }) => indexedHash(0, id, seed) % buckets;

export function positionUnder(pilot, id, { seed, size }) {
  return indexedHash(1 + (pilot % DISTINCT_PILOTS), id, seed) % size;
}

export const positionOf = (id, call) => positionUnder(call.pilots[bucketOf(id, call)], id, call);
