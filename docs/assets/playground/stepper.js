// "Run a round": the form, and moving back and forth through the recorded round.

import { button, byId, fill } from "./dom.js";
import { playRound } from "./round.js";
import { PRESETS, Refusal, readSettings } from "./settings.js";
import { airView, tagsView } from "./step-view.js";
import { stepStory, titleOf, verdictStory } from "./story.js";
import { treeView } from "./tree-view.js";

let round;
// The index of a step or, one past the last, the verdicts.
let position;

/** Keeps the user's place in a long table or a large tree from one step to the next. */
function redraw(section, view) {
  const { scrollLeft = 0, scrollTop = 0 } = section.querySelector(".scroller") ?? {};
  fill(section, view).querySelector(".scroller").scrollTo(scrollLeft, scrollTop);
}

function go(target) {
  const end = round.steps.length;
  position = Math.max(0, Math.min(target, end));
  const ended = position === end;
  const step = round.steps[ended ? end - 1 : position];
  fill(byId("story"), ended ? verdictStory(round) : stepStory(round, step));
  fill(byId("air"), !ended && airView(step));
  redraw(byId("tags"), tagsView(step, ended));
  redraw(byId("tree"), treeView(round, position));
  // Not `disabled`, which would take the keyboard's focus off the button just pressed.
  for (const id of ["restart", "back"]) byId(id).setAttribute("aria-disabled", position === 0);
  for (const id of ["next", "finish"]) byId(id).setAttribute("aria-disabled", ended);
  [...byId("timeline").children].forEach((stop, i) => {
    stop.setAttribute("aria-current", i === position ? "step" : "false");
  });
}

function refuse(refusal) {
  for (const input of byId("settings").querySelectorAll("input")) {
    input.setAttribute("aria-invalid", input === refusal?.input);
  }
  fill(byId("refusal"), refusal && `✗ ${refusal.message}`).hidden = !refusal;
  byId("stage").hidden = Boolean(refusal);
  refusal?.input.focus();
}

function start() {
  try {
    round = playRound(readSettings(byId("settings").elements));
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    refuse(error);
    return;
  }
  refuse(null);
  const titles = [...round.steps.map(titleOf), "verdicts"];
  fill(byId("timeline"), titles.map((title, i) => button(title, () => go(i))));
  go(0);
}

function choose(settings) {
  const inputs = byId("settings").elements;
  for (const [name, value] of Object.entries(settings)) inputs[name].value = value;
  start();
}

export function startStepper() {
  const presets = Object.entries(PRESETS);
  fill(byId("presets"), presets.map(([name, settings]) => button(name, () => choose(settings))));
  byId("settings").addEventListener("submit", (event) => {
    event.preventDefault();
    start();
  });
  byId("restart").addEventListener("click", () => go(0));
  byId("back").addEventListener("click", () => go(position - 1));
  byId("next").addEventListener("click", () => go(position + 1));
  byId("finish").addEventListener("click", () => go(Infinity));
  choose(presets[0][1]);
}
