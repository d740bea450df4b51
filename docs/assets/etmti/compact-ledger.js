// The bookkeeping of a compact round. It goes by the calls that were really sent and knows nothing
// of the plan, so a poor plan costs air time and never a wrong verdict.

import { addressOf, isAddressed, positionOf } from "./compact-hash.js";
import { Verdict, marksOf } from "./reader.js";

/** What the reader knows of a known tag when the round begins. */
export const newEntry = (id) => ({ id, address: addressOf(id), live: true, product: 1 });

/**
 * Brings the entries up to date with a call; they must include every tag that it addresses.
 * Returns E, x and the doubt as { spare, marked, doubt }, or null if the call was garbled.
 */
export function recordCall(entries, call, reception) {
  const marks = marksOf(reception, call.size);
  if (!marks) return null;
  const called = entries.filter((entry) => entry.live && isAddressed(entry.address, call));
  const positions = called.map((entry) => positionOf(entry.id, call));
  const takers = new Uint32Array(call.size);
  for (const position of positions) takers[position]++;

  const spareMarks = marks.filter((_, position) => takers[position] === 0);
  const marked = spareMarks.reduce((sum, mark) => sum + mark, 0);
  const doubt = (marked + 1) / (spareMarks.length + 1);
  called.forEach((entry, i) => {
    if (!marks[positions[i]]) entry.live = false;
    else if (takers[positions[i]] === 1) entry.product *= doubt;
  });
  return { spare: spareMarks.length, marked, doubt };
}

/** The verdict if the round ended now. */
export function verdictOf({ live, product }, alpha) {
  if (!live) return Verdict.MISSING;
  return product <= 1 - alpha ? Verdict.PRESENT : Verdict.UNRESOLVED;
}
