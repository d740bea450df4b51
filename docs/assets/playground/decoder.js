// "Decode a frame": the fields of any bits, as far as they go.

import { count, parseBits, readNumber } from "../etmti/bits.js";
import * as compact from "../etmti/compact-frames.js";
import * as frames from "../etmti/frames.js";
import { airTime } from "./air.js";
import { button, byId, code, facts, fill, html, row, scroller, table } from "./dom.js";
import { COMMANDS, counted, milliseconds, number } from "./words.js";

const { Code, Segment, CRC_BITS, carriesSegments } = frames;
const { CALL, SIEVE, isCompact } = compact;
const MAX_CHARACTERS = 600000;
const MOST_BITS_SHOWN = 512;
const MOST_VALUES_SHOWN = 12;

const EXAMPLES = {
  open: "58:10001000aab17200",
  QueryD: "60:30007000873a78e0",
  root: "67:40002000a7369ecde0",
  branch: "67:500030103b51d942a0",
  sieve: "106:60007000310007fff3a39c970d80",
  call: "116:70007000e10007fff2000335bca370",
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
  [SIEVE]: "the words, r bits each",
  [CALL]: "the pilots, one for each bucket",
};

// Every other rule is about the vector.
const FIELD_AT_FAULT = {
  "FRAME-LENGTH": "none",
  "FRAME-CRC": "CRC",
  "FRAME-CODE": "code",
  "FRAME-SIZE": "size",
  "FRAME-LEVEL": "level",
  "FRAME-B": "B",
  "COMPACT-LENGTH": "none",
  "COMPACT-RANGE": "first",
  "COMPACT-SIEVE-SIZE": "size",
  "COMPACT-WORD-BITS": "r",
  "COMPACT-CALL-SIZE": "m",
  "COMPACT-BUCKETS": "b",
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

/** The fields between the seed and the vector. */
function ownFields(command) {
  const size = ["size", 16, command in COMMANDS ? "f, the number of slots" : "not defined"];
  const range = [
    ["first", 16, "the lowest address that the frame is for"],
    ["last", 16, "the highest address that the frame is for"],
  ];
  switch (command) {
    case Code.BRANCH:
      return [
        ["level", 8, "the depth in the tree; the root is 0"],
        ["B", 8, "B, the slots in each group"],
      ];
    case SIEVE:
      return [size, ...range, ["r", 4, "r, the bits in each word"]];
    case CALL:
      return [
        ["m", 16, "m, the length of the reply window"],
        ...range,
        ["k", 4, "k, the bits that end each pilot"],
        ["b", 16, "b, the number of pilots"],
      ];
    default:
      return [size];
  }
}

/** Each field's name, full width and meaning, in order. */
function layout(command, length) {
  const header = [
    ["code", 4, "the command"],
    ["seed", 16, "R, the seed of the hash"],
    ...ownFields(command),
  ];
  const fixedBits = header.reduce((sum, [, width]) => sum + width, CRC_BITS);
  return [
    ...header,
    ["vector", Math.max(0, length - fixedBits), VECTORS[command] ?? "not defined"],
    ["CRC", CRC_BITS, "CRC-16 of all the bits before it"],
  ];
}

/** Matches one segment, word or pilot of the frame's vector, even one that is cut short. */
function pieceOf(frame) {
  if (carriesSegments(frame?.code)) return /0|1.?/g;
  if (frame?.code === CALL) return new RegExp(`1*0.{0,${frame.pilotBits}}|1+`, "g");
  return frame?.wordBits ? new RegExp(`.{1,${frame.wordBits}}`, "g") : null;
}

function written(bits, piece) {
  const digits = bits.subarray(0, MOST_BITS_SHOWN).join("");
  const hidden = bits.length - digits.length;
  return [
    digits !== "" && code(piece ? digits.match(piece).join(" ") : digits),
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

function fieldTable(bits, frame, fault) {
  const command = bits.length >= 4 ? readNumber(bits, 0, 4) : null;
  const blamed = fault && (FIELD_AT_FAULT[fault.rule] ?? "vector");
  const rows = [];
  let offset = 0;
  for (const [name, width, meaning] of layout(command, bits.length)) {
    if (offset >= bits.length) break;
    const own = bits.subarray(offset, offset + width);
    const label = name === blamed ? `${name} ✗` : name;
    const shown = written(own, name === "vector" && pieceOf(frame));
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

function compactFacts({ first, last, words, pilots }) {
  const values = words ?? pilots;
  const shown = Array.from(values.slice(0, MOST_VALUES_SHOWN)).join(" ");
  const hidden = values.length - MOST_VALUES_SHOWN;
  return {
    addresses: number(last - first + 1),
    [words ? "words" : "pilots"]: number(values.length),
    ...(shown && { values: hidden > 0 ? `${shown} and ${number(hidden)} more` : shown }),
  };
}

function validity(bits, frame, fault) {
  if (fault) {
    const href = `../spec/requirements/#${fault.rule.toLowerCase()}`;
    const rule = html("a", { href }, fault.rule);
    const words = [`✗ Invalid: ${fault.reason}. It breaks `, rule, "."];
    return html("p", { class: "notice fault" }, words);
  }
  const positions = compact.anyWindowLength(frame);
  const heading = `✓ A valid ${COMMANDS[frame.code]} of ${counted(bits.length, "bit")}.`;
  const proviso = [" A tag that does not speak ", code("compact"), " ignores it."];
  return [
    html("p", { class: "notice" }, heading, isCompact(frame.code) && proviso),
    facts({
      ...(isCompact(frame.code) ? compactFacts(frame) : slotCounts(frame)),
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
  const { frame, fault } = compact.decodeAnyFrame(bits);
  fill(byId("validity"), validity(bits, frame, fault));
  fill(byId("fields"), bits.length > 0 && fieldTable(bits, frame, fault));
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
