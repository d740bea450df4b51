// How the page writes numbers, lists and the protocol's names.

import { CALL, SIEVE } from "../etmti/compact-frames.js";
import { Code } from "../etmti/frames.js";
import { Verdict } from "../etmti/reader.js";

export const COMMANDS = {
  [Code.OPEN]: "open",
  [Code.PROBE]: "probe",
  [Code.QUERYD]: "QueryD",
  [Code.ROOT]: "root",
  [Code.BRANCH]: "branch",
  [SIEVE]: "sieve",
  [CALL]: "call",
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

const THREE_DIGITS = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });

/** A doubt or a product of doubts. */
export const chance = (value) => THREE_DIGITS.format(value);

/** 1 − α, without the error of the subtraction. */
export const target = (alpha) => (1 - alpha).toFixed(6).replace(/0+$/, "");

export function names(tags) {
  const words = tags.slice(0, MOST_NAMED).map((tag) => tag.name);
  if (tags.length > MOST_NAMED) words.push(`${tags.length - MOST_NAMED} more`);
  return new Intl.ListFormat("en-GB").format(words);
}

/** Such as "T1 replies" or "T1 and T2 reply". */
export const clause = (tags, one, many) => `${names(tags)} ${tags.length === 1 ? one : many}`;
