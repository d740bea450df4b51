// The tree of Phase II as SVG. It grows to the right, so each column is one frame's BV.

import { Segment, carriesSegments } from "../etmti/frames.js";
import { Verdict } from "../etmti/reader.js";
import { html, scroller, svg } from "./dom.js";
import { isOverlooked, tagsIn } from "./round.js";
import { SEGMENTS, SLOT_KINDS, counted } from "./words.js";

const ROW = 21;
const COLUMN = 72;
const NODE_WIDTH = 28;
const NODE_HEIGHT = 17;
const TOP = 34;
const LEFT = 10;
const LABEL_WIDTH = 125;

/** Every slot of every level, with its place: a row for each leaf, and parents in the middle. */
function layOut(levels) {
  const nodes = [];
  // The walk meets each level's collisions in order of rank, so a counter gives their groups.
  const groupsUsed = levels.map(() => 0);
  let rows = 0;

  function place(level, slot) {
    const step = levels[level];
    const node = { step, slot, x: LEFT + level * COLUMN, children: [] };
    if (step.frame.slots[slot] === Segment.COLLISION && level + 1 < levels.length) {
      const { branching } = levels[level + 1].frame;
      const first = groupsUsed[level]++ * branching;
      node.children = Array.from({ length: branching }, (_, j) => place(level + 1, first + j));
      node.y = (node.children[0].y + node.children.at(-1).y) / 2;
    } else {
      node.y = TOP + ROW * rows++;
    }
    nodes.push(node);
    return node;
  }

  for (const slot of levels[0].frame.slots.keys()) place(0, slot);
  return { nodes, rows };
}

function edge(parent, child, current) {
  const start = parent.x + NODE_WIDTH;
  const middle = (start + child.x) / 2;
  const d = ["M", start, parent.y, "C", middle, parent.y, middle, child.y, child.x, child.y];
  return svg("path", { d: d.join(" "), class: child.step.index > current ? "unsent" : "" });
}

function leafLabel({ step, slot, x, y }) {
  const owner = tagsIn(step, slot).find((tag) => tag.kind !== "unknown");
  const place = { x: x + NODE_WIDTH + 5, y };
  const alarm = { ...place, class: "alarm" };
  if (isOverlooked(owner)) return svg("text", alarm, `${owner.name} ! overlooked`);
  if (owner.verdict === Verdict.MISSING) return svg("text", alarm, `${owner.name} ✗ missing`);
  return svg("text", place, `${owner.name} ✓`);
}

function nodeView(node, current) {
  const { step, slot, x, y } = node;
  const segment = step.frame.slots[slot];
  const shape = { x, y: y - NODE_HEIGHT / 2, width: NODE_WIDTH, height: NODE_HEIGHT, rx: 4 };
  if (step.index > current) return svg("rect", { ...shape, class: "unsent" });
  return svg(
    "g",
    { class: SLOT_KINDS[segment] },
    svg("rect", shape),
    svg("text", { x: x + NODE_WIDTH / 2, y, class: "segment" }, SEGMENTS[segment]),
    segment === Segment.SINGLETON && leafLabel(node),
  );
}

/** The tree as far as the step with index `current`; later levels are only outlined. */
export function treeView(round, current) {
  const levels = round.steps.filter((step) => carriesSegments(step.frame.code));
  const { nodes, rows } = layOut(levels);
  const width = LEFT + (levels.length - 1) * COLUMN + NODE_WIDTH + LABEL_WIDTH;
  const height = TOP + rows * ROW - ROW / 4;
  const sent = levels.filter((step) => step.index <= current).length;
  const label = `The tree, with ${sent} of its ${counted(levels.length, "level")} sent`;
  const headings = levels.map((step, level) => {
    const look = step.index === current ? "level current" : "level";
    const place = { x: LEFT + level * COLUMN + NODE_WIDTH / 2, y: 11, class: look };
    return svg("text", place, level ? `branch ${level}` : "root");
  });
  const drawing = svg(
    "svg",
    { viewBox: `0 0 ${width} ${height}`, width, height, role: "img", "aria-label": label },
    headings,
    nodes.map((node) => node.children.map((child) => edge(node, child, current))),
    nodes.map((node) => nodeView(node, current)),
  );
  return [
    html("h4", {}, sent ? "The tree" : "The tree, still to be sent"),
    scroller("Tree", drawing),
    html("p", { class: "key" }, "0 is an empty slot, 10 a singleton and 11 a collision."),
  ];
}
