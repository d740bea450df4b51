// How the page writes numbers, lists and the protocol's names.

import { Code } from "../etmti/frames.js";
import { Verdict } from "../etmti/reader.js";

export const COMMANDS = {
  [Code.OPEN]: "open",
  [Code.PROBE]: "probe",
  [Code.QUERYD]: "QueryD",
  [Code.ROOT]: "root",
  [Code.BRANCH]: "branch",
};

// Both by the value of a segment.
export const SLOT_KINDS = ["empty", "singleton", "collision"];
export const SEGMENTS = ["0", "10", "11"];

export const VERDICTS = {
  [Verdict.PRESENT]: "✓ present",
  [Verdict.MISSING]: "✗ missing",
  [Verdict.UNRESOLVED]: "? unresolved",
};

const MOST_NAMED = 8;

export const number = (value) => value.toLocaleString("en");

export const counted = (value, noun) => `${number(value)} ${noun}${value === 1 ? "" : "s"}`;

export const milliseconds = (time) => `${time.toFixed(1)} ms`;

export function names(tags) {
  const words = tags.slice(0, MOST_NAMED).map((tag) => tag.name);
  if (tags.length > MOST_NAMED) words.push(`${tags.length - MOST_NAMED} more`);
  return new Intl.ListFormat("en-GB").format(words);
}

/** Such as "T1 replies" or "T1 and T2 reply". */
export const clause = (tags, one, many) => `${names(tags)} ${tags.length === 1 ? one : many}`;
