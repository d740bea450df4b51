// The reader's two searches: the pilots of a call, and the words of a sieve.

import { pilotsLength } from "./compact-frames.js";
import { bucketOf, equationOf, positionUnder, sumOf } from "./compact-hash.js";

// Far more than a bucket needs by chance. IDs chosen to crowd one must not stall the reader.
const MOST_TRIES = 4096;

/** Takes a free position for each ID under this pilot or, if one finds none, takes nothing. */
function tryPilot(pilot, ids, call, taken) {
  const positions = [];
  for (const id of ids) {
    const position = positionUnder(pilot, id, call);
    if (taken[position]) {
      for (const earlier of positions) taken[earlier] = 0;
      return false;
    }
    taken[position] = 1;
    positions.push(position);
  }
  return true;
}

/** A pilot for each bucket of the call. One that nothing fits keeps 0, and its tags may share. */
export function findPilots(ids, call) {
  const buckets = Array.from({ length: call.buckets }, () => []);
  for (const id of ids) buckets[bucketOf(id, call)].push(id);
  const largestFirst = [...buckets.keys()].sort((a, b) => buckets[b].length - buckets[a].length);
  const pilots = new Uint16Array(call.buckets);
  const taken = new Uint8Array(call.size);
  for (const bucket of largestFirst) {
    let pilot = 0;
    while (pilot < MOST_TRIES && !tryPilot(pilot, buckets[bucket], call, taken)) pilot++;
    if (pilot < MOST_TRIES) pilots[bucket] = pilot;
  }
  return pilots;
}

/** The k that makes these pilots shortest. */
export function bestPilotBits(pilots) {
  const lengths = Array.from({ length: 16 }, (_, k) => pilotsLength(pilots, k));
  return lengths.indexOf(Math.min(...lengths));
}

/**
 * Adds an equation to `rows`, where row i is one whose mask begins with a 1 at word i.
 * Returns false if it contradicts those already there.
 */
function insert(rows, { start, high, low, wanted }) {
  // Words past the end are 0, so the rest of the mask adds nothing.
  while ((high !== 0 || low !== 0) && start < rows.length) {
    if (high >>> 31) {
      const row = rows[start];
      if (!row) {
        rows[start] = { start, high, low, wanted };
        return true;
      }
      high ^= row.high;
      low ^= row.low;
      wanted ^= row.wanted;
    }
    high = (high << 1) | (low >>> 31);
    low <<= 1;
    start++;
  }
  return wanted === 0;
}

/** `length` words with which every ID passes the sieve, or null if there are none. */
export function findWords(ids, sieve, length) {
  const rows = new Array(length).fill(null);
  if (!ids.every((id) => insert(rows, equationOf(id, sieve)))) return null;
  const words = new Uint16Array(length);
  for (let i = length - 1; i >= 0; i--) {
    // Word i is still 0, so the sum is that of the later words.
    if (rows[i]) words[i] = rows[i].wanted ^ sumOf(rows[i], words);
  }
  return words;
}
