// What the user may choose for a round.

import { number } from "./words.js";

// Past this, the drawings are of no use.
const MAX_TAGS = 200;

/** For each kind of round. The very first is the default, and is the round the overview draws. */
export const PRESETS = {
  paper: {
    "Eight tags": { known: 8, missing: 2, unknown: 3, alpha: 0.9, seed: 6 },
    "No unknown tags": { known: 8, missing: 2, unknown: 0, alpha: 0.9, seed: 6 },
    "An overlooked tag": { known: 8, missing: 2, unknown: 3, alpha: 0.9, seed: 7 },
    "A full shelf": { known: 60, missing: 6, unknown: 20, alpha: 0.95, seed: 3 },
  },
  compact: {
    "A crowd to sieve": { known: 8, missing: 2, unknown: 16, alpha: 0.95, seed: 0 },
    "No unknown tags": { known: 8, missing: 2, unknown: 0, alpha: 0.9, seed: 6 },
    "An overlooked tag": { known: 8, missing: 2, unknown: 3, alpha: 0.9, seed: 15 },
    "A full shelf": { known: 60, missing: 6, unknown: 20, alpha: 0.95, seed: 3 },
  },
};

export class Refusal extends Error {
  constructor(input, message) {
    super(message);
    this.input = input;
  }
}

function whole(input, what, least, most) {
  const text = input.value.trim();
  const value = Number(text.replaceAll(",", ""));
  if (/^(\d+|\d{1,3}(,\d{3})+)$/.test(text) && value >= least && value <= most) return value;
  throw new Refusal(input, `${what} must be a whole number from ${least} to ${number(most)}.`);
}

function reliability(input) {
  const text = input.value.trim();
  if (/^0?\.\d{1,6}$/.test(text) && Number(text) > 0) return Number(text);
  throw new Refusal(input, "α must be from 0.000001 to 0.999999, with at most 6 decimal places.");
}

/** The settings in the form's inputs. Throws a Refusal for the first one that is out of range. */
export function readSettings(inputs) {
  const known = whole(inputs.known, "The number of known tags", 1, MAX_TAGS);
  return {
    known,
    missing: whole(inputs.missing, "The number of missing tags", 0, known),
    unknown: whole(inputs.unknown, "The number of unknown tags", 0, MAX_TAGS),
    alpha: reliability(inputs.alpha),
    seed: whole(inputs.seed, "The seed", 0, 0xffff),
  };
}
