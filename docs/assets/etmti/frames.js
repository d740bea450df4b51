// Frames, to and from bits.
//
// A frame is { code, seed, size, slots }; a branch has `level` and `branching` (B) for `size`.
// `slots` is a Uint8Array: the bits of EV or PV, or the segments of BV.

import { count, readNumber, writeNumber } from "./bits.js";
import { crc16 } from "./crc.js";

export const Code = Object.freeze({ OPEN: 1, PROBE: 2, QUERYD: 3, ROOT: 4, BRANCH: 5 });

/** A segment's value is the number of known IDs in its slot, counted up to two. */
export const Segment = Object.freeze({ EMPTY: 0, SINGLETON: 1, COLLISION: 2 });

export const HEADER_BITS = 36;
export const CRC_BITS = 16;
export const MIN_FRAME_BITS = HEADER_BITS + CRC_BITS;
export const MAX_FRAME_BITS = 262144;
const MAX_OCCUPIED = 65535;

export const carriesSegments = (code) => code === Code.ROOT || code === Code.BRANCH;

/** The number of positions in the window after a valid frame. */
export function windowLength({ code, slots }) {
  if (code === Code.QUERYD) return 0;
  return count(slots, carriesSegments(code) ? Segment.SINGLETON : 0);
}

function writeSegments(segments) {
  const vector = new Uint8Array(2 * segments.length);
  let length = 0;
  for (const segment of segments) {
    if (segment !== Segment.EMPTY) vector[length++] = 1;
    vector[length++] = segment === Segment.COLLISION ? 1 : 0;
  }
  return vector.subarray(0, length);
}

function readSegments(vector) {
  const segments = new Uint8Array(vector.length);
  let length = 0;
  let i = 0;
  for (; i < vector.length; i++) {
    if (vector[i] === 0) segments[length++] = Segment.EMPTY;
    else if (i + 1 === vector.length) break;
    else segments[length++] = vector[++i] ? Segment.COLLISION : Segment.SINGLETON;
  }
  return { slots: segments.subarray(0, length), loneOne: i < vector.length };
}

export function encodeFrame(frame) {
  const vector = carriesSegments(frame.code) ? writeSegments(frame.slots) : frame.slots;
  const end = HEADER_BITS + vector.length;
  const bits = new Uint8Array(end + CRC_BITS);
  writeNumber(bits, 0, 4, frame.code);
  writeNumber(bits, 4, 16, frame.seed);
  if (frame.code === Code.BRANCH) {
    writeNumber(bits, 20, 8, frame.level);
    writeNumber(bits, 28, 8, frame.branching);
  } else {
    writeNumber(bits, 20, 16, frame.size);
  }
  bits.set(vector, HEADER_BITS);
  writeNumber(bits, end, CRC_BITS, crc16(bits.subarray(0, end)));
  return bits;
}

export const fault = (rule, reason) => ({ rule, reason });

export function crcFault(bits) {
  const end = bits.length - CRC_BITS;
  const carried = readNumber(bits, end, CRC_BITS);
  const computed = crc16(bits.subarray(0, end));
  if (carried === computed) return null;
  const hex = (crc) => crc.toString(16).padStart(4, "0");
  const reason = `the frame carries ${hex(carried)}, but its bits give ${hex(computed)}`;
  return fault("FRAME-CRC", reason);
}

function headerFault({ code, size, level, branching }) {
  if (code < Code.OPEN || code > Code.BRANCH) {
    return fault("FRAME-CODE", `code ${code} is reserved`);
  }
  if (code !== Code.BRANCH) return size === 0 ? fault("FRAME-SIZE", "f is 0") : null;
  if (level === 0) return fault("FRAME-LEVEL", "a branch has level 1 or more, not 0");
  return branching < 2 ? fault("FRAME-B", `B is at least 2, not ${branching}`) : null;
}

function vectorFault({ code, size, branching, slots }, loneOne) {
  const n = slots.length;
  if (loneOne) return fault("FRAME-SEGMENTS", "BV ends in the middle of a segment");
  switch (code) {
    case Code.QUERYD:
      return n === size ? null : fault("FRAME-PV", `PV has ${n} bits, but f = ${size}`);
    case Code.ROOT:
      return n === size ? null : fault("FRAME-ROOT", `BV has ${n} segments, but f = ${size}`);
    case Code.BRANCH: {
      if (n === 0 || n % branching !== 0) {
        const reason = `BV has ${n} segments, not a positive multiple of B = ${branching}`;
        return fault("FRAME-GROUPS", reason);
      }
      const occupied = n - count(slots, Segment.EMPTY);
      if (occupied <= MAX_OCCUPIED) return null;
      return fault("FRAME-OCCUPIED", `${occupied} segments are not empty; at most 65,535 may be`);
    }
    default:
      return n <= size ? null : fault("FRAME-EV", `EV has ${n} bits, more than f = ${size}`);
  }
}

/**
 * Returns { frame, fault }. `fault` is null for a valid frame, else the first { rule, reason }
 * that it breaks. `frame` is given even then, unless the length is wrong.
 */
export function decodeFrame(bits) {
  if (bits.length < MIN_FRAME_BITS || bits.length > MAX_FRAME_BITS) {
    const reason = `a frame has 52 to 262,144 bits; this one has ${bits.length}`;
    return { frame: null, fault: fault("FRAME-LENGTH", reason) };
  }
  const code = readNumber(bits, 0, 4);
  const shape =
    code === Code.BRANCH
      ? { level: readNumber(bits, 20, 8), branching: readNumber(bits, 28, 8) }
      : { size: readNumber(bits, 20, 16) };
  const vector = bits.subarray(HEADER_BITS, -CRC_BITS);
  const { slots, loneOne } = carriesSegments(code) ? readSegments(vector) : { slots: vector };
  const frame = { code, seed: readNumber(bits, 4, 16), ...shape, slots };
  return { frame, fault: crcFault(bits) ?? headerFault(frame) ?? vectorFault(frame, loneOne) };
}
