// Plays a whole round between the example reader and example tags, and records it for the views.

import { parseId } from "../etmti/bits.js";
import { anyWindowLength, encodeAnyFrame } from "../etmti/compact-frames.js";
import { Segment, carriesSegments } from "../etmti/frames.js";
import { Verdict, paperRound } from "../etmti/reader.js";
import { State, Tag } from "../etmti/tag.js";
import { airTime, superpose } from "./air.js";

function numbered(letter, prefix, length, kindOf) {
  return Array.from({ length }, (_, i) => ({
    name: `${letter}${i + 1}`,
    id: parseId(prefix + (i + 1).toString(16).padStart(8, "0")),
    kind: kindOf(i),
  }));
}

function population({ known, missing, unknown }) {
  const middleOfShare = (_, share) => Math.floor(((2 * share + 1) * known) / (2 * missing));
  const gone = new Set(Array.from({ length: missing }, middleOfShare));
  return [
    ...numbered("T", "3034257bf7194e40", known, (i) => (gone.has(i) ? "missing" : "present")),
    ...numbered("U", "e280117000000200", unknown, () => "unknown"),
  ];
}

/** What one tag does on a frame. A missing tag is played too, unheard, to learn its slot. */
function move(tag, device, frame) {
  const slot = device.slotIn(frame);
  const reply = device.act(frame);
  const { state, level, group } = device;
  return {
    tag,
    slot,
    finds: slot === null ? null : (frame.slots[slot] ?? null),
    reply: tag.kind === "missing" ? null : reply,
    state: state === State.SPLITTING ? `${state}(${level}, ${group})` : state,
  };
}

/** Notes on each known tag the step that gave its verdict, and who else replied in its slot. */
function noteSingletons(step) {
  if (!carriesSegments(step.frame.code)) return;
  for (const { tag, slot, finds } of step.moves) {
    if (tag.kind === "unknown" || finds !== Segment.SINGLETON) continue;
    const others = step.moves.filter((other) => other.slot === slot && other.tag !== tag);
    tag.settledAt = step.index;
    tag.standIns = others.map((other) => other.tag);
  }
}

export const isOverlooked = (tag) => tag.kind === "missing" && tag.verdict === Verdict.PRESENT;

/** The tags that take this slot in this step. */
export function tagsIn(step, slot) {
  return step.moves.filter((each) => each.slot === slot).map((each) => each.tag);
}

/**
 * Returns the tags, with their verdicts, and one step for each frame. `begin` starts the reader,
 * `move` plays one tag on one frame, and `note` sees each step once it has been heard.
 */
export function play(settings, { begin, Device, move, note }) {
  const tags = population(settings);
  const devices = tags.map((tag) => new Device(tag.id));
  const known = tags.slice(0, settings.known);
  const reader = begin(known.map((tag) => tag.id), settings.alpha, settings.seed);
  const steps = [];
  let elapsed = 0;
  let turn = reader.next();
  while (!turn.done) {
    const frame = turn.value;
    const bits = encodeAnyFrame(frame);
    const positions = anyWindowLength(frame);
    const moves = tags.map((tag, i) => move(tag, devices[i], frame));
    const reception = superpose(moves.map((each) => each.reply).filter(Boolean));
    elapsed += airTime(bits.length, positions);
    const step = { index: steps.length, frame, bits, positions, moves, reception, elapsed };
    note(step);
    steps.push(step);
    turn = reader.next(reception);
  }
  known.forEach((tag, i) => (tag.verdict = turn.value[i]));
  return { tags, steps, alpha: settings.alpha };
}

export function playPaperRound(settings) {
  return play(settings, { begin: paperRound, Device: Tag, move, note: noteSingletons });
}
