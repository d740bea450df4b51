// Sieves and calls, to and from bits. The frames of version 1 are passed on to frames.js.
//
// A sieve is { code, seed, size, first, last, wordBits, words }, where `size` is f.
// A call is { code, seed, size, first, last, pilotBits, buckets, pilots }, where `size` is m.

import { readNumber, writeNumber } from "./bits.js";
import { crc16 } from "./crc.js";
import * as version1 from "./frames.js";

const { CRC_BITS, MAX_FRAME_BITS, MIN_FRAME_BITS, crcFault, fault } = version1;

export const SIEVE = 6;
export const CALL = 7;

/** The widths of the fields before the vector, in their order. */
const SHARED_FIELDS = { code: 4, seed: 16, size: 16, first: 16, last: 16 };
const FIELDS = {
  [SIEVE]: { ...SHARED_FIELDS, wordBits: 4 },
  [CALL]: { ...SHARED_FIELDS, pilotBits: 4, buckets: 16 },
};

const headerBits = (code) => Object.values(FIELDS[code]).reduce((sum, width) => sum + width);

export const isCompact = (code) => code === SIEVE || code === CALL;

/** The number of positions in the window after any valid frame. */
export function anyWindowLength(frame) {
  if (!isCompact(frame.code)) return version1.windowLength(frame);
  return frame.code === CALL ? frame.size : 0;
}

/** The bits that these pilots take when each ends in k bits. */
export function pilotsLength(pilots, k) {
  return pilots.reduce((sum, pilot) => sum + Math.floor(pilot / 2 ** k) + 1 + k, 0);
}

function writeWords({ words, wordBits }) {
  const vector = new Uint8Array(words.length * wordBits);
  words.forEach((word, i) => writeNumber(vector, i * wordBits, wordBits, word));
  return vector;
}

function writePilots({ pilots, pilotBits: k }) {
  const vector = new Uint8Array(pilotsLength(pilots, k));
  let offset = 0;
  for (const pilot of pilots) {
    const zero = offset + Math.floor(pilot / 2 ** k);
    vector.fill(1, offset, zero);
    writeNumber(vector, zero + 1, k, pilot % 2 ** k);
    offset = zero + 1 + k;
  }
  return vector;
}

export function encodeAnyFrame(frame) {
  if (!isCompact(frame.code)) return version1.encodeFrame(frame);
  const vector = frame.code === SIEVE ? writeWords(frame) : writePilots(frame);
  const end = headerBits(frame.code) + vector.length;
  const bits = new Uint8Array(end + CRC_BITS);
  let offset = 0;
  for (const [name, width] of Object.entries(FIELDS[frame.code])) {
    writeNumber(bits, offset, width, frame[name]);
    offset += width;
  }
  bits.set(vector, offset);
  writeNumber(bits, end, CRC_BITS, crc16(bits.subarray(0, end)));
  return bits;
}

function readWords(vector, r) {
  const words = new Uint16Array(r === 0 ? 0 : Math.floor(vector.length / r));
  return words.map((_, i) => readNumber(vector, i * r, r));
}

/** The whole pilots at the start of the vector. */
function readPilots(vector, k) {
  const pilots = [];
  for (let offset = 0; ; ) {
    const zero = vector.indexOf(0, offset);
    if (zero < 0 || zero + k >= vector.length) return pilots;
    pilots.push((zero - offset) * 2 ** k + readNumber(vector, zero + 1, k));
    offset = zero + 1 + k;
  }
}

function sharedFault({ code, size, first, last }) {
  if (size === 0 && code === SIEVE) return fault("COMPACT-SIEVE-SIZE", "f is 0");
  if (size === 0) return fault("COMPACT-CALL-SIZE", "m is 0");
  return first <= last ? null : fault("COMPACT-RANGE", `first = ${first} is above last = ${last}`);
}

function sieveFault({ wordBits: r }, vector) {
  if (r === 0) return fault("COMPACT-WORD-BITS", "r is 0");
  if (vector.length % r === 0) return null;
  return fault("COMPACT-WORDS", `the vector has ${vector.length} bits, not a multiple of r = ${r}`);
}

function callFault({ pilotBits, buckets, pilots }, vector) {
  if (buckets === 0) return fault("COMPACT-BUCKETS", "b is 0");
  if (pilots.length !== buckets) {
    const reason = `the vector's whole pilots number ${pilots.length}, but b = ${buckets}`;
    return fault("COMPACT-PILOTS", reason);
  }
  if (pilotsLength(pilots, pilotBits) === vector.length) return null;
  return fault("COMPACT-PILOTS", "the vector goes on after its last pilot");
}

/** Like `decodeFrame`, for one who speaks `compact`. */
export function decodeAnyFrame(bits) {
  const fits = bits.length >= MIN_FRAME_BITS && bits.length <= MAX_FRAME_BITS;
  const code = fits ? readNumber(bits, 0, 4) : null;
  if (!isCompact(code)) return version1.decodeFrame(bits);
  const least = headerBits(code) + CRC_BITS;
  if (bits.length < least) {
    const name = code === SIEVE ? "sieve" : "call";
    const reason = `a ${name} has at least ${least} bits; this one has ${bits.length}`;
    return { frame: null, fault: crcFault(bits) ?? fault("COMPACT-LENGTH", reason) };
  }
  const frame = {};
  let offset = 0;
  for (const [name, width] of Object.entries(FIELDS[code])) {
    frame[name] = readNumber(bits, offset, width);
    offset += width;
  }
  const vector = bits.subarray(offset, -CRC_BITS);
  if (code === SIEVE) frame.words = readWords(vector, frame.wordBits);
  else frame.pilots = readPilots(vector, frame.pilotBits);
  const ownFault = code === SIEVE ? sieveFault : callFault;
  return { frame, fault: crcFault(bits) ?? sharedFault(frame) ?? ownFault(frame, vector) };
}
