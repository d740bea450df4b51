// "Run a round": the form, and moving back and forth through the recorded round.

import { airTimeView } from "./air-time-view.js";
import { playCompactRound } from "./compact-round.js";
import * as compactStory from "./compact-story.js";
import * as compactView from "./compact-view.js";
import { button, byId, fill } from "./dom.js";
import { playPaperRound } from "./round.js";
import { PRESETS, Refusal, readSettings } from "./settings.js";
import { airView, tagsView } from "./step-view.js";
import { stepStory, titleOf, verdictStory } from "./story.js";
import { treeView } from "./tree-view.js";

const VIEWS = {
  paper: { titleOf, stepStory, airView, tagsView, progressView: treeView },
  compact: { ...compactStory, ...compactView },
};

const chosenKind = () => byId("settings").elements.kind.value;

// Both kinds are played on the same tags, so that their air times can be compared.
let rounds;
// The index of a step or, one past the last, the verdicts.
let position;

/** Keeps the user's place in a long table or a large tree from one step to the next. */
function redraw(section, view) {
  const { scrollLeft = 0, scrollTop = 0 } = section.querySelector(".scroller") ?? {};
  fill(section, view).querySelector(".scroller").scrollTo(scrollLeft, scrollTop);
}

function go(target) {
  const round = rounds[chosenKind()];
  const views = VIEWS[chosenKind()];
  const end = round.steps.length;
  position = Math.max(0, Math.min(target, end));
  const ended = position === end;
  const step = round.steps[ended ? end - 1 : position];
  fill(byId("story"), ended ? verdictStory(round) : views.stepStory(round, step));
  fill(byId("air"), !ended && views.airView(step));
  redraw(byId("tags"), views.tagsView(step, ended));
  redraw(byId("progress"), views.progressView(round, position));
  fill(byId("air-time"), airTimeView(rounds, round, position));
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
    const settings = readSettings(byId("settings").elements);
    rounds = { paper: playPaperRound(settings), compact: playCompactRound(settings) };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    refuse(error);
    return;
  }
  refuse(null);
  const titles = [...rounds[chosenKind()].steps.map(VIEWS[chosenKind()].titleOf), "verdicts"];
  fill(byId("timeline"), titles.map((title, i) => button(title, () => go(i))));
  go(0);
}

function choose(settings) {
  const inputs = byId("settings").elements;
  for (const [name, value] of Object.entries(settings)) inputs[name].value = value;
  start();
}

function offerPresets() {
  const presets = Object.entries(PRESETS[chosenKind()]);
  fill(byId("presets"), presets.map(([name, settings]) => button(name, () => choose(settings))));
}

export function startStepper() {
  byId("kinds").addEventListener("change", () => {
    offerPresets();
    start();
  });
  byId("settings").addEventListener("submit", (event) => {
    event.preventDefault();
    start();
  });
  byId("restart").addEventListener("click", () => go(0));
  byId("back").addEventListener("click", () => go(position - 1));
  byId("next").addEventListener("click", () => go(position + 1));
  byId("finish").addEventListener("click", () => go(Infinity));
  offerPresets();
  choose(Object.values(PRESETS[chosenKind()])[0]);
}
