// One step of a round: the frame's vector, the replies, and the table of tags.

import { formatBits } from "../etmti/bits.js";
import { Code, carriesSegments } from "../etmti/frames.js";
import { visitDecoder } from "./decoder.js";
import { button, code, html, row, scroller, table } from "./dom.js";
import { isOverlooked, tagsIn } from "./round.js";
import { SEGMENTS, SLOT_KINDS, VERDICTS, counted, milliseconds } from "./words.js";

const written = (frame, value) => (carriesSegments(frame.code) ? SEGMENTS[value] : String(value));
export const tagName = (tag) => html("span", { class: `tag ${tag.kind}` }, tag.name);

export function sentView(step) {
  const bits = formatBits(step.bits);
  return html("p", { class: "sent" }, code(bits), " ", button("Decode", () => visitDecoder(bits)));
}

function slotView(step, slot) {
  const value = step.frame.slots[slot];
  const sent = value !== undefined;
  return html(
    "div",
    { class: `slot ${sent ? SLOT_KINDS[value] : "unsent"}` },
    html("small", {}, slot),
    html("b", {}, sent ? written(step.frame, value) : "·"),
    tagsIn(step, slot).map(tagName),
  );
}

function vectorView(step) {
  const { code: command, seed, size, branching, slots } = step.frame;
  const views = Array.from({ length: size ?? slots.length }, (_, slot) => slotView(step, slot));
  const width = branching ?? 1;
  const groups = Array.from({ length: views.length / width }, (_, group) =>
    html("div", { class: "group" }, views.slice(group * width, (group + 1) * width)),
  );
  const name = { [Code.OPEN]: "EV", [Code.QUERYD]: "PV" }[command] ?? "BV";
  return html(
    "section",
    {},
    html("h4", {}, `The reader sends ${name}, with seed ${seed}`),
    scroller("Slots", html("div", { class: branching ? "slots grouped" : "slots" }, groups)),
    html(
      "p",
      { class: "key" },
      "Under each slot are the tags that take it. ",
      html("span", { class: "tag missing" }, "Struck out"),
      " means missing.",
      slots.length < size && " A dotted slot is not sent.",
    ),
    sentView(step),
  );
}

export function symbolLine(label, symbols, attributes = {}) {
  // Splitting at a captured mark puts the marks at the odd indices.
  const parts = symbols.split(/([1x])/).map((part, i) => (i % 2 ? html("b", {}, part) : part));
  return html("div", attributes, html("span", {}, label), html("samp", {}, parts));
}

export function repliesView({ moves, positions, reception, elapsed }) {
  const replying = moves.filter((move) => move.reply);
  const lines = [
    replying.map(({ tag, reply }) => symbolLine(tagName(tag), reply.join(""))),
    symbolLine("heard", reception, { id: "reception" }),
  ];
  const window = positions ? `A window of ${counted(positions, "position")}` : "No reply window";
  return html(
    "section",
    {},
    html("h4", {}, window),
    scroller("Replies", html("div", { class: "replies" }, lines)),
    html(
      "p",
      { class: "key" },
      reception.includes("x") && "An x is where the replies differ. ",
      `Air time so far: ${milliseconds(elapsed)}.`,
    ),
  );
}

export const airView = (step) => [vectorView(step), repliesView(step)];

/** A row of the table of tags: the name, these cells, the state and any verdict. */
export function tagRow(step, { tag, state }, cells, { active, ended }) {
  const settled = tag.kind !== "unknown" && (ended || tag.settledAt <= step.index);
  const overlooked = settled && isOverlooked(tag);
  return row({ class: overlooked ? "fault" : active || ended ? "" : "asleep" }, [
    tagName(tag),
    ...cells,
    tag.kind === "missing" ? "absent" : state,
    settled && [VERDICTS[tag.verdict], overlooked && html("b", {}, " (overlooked)")],
  ]);
}

export function tagTable(headings, rows, ended) {
  return [
    html("h4", {}, ended ? "The tags" : "The tags after this frame"),
    scroller("Tags", table(["tag", ...headings, "state", "verdict"], rows)),
  ];
}

export function tagsView(step, ended) {
  const rows = step.moves.map((move) => {
    const { tag, slot, finds } = move;
    const active = slot !== null;
    const found = active && (finds === null ? "unsent" : code(written(step.frame, finds)));
    const cell = ended ? tag.kind : active && [`${slot}: `, found];
    return tagRow(step, move, [cell], { active, ended });
  });
  return tagTable([ended ? "is" : "slot: finds"], rows, ended);
}
