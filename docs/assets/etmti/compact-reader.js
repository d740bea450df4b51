// A compact round by the specification's simple plan. It is a generator, like `paperRound`.

import { CALL, SIEVE } from "./compact-frames.js";
import { indexedHash } from "./compact-hash.js";
import { newEntry, recordCall, verdictOf } from "./compact-ledger.js";
import { bestPilotBits, findPilots, findWords } from "./compact-search.js";
import { Code } from "./frames.js";
import { Verdict, checkRound } from "./reader.js";

export const MAX_LONG_LIST = 1000000;

const PART_TAGS = 4000;
const BUCKET_TAGS = 4;
const LEAST_CALLS = 4;
const MOST_FRAMES_IN_PART = 100;
const DOUBT_FOR_SIEVE = 1 / 8;
const WORD_BITS = 4;
const TRIES_FOR_WORDS = 8;
// Only IDs chosen against the hash make a part this large. Its vectors might not fit a frame.
const MOST_SEARCHED = 50000;

/** Cuts the entries into parts, only between different addresses. */
function* partsOf(entries) {
  const byAddress = new Map();
  for (const entry of entries) {
    if (!byAddress.has(entry.address)) byAddress.set(entry.address, []);
    byAddress.get(entry.address).push(entry);
  }
  let part = [];
  for (const address of Uint16Array.from(byAddress.keys()).sort()) {
    for (const entry of byAddress.get(address)) part.push(entry);
    if (part.length < PART_TAGS) continue;
    yield part;
    part = [];
  }
  if (part.length > 0) yield part;
}

/**
 * The part in sets of likely twins; nearly every set has just one entry. Some IDs agree under many
 * seeds and not under all, so no rule of the round may rest on these sets.
 */
function twinSets(part) {
  const sets = new Map();
  for (const entry of part) {
    const key = [0, 1, 2, 3].map((j) => indexedHash(j, entry.id, 0)).join();
    if (!sets.has(key)) sets.set(key, []);
    sets.get(key).push(entry);
  }
  return [...sets.values()];
}

function planCall(ids, range, seed) {
  const size = Math.min(ids.length + Math.max(32, Math.ceil(ids.length / 4)), 65535);
  const searched = ids.length <= MOST_SEARCHED;
  const buckets = searched ? Math.ceil(ids.length / BUCKET_TAGS) : 1;
  const call = { code: CALL, seed, size, ...range, buckets };
  const pilots = searched ? findPilots(ids, call) : [0];
  return { ...call, pilotBits: bestPilotBits(pilots), pilots };
}

/** Returns null if it finds no words, since a reader is always free to send no sieve. */
function planSieve(ids, range, seed) {
  if (ids.length > MOST_SEARCHED) return null;
  let length = Math.ceil(1.02 * ids.length) + 4;
  for (let tries = 0; tries < TRIES_FOR_WORDS; tries++) {
    const size = Math.max(1, length - 32);
    const sieve = { code: SIEVE, seed, size, ...range, wordBits: WORD_BITS };
    const words = findWords(ids, sieve, length);
    if (words) return { ...sieve, words };
    length += Math.ceil(length / 100);
  }
  return null;
}

function* settle(part, alpha, nextSeed) {
  const range = { first: part[0].address, last: part.at(-1).address };
  const sets = twinSets(part);
  const isLive = (entry) => entry.live;
  const isShort = (entry) => verdictOf(entry, alpha) === Verdict.UNRESOLVED;
  const idsOf = (entries) => entries.map((entry) => entry.id);
  let calls = 0;
  let garbled = 0;
  let sieves = 0;
  while (calls + sieves < MOST_FRAMES_IN_PART && garbled < LEAST_CALLS) {
    // No pilot parts twins, so one of them stands for all in the search.
    const leaders = sets.map((set) => set.find(isLive)).filter(Boolean);
    const call = planCall(idsOf(leaders), range, nextSeed());
    const heard = recordCall(part, call, yield call);
    calls++;
    if (!heard) garbled++;

    const short = sets.filter((set) => set.some(isShort));
    if (short.length === 0) return;
    if (calls >= LEAST_CALLS && short.every((set) => set.length > 1)) return;

    if (!heard || heard.doubt <= DOUBT_FOR_SIEVE) continue;
    const sieve = planSieve(idsOf(part.filter(isLive)), range, nextSeed());
    if (sieve) {
      yield sieve;
      sieves++;
    }
  }
}

/** One round on distinct known `ids`. The verdicts come in the order of the IDs. */
export function* compactRound(ids, alpha, firstSeed) {
  checkRound(ids, MAX_LONG_LIST, alpha, firstSeed);
  // At most 250 parts take at most 200 seeds each, so no seed comes twice.
  let used = 0;
  const nextSeed = () => (firstSeed + used++) & 0xffff;
  yield { code: Code.OPEN, seed: nextSeed(), size: 1, slots: new Uint8Array(0) };
  const entries = ids.map(newEntry);
  for (const part of partsOf(entries)) yield* settle(part, alpha, nextSeed);
  return entries.map((entry) => verdictOf(entry, alpha));
}
