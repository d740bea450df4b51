// Plays a compact round, and keeps a ledger like the reader's so that the views can show it.

import { CALL, SIEVE } from "../etmti/compact-frames.js";
import { equationOf, isAddressed, positionOf, sumOf } from "../etmti/compact-hash.js";
import { newEntry, recordCall } from "../etmti/compact-ledger.js";
import { compactRound } from "../etmti/compact-reader.js";
import { CompactTag } from "../etmti/compact-tag.js";
import { State } from "../etmti/tag.js";
import { play, tagsIn } from "./round.js";

/** In a call, `slot` is the tag's position. A missing tag is played, unheard, while it is live. */
function move(tag, device, frame) {
  if (tag.kind !== "unknown") tag.entry ??= newEntry(tag.id);
  const { address } = device;
  const awake = device.state === State.READY && tag.entry?.live !== false;
  const addressed = awake && isAddressed(address, frame);
  const equation = addressed && frame.code === SIEVE ? equationOf(tag.id, frame) : null;
  const reply = device.act(frame);
  return {
    tag,
    address,
    awake,
    addressed,
    slot: addressed && frame.code === CALL ? positionOf(tag.id, frame) : null,
    sum: equation && sumOf(equation, frame.words),
    wanted: equation?.wanted,
    reply: tag.kind === "missing" ? null : reply,
    state: device.state,
  };
}

function note(step) {
  const known = step.moves.filter(({ tag }) => tag.entry);
  if (step.frame.code === CALL) {
    step.heard = recordCall(known.map(({ tag }) => tag.entry), step.frame, step.reception);
  }
  for (const each of known) {
    const { tag, slot } = each;
    each.product = tag.entry.live ? tag.entry.product : null;
    if (!tag.entry.live) tag.settledAt ??= step.index;
    else if (tag.kind === "missing" && slot !== null) {
      const others = tagsIn(step, slot).filter((other) => other !== tag);
      tag.standIns = [...new Set([...(tag.standIns ?? []), ...others])];
    }
  }
  const products = known.map((each) => each.product).filter((product) => product !== null);
  step.product = products.length > 0 ? Math.max(...products) : null;
}

export function playCompactRound(settings) {
  const round = play(settings, { begin: compactRound, Device: CompactTag, move, note });
  const counts = {};
  for (const step of round.steps) {
    step.ordinal = counts[step.frame.code] = (counts[step.frame.code] ?? 0) + 1;
  }
  return round;
}
