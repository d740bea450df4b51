// "Decode a frame": the fields of any bits, as far as they go.

import { count, parseBits, readNumber } from "../etmti/bits.js";
import * as frames from "../etmti/frames.js";
import { airTime } from "./air.js";
import { button, byId, code, facts, fill, html, row, scroller, table } from "./dom.js";
import { COMMANDS, counted, milliseconds, number } from "./words.js";

const { Code, Segment, CRC_BITS, HEADER_BITS, carriesSegments } = frames;
const MAX_CHARACTERS = 600000;
const MOST_BITS_SHOWN = 512;

const EXAMPLES = {
  open: "58:10001000aab17200",
  QueryD: "60:30007000873a78e0",
  root: "67:40002000a7369ecde0",
  branch: "67:500030103b51d942a0",
  "wrong CRC": "55:1123400030d7b6",
  "half a segment": "59:412340003ab1e8c0",
  "cut short": "0100 0000000000000010 000000",
};

const VECTORS = {
  [Code.OPEN]: "EV, the first n bits of PV",
  [Code.PROBE]: "EV, the first n bits of PV",
  [Code.QUERYD]: "PV, a 1 for each slot that holds a known tag",
  [Code.ROOT]: "BV, one segment for each slot",
  [Code.BRANCH]: "BV, B segments for each group",
};

// Every other rule is about the vector.
const FIELD_AT_FAULT = {
  "FRAME-LENGTH": "none",
  "FRAME-CRC": "CRC",
  "FRAME-CODE": "code",
  "FRAME-SIZE": "size",
  "FRAME-LEVEL": "level",
  "FRAME-B": "B",
};

function parse(text) {
  if (text.length > MAX_CHARACTERS) {
    const limit = number(MAX_CHARACTERS);
    throw new SyntaxError(`it has ${number(text.length)} characters, and the limit is ${limit}`);
  }
  if (text.includes(":")) return parseBits(text.trim());
  const stray = /[^01\s]\S{0,19}/u.exec(text);
  if (stray) {
    const place = `"${stray[0]}" at character ${number(stray.index + 1)}`;
    throw new SyntaxError(`${place} is not binary, and BITS would begin with a count and a colon`);
  }
  return Uint8Array.from(text.replace(/\s/g, ""), Number);
}

/** Each field's name, full width and meaning, in order. */
function layout(command, length) {
  const size = ["size", 16, command in COMMANDS ? "f, the number of slots" : "not defined"];
  const level = ["level", 8, "the depth in the tree; the root is 0"];
  return [
    ["code", 4, "the command"],
    ["seed", 16, "R, the seed of the hash"],
    ...(command === Code.BRANCH ? [level, ["B", 8, "B, the slots in each group"]] : [size]),
    ["vector", Math.max(0, length - HEADER_BITS - CRC_BITS), VECTORS[command] ?? "not defined"],
    ["CRC", CRC_BITS, "CRC-16 of all the bits before it"],
  ];
}

function written(bits, asSegments) {
  const digits = bits.subarray(0, MOST_BITS_SHOWN).join("");
  const hidden = bits.length - digits.length;
  return [
    digits !== "" && code(asSegments ? digits.match(/0|1.?/g).join(" ") : digits),
    hidden > 0 && ` and ${number(hidden)} more`,
  ];
}

function valueOf(name, bits, width) {
  if (bits.length < width) return `cut short: ${bits.length} of ${width} bits`;
  if (name === "vector") return counted(width, "bit");
  const value = readNumber(bits, 0, width);
  if (name === "code") return `${value} (${COMMANDS[value] ?? "reserved"})`;
  return name === "CRC" ? `hex ${value.toString(16).padStart(4, "0")}` : String(value);
}

function fieldTable(bits, fault) {
  const command = bits.length >= 4 ? readNumber(bits, 0, 4) : null;
  const blamed = fault && (FIELD_AT_FAULT[fault.rule] ?? "vector");
  const rows = [];
  let offset = 0;
  for (const [name, width, meaning] of layout(command, bits.length)) {
    if (offset >= bits.length) break;
    const own = bits.subarray(offset, offset + width);
    const label = name === blamed ? `${name} ✗` : name;
    const shown = written(own, name === "vector" && carriesSegments(command));
    const cells = [offset, label, shown, valueOf(name, own, width), meaning];
    rows.push(row(name === blamed ? { class: "fault" } : {}, cells));
    offset += width;
  }
  return scroller("Fields", table(["offset", "field", "bits", "value", "meaning"], rows));
}

function slotCounts({ code: command, size, branching, slots }) {
  const kinds = carriesSegments(command)
    ? { empty: Segment.EMPTY, singleton: Segment.SINGLETON, collision: Segment.COLLISION }
    : { empty: 0, occupied: 1 };
  const counts = { slots: number(size ?? slots.length) };
  if (command === Code.BRANCH) counts.groups = number(slots.length / branching);
  for (const [kind, value] of Object.entries(kinds)) counts[kind] = number(count(slots, value));
  if (size > slots.length) counts.unsent = number(size - slots.length);
  return counts;
}

function validity(bits, frame, fault) {
  if (fault) {
    const href = `../spec/requirements/#${fault.rule.toLowerCase()}`;
    const rule = html("a", { href }, fault.rule);
    const words = [`✗ Invalid: ${fault.reason}. It breaks `, rule, "."];
    return html("p", { class: "notice fault" }, words);
  }
  const positions = frames.windowLength(frame);
  const heading = `✓ A valid ${COMMANDS[frame.code]} of ${counted(bits.length, "bit")}.`;
  return [
    html("p", { class: "notice" }, heading),
    facts({
      ...slotCounts(frame),
      reply: positions ? counted(positions, "bit") : "none",
      "air time": milliseconds(airTime(bits.length, positions)),
    }),
  ];
}

function show() {
  const text = byId("frame-text").value;
  fill(byId("validity"));
  fill(byId("fields"));
  if (text.trim() === "") return;
  let bits;
  try {
    bits = parse(text);
  } catch (error) {
    const complaint = `✗ Cannot read this: ${error.message}.`;
    fill(byId("validity"), html("p", { class: "notice fault" }, complaint));
    return;
  }
  const { frame, fault } = frames.decodeFrame(bits);
  fill(byId("validity"), validity(bits, frame, fault));
  fill(byId("fields"), bits.length > 0 && fieldTable(bits, fault));
}

function decode(text) {
  byId("frame-text").value = text;
  show();
}

/** Decodes a frame from elsewhere on the page, and takes the user there. */
export function visitDecoder(text) {
  decode(text);
  byId("frame-text").focus({ preventScroll: true });
  byId("decode-a-frame").scrollIntoView();
}

export function startDecoder() {
  const examples = Object.entries(EXAMPLES);
  fill(byId("examples"), examples.map(([name, text]) => button(name, () => decode(text))));
  byId("frame-text").addEventListener("input", show);
  decode(EXAMPLES.branch);
}
