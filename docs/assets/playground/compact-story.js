// What happens at each step of a compact round, in words.

import { CALL, SIEVE, isCompact } from "../etmti/compact-frames.js";
import { html } from "./dom.js";
import { paragraph, sentence, tagsWhere } from "./story.js";
import { COMMANDS, chance, counted, names, number, target } from "./words.js";

export function titleOf({ frame, ordinal }) {
  return isCompact(frame.code) ? `${COMMANDS[frame.code]} ${ordinal}` : COMMANDS[frame.code];
}

const isUnknown = (move) => move.tag.kind === "unknown";
const rangeOf = ({ first, last }) => `addresses ${number(first)} to ${number(last)}`;

function open() {
  return paragraph(
    "The reader wakes every tag. It sends no EV, so none replies.",
    "Every known tag is live, with a product of 1.",
  );
}

function sieve(round, step) {
  const { words, wordBits } = step.frame;
  const sifted = (passed) => (move) =>
    isUnknown(move) && move.addressed && (move.sum === move.wanted) === passed;
  return paragraph(
    `The doubt was high, so the reader sends a sieve to ${rangeOf(step.frame)}.`,
    `Its ${words.length} words of ${wordBits} bits are chosen so that every live tag passes.`,
    sentence(
      tagsWhere(step, sifted(false)),
      "gets the wrong sum and is deactivated",
      "get the wrong sum and are deactivated",
    ),
    sentence(tagsWhere(step, sifted(true)), "passes by chance", "pass by chance"),
  );
}

function outlook({ steps, alpha }, { index, product }) {
  if (product === null) return "No tag is live any more, so the round ends.";
  const ends = index === steps.length - 1;
  return [
    `The largest product is now ${chance(product)}, which is`,
    `${product <= 1 - alpha ? "at most" : "above"} 1 − α = ${target(alpha)},`,
    ends ? "so the round ends." : "so the reader goes on.",
  ].join(" ");
}

function call(round, step) {
  const { spare, marked } = step.heard;
  const live = tagsWhere(step, (move) => !isUnknown(move) && move.addressed);
  const found = live.filter((tag) => tag.settledAt === step.index);
  const hidden = live.filter((tag) => tag.kind === "missing" && !found.includes(tag));
  const outside = tagsWhere(step, (move) => move.awake && !move.addressed);
  return [
    paragraph(
      `The reader calls ${rangeOf(step.frame)}, and spreads ${counted(live.length, "live tag")}`,
      `over ${step.positions} positions.`,
      found.length > 0 && `It hears no mark for ${names(found)}: missing.`,
      sentence(hidden, "is missing, but hidden by a mark", "are missing, but hidden by marks"),
      sentence(outside, "is outside those addresses", "are outside those addresses"),
    ),
    paragraph(
      `Of the ${spare} spare positions, ${marked} ${marked === 1 ? "is" : "are"} marked,`,
      `so the doubt is ${marked + 1}/${spare + 1}.`,
      outlook(round, step),
    ),
  ];
}

export function stepStory(round, step) {
  const tell = { [SIEVE]: sieve, [CALL]: call }[step.frame.code] ?? open;
  const heading = `Compact round, frame ${step.index + 1} of ${round.steps.length}`;
  return [html("h3", {}, `${heading}: ${titleOf(step)}`), tell(round, step)];
}
