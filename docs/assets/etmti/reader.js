// The paper reader. A round is a generator: it yields each frame, takes that frame's reception as
// the argument of next(), and returns the verdicts.
//
// A reception is SILENCE, GARBLED or a string with one of 0, 1 and x for each position.

import { Code, Segment, windowLength } from "./frames.js";
import { hash } from "./hash.js";

export const SILENCE = "silence";
export const GARBLED = "garbled";
export const Verdict = Object.freeze({ PRESENT: "p", MISSING: "m", UNRESOLVED: "u" });
export const MAX_KNOWN = 65535;

const BRANCHING = 3;
const LAST_LEVEL = 64;

/** For each position of the window, 1 if it is marked; or null if the reception is garbled. */
export function marksOf(reception, positions) {
  const marks = new Uint8Array(positions);
  if (reception === SILENCE) return marks;
  if (reception === GARBLED || reception.length !== positions) return null;
  for (let i = 0; i < positions; i++) marks[i] = reception[i] === "0" ? 0 : 1;
  return marks;
}

function targetRatio(alpha) {
  if (alpha <= 0.9) return 0.1;
  if (alpha <= 0.95) return 0.05;
  return alpha <= 0.99 ? 0.01 : 1 - alpha;
}

/** F_d, from K, the length n of EV, and the number n_x of marked positions. */
export function querydFrames(known, evLength, marked, alpha) {
  if (marked === 0) return 0;
  const q = Math.min((Math.E * marked) / evLength, 1 - 1 / (2 * evLength));
  const unknown = -known * Math.log(1 - q);
  const frames = Math.log((targetRatio(alpha) * known) / unknown) / Math.log(1 - 1 / Math.E);
  return Math.max(0, Math.ceil(frames));
}

function presenceVector(ids, seed) {
  const slots = new Uint8Array(ids.length);
  for (const id of ids) slots[hash(id, seed) % slots.length] = 1;
  return slots;
}

function* phaseOne(ids, alpha, nextSeed) {
  const size = ids.length;
  const evLength = Math.ceil(size / 4);
  let seed = nextSeed();
  const slots = presenceVector(ids, seed).subarray(0, evLength);
  const open = { code: Code.OPEN, seed, size, slots };
  const positions = windowLength(open);
  const marks = marksOf(yield open, positions);
  const marked = marks ? marks.reduce((sum, mark) => sum + mark, 0) : positions;
  for (let left = querydFrames(size, evLength, marked, alpha); left > 0; left--) {
    seed = nextSeed();
    yield { code: Code.QUERYD, seed, size, slots: presenceVector(ids, seed) };
  }
}

/** Each segment's rank among those of its own kind, and the number of each kind. */
function rankSegments(slots) {
  const ranks = new Uint32Array(slots.length);
  const totals = [0, 0, 0];
  for (let slot = 0; slot < slots.length; slot++) ranks[slot] = totals[slots[slot]]++;
  return { ranks, totals };
}

function* phaseTwo(ids, nextSeed) {
  const verdicts = new Array(ids.length).fill(Verdict.UNRESOLVED);
  const groupOf = new Uint16Array(ids.length);
  const slotOf = new Uint32Array(ids.length);
  let waiting = Array.from(ids.keys());
  // The root is laid out like a branch that has one group of f slots.
  let groups = 1;
  for (let level = 0; level <= LAST_LEVEL && groups > 0; level++) {
    const seed = nextSeed();
    const width = level === 0 ? Math.floor((19 * ids.length + 19) / 20) : BRANCHING;
    const slots = new Uint8Array(groups * width);
    for (const i of waiting) {
      const slot = groupOf[i] * width + (hash(ids[i], seed) % width);
      slotOf[i] = slot;
      if (slots[slot] !== Segment.COLLISION) slots[slot]++;
    }
    const reception = yield level === 0
      ? { code: Code.ROOT, seed, size: width, slots }
      : { code: Code.BRANCH, seed, level, branching: width, slots };

    const { ranks, totals } = rankSegments(slots);
    const marks = marksOf(reception, totals[Segment.SINGLETON]);
    const colliding = [];
    for (const i of waiting) {
      const rank = ranks[slotOf[i]];
      if (slots[slotOf[i]] === Segment.COLLISION) {
        groupOf[i] = rank;
        colliding.push(i);
      } else if (marks) {
        verdicts[i] = marks[rank] ? Verdict.PRESENT : Verdict.MISSING;
      }
    }
    waiting = colliding;
    groups = totals[Segment.COLLISION];
  }
  return verdicts;
}

export function checkRound(ids, mostIds, alpha, firstSeed) {
  if (ids.length < 1 || ids.length > mostIds) {
    const most = mostIds.toLocaleString("en");
    throw new RangeError(`a round needs 1 to ${most} known IDs, not ${ids.length}`);
  }
  if (!(alpha > 0 && alpha < 1)) throw new RangeError(`alpha is between 0 and 1, not ${alpha}`);
  if (!Number.isInteger(firstSeed) || firstSeed < 0 || firstSeed > 0xffff) {
    throw new RangeError(`a seed is 0 to 65,535, not ${firstSeed}`);
  }
}

/** One round on distinct known `ids`. The verdicts come in the order of the IDs. */
export function* paperRound(ids, alpha, firstSeed) {
  checkRound(ids, MAX_KNOWN, alpha, firstSeed);
  let sent = 0;
  const nextSeed = () => (firstSeed + sent++) & 0xffff;
  yield* phaseOne(ids, alpha, nextSeed);
  return yield* phaseTwo(ids, nextSeed);
}
