// The air time of both kinds of round on the same tags, as two bars to one scale.

import { airTime } from "./air.js";
import { html } from "./dom.js";
import { isOverlooked } from "./round.js";
import { counted, milliseconds } from "./words.js";

const NAMES = { paper: "Version 1", compact: "Compact" };

const totalOf = (round) => round.steps.at(-1).elapsed;

/** A bar whose steps are pale after the one with index `current`. */
function bar(round, longest, current) {
  const piece = (look, time) =>
    time > 0 && html("span", { class: look, style: `width: ${(100 * time) / longest}%` });
  const pieces = round.steps.map(({ index, bits, positions }) => {
    const later = index > current ? "later" : "";
    return [piece(later, airTime(bits.length, 0)), piece(`window ${later}`, airTime(0, positions))];
  });
  return html("div", { class: "bar", "aria-hidden": true }, pieces);
}

export function airTimeView(rounds, shown, current) {
  const longest = Math.max(...Object.values(rounds).map(totalOf));
  const views = Object.entries(rounds).map(([kind, round]) => {
    const frames = counted(round.steps.length, "frame");
    const overlooked = counted(round.tags.filter(isOverlooked).length, "tag");
    const words = `: ${milliseconds(totalOf(round))} in ${frames}, with ${overlooked} overlooked`;
    return [
      html("div", { class: "total" }, html("b", {}, NAMES[kind]), words),
      bar(round, longest, round === shown ? current : Infinity),
    ];
  });
  return [
    html("h4", {}, "Air time of both kinds of round, on these tags"),
    views,
    html("p", { class: "key" }, "Teal is a frame and amber a reply window. Pale is still to come."),
  ];
}
