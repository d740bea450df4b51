// The air between the tags and the reader: what is heard, and how long it takes.

import { SILENCE } from "../etmti/reader.js";

const PIECE_BITS = 96;
const PIECE_MS = 2.4;

export function airTime(frameBits, positions) {
  return (Math.ceil(frameBits / PIECE_BITS) + Math.ceil(positions / PIECE_BITS)) * PIECE_MS;
}

/** The reception of replies to one frame, which all have the same length. */
export function superpose(replies) {
  if (replies.length === 0) return SILENCE;
  const symbol = (bit, position) => (replies.every((reply) => reply[position] === bit) ? bit : "x");
  return Array.from(replies[0], symbol).join("");
}
