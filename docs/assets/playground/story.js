// What happens at each step of a round, in words.

import { count } from "../etmti/bits.js";
import { Code, Segment, carriesSegments } from "../etmti/frames.js";
import { Verdict } from "../etmti/reader.js";
import { facts, html } from "./dom.js";
import { isOverlooked } from "./round.js";
import { COMMANDS, clause, counted, milliseconds, names } from "./words.js";

export const paragraph = (...sentences) => html("p", {}, sentences.filter(Boolean).join(" "));
export const tagsWhere = (step, test) => step.moves.filter(test).map((move) => move.tag);
export const sentence = (tags, one, many) => tags.length > 0 && `${clause(tags, one, many)}.`;

export function titleOf({ frame, index }) {
  if (frame.code === Code.QUERYD) return `QueryD ${index}`;
  return frame.code === Code.BRANCH ? `branch ${frame.level}` : COMMANDS[frame.code];
}

function fallAsleep(step) {
  const tags = tagsWhere(step, (move) => move.finds === 0);
  return sentence(tags, "finds a 0 and is deactivated", "find a 0 and are deactivated");
}

function open(round, step) {
  const { size, slots } = step.frame;
  const querydFrames = round.steps.filter(({ frame }) => frame.code === Code.QUERYD).length;
  const marks = step.reception.match(/[1x]/g)?.length ?? 0;
  const replying = tagsWhere(step, (move) => move.reply);
  return paragraph(
    `The reader wakes every tag and sends ${slots.length} of PV's ${counted(size, "bit")}.`,
    sentence(
      replying,
      "finds a 0, replies and is deactivated",
      "find a 0, reply and are deactivated",
    ) || "No tag finds a 0, so none replies.",
    `With ${counted(marks, "marked position")}, the reader decides on`,
    `${counted(querydFrames, "QueryD frame")}.`,
  );
}

function queryd(step) {
  const awake = tagsWhere(step, (move) => move.tag.kind === "unknown" && move.finds === 1);
  const asleep = fallAsleep(step);
  return paragraph(
    "The reader sends the whole of PV under a new seed.",
    asleep,
    sentence(awake, "finds a 1 and stays awake", "find a 1 and stay awake"),
    !asleep && awake.length === 0 && "No unknown tag is awake, but the reader cannot know that.",
  );
}

function overlookedNotice(tag) {
  const culprits = `${names(tag.standIns)} replied in its place`;
  const words = `${tag.name} is overlooked: it is missing, but ${culprits}.`;
  return html("p", { class: "notice fault" }, `! ${words}`);
}

function queryM(round, step) {
  const { code, size, branching, slots } = step.frame;
  const settled = round.tags.filter((tag) => tag.settledAt === step.index);
  const present = settled.filter((tag) => tag.verdict === Verdict.PRESENT);
  const missing = settled.filter((tag) => tag.verdict === Verdict.MISSING);
  const collisions = count(slots, Segment.COLLISION);
  return [
    paragraph(
      code === Code.ROOT
        ? `The reader spreads the known tags over ${counted(size, "slot")}.`
        : `The reader splits ${counted(slots.length / branching, "collision")} ${branching} ways.`,
      present.length > 0 && `It hears a mark for ${names(present)}: present.`,
      missing.length > 0 && `It hears no mark for ${names(missing)}: missing.`,
      fallAsleep(step),
      collisions ? `That leaves ${counted(collisions, "collision")}.` : "No collision is left.",
    ),
    settled.filter(isOverlooked).map(overlookedNotice),
  ];
}

export function stepStory(round, step) {
  const inTree = carriesSegments(step.frame.code);
  const place = `Phase ${inTree ? "II" : "I"}, frame ${step.index + 1} of ${round.steps.length}`;
  const heading = html("h3", {}, `${place}: ${titleOf(step)}`);
  if (inTree) return [heading, queryM(round, step)];
  return [heading, step.frame.code === Code.OPEN ? open(round, step) : queryd(step)];
}

export function verdictStory({ tags, steps }) {
  const reported = (verdict) => tags.filter((tag) => tag.verdict === verdict);
  const missing = reported(Verdict.MISSING);
  const overlooked = tags.filter(isOverlooked);
  const allFound = tags.every((tag) => tag.kind !== "missing" || tag.verdict === Verdict.MISSING);
  return [
    html("h3", {}, "Verdicts"),
    paragraph(
      `The reader reports ${missing.length ? names(missing) : "no tag"} missing.`,
      allFound && "It has overlooked none.",
    ),
    facts({
      present: reported(Verdict.PRESENT).length,
      missing: missing.length,
      unresolved: reported(Verdict.UNRESOLVED).length,
      overlooked: overlooked.length,
      frames: steps.length,
      "air time": milliseconds(steps.at(-1).elapsed),
    }),
    overlooked.map(overlookedNotice),
  ];
}
