// One step of a compact round: the words or pilots, the window, the tags, and the doubts so far.

import { CALL, SIEVE } from "../etmti/compact-frames.js";
import { bucketOf } from "../etmti/compact-hash.js";
import { html, row, scroller, table } from "./dom.js";
import { tagsIn } from "./round.js";
import { repliesView, sentView, symbolLine, tagName, tagRow, tagTable } from "./step-view.js";
import { tagsWhere } from "./story.js";
import { chance, counted, milliseconds, number, target } from "./words.js";

const key = (...words) => html("p", { class: "key" }, words);

function cell(look, place, value, tags = []) {
  const parts = [html("small", {}, place), html("b", {}, value), tags.map(tagName)];
  return html("div", { class: `slot ${look}` }, parts);
}

const cells = (label, views) => scroller(label, html("div", { class: "slots" }, views));

function wordsView({ frame }) {
  return [
    cells("Words", Array.from(frame.words, (word, i) => cell("", i, word))),
    key("Each tag XORs the words that its mask picks. It passes if that sum is the one it wants."),
  ];
}

function pilotsView(step) {
  const inBucket = (bucket) => (move) =>
    move.addressed && bucketOf(move.tag.id, step.frame) === bucket;
  const view = (pilot, bucket) => cell("", bucket, pilot, tagsWhere(step, inBucket(bucket)));
  return [
    cells("Pilots", Array.from(step.frame.pilots, view)),
    key(
      "Under each pilot are the tags of its bucket, which it sends to their positions. ",
      html("span", { class: "tag missing" }, "Struck out"),
      " means missing.",
    ),
  ];
}

function vectorView(step) {
  const vectors = { [SIEVE]: ["words", wordsView], [CALL]: ["pilots", pilotsView] };
  const [name, view] = vectors[step.frame.code] ?? ["no EV", () => null];
  const heading = html("h4", {}, `The reader sends ${name}, with seed ${step.frame.seed}`);
  return html("section", {}, heading, view(step), sentView(step));
}

function positionView(step, position) {
  const tags = tagsIn(step, position);
  const known = tags.filter((tag) => tag.kind !== "unknown").length;
  const look = known > 0 ? "singleton" : tags.length > 0 ? "alarm" : "";
  const marked = step.moves.some((move) => move.reply?.[position]);
  return cell(look, position, marked ? "●" : "·", tags);
}

function windowView(step) {
  const views = Array.from({ length: step.positions }, (_, i) => positionView(step, i));
  const heard = symbolLine("heard", step.reception, { id: "reception" });
  return html(
    "section",
    {},
    html("h4", {}, `A window of ${counted(step.positions, "position")}`),
    cells("Positions", views),
    key(
      "A large dot is a mark. Positions with no known tag under them are spare. ",
      `Air time so far: ${milliseconds(step.elapsed)}.`,
    ),
    scroller("Reception", html("div", { class: "replies" }, heard)),
  );
}

export function airView(step) {
  return [vectorView(step), step.frame.code === CALL ? windowView(step) : repliesView(step)];
}

function outcome(frame, { awake, addressed, slot, sum, wanted }) {
  if (!addressed) return awake && frame.first !== undefined && "outside";
  return frame.code === CALL ? slot : `${sum} ${sum === wanted ? "=" : "≠"} ${wanted}`;
}

export function tagsView(step, ended) {
  const rows = step.moves.map((move) => {
    const { tag, address, product = null } = move;
    const own = [
      number(address),
      ended ? tag.kind : outcome(step.frame, move),
      product !== null && chance(product),
    ];
    return tagRow(step, move, own, { active: move.addressed || step.index === 0, ended });
  });
  const heading = ended ? "is" : step.frame.code === SIEVE ? "sum" : "position";
  return tagTable(["address", heading, "product"], rows, ended);
}

/** The calls as far as the step with index `current`. */
export function progressView({ steps, alpha }, current) {
  const calls = steps.filter((step) => step.heard && step.index <= current);
  const rows = calls.map(({ ordinal, heard: { spare, marked, doubt }, product }) => {
    const shown = `${marked + 1}/${spare + 1} ≈ ${chance(doubt)}`;
    return row({}, [ordinal, spare, marked, shown, product !== null && chance(product)]);
  });
  return [
    html("h4", {}, calls.length > 0 ? "The doubts" : "The doubts, with no call yet"),
    scroller("Doubts", table(["call", "spare", "marked", "doubt", "largest product"], rows)),
    key(
      "The doubt is (marked + 1)/(spare + 1). A call multiplies a live tag's product by it. ",
      `The tag ends as present if its product is at most 1 − α = ${target(alpha)}.`,
    ),
  ];
}
