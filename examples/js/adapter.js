// The adapter protocol on standard input and output: node adapter.js tag|reader [--compact]

import { createInterface } from "node:readline";

import { formatBits, parseBits, parseId } from "./src/bits.js";
import { encodeAnyFrame } from "./src/compact-frames.js";
import { MAX_LONG_LIST, compactRound } from "./src/compact-reader.js";
import { CompactTag } from "./src/compact-tag.js";
import { MAX_KNOWN, paperRound } from "./src/reader.js";
import { Tag } from "./src/tag.js";

const MAX_LINE = 66000;
const MAX_IDS_IN_LINE = 256;
const MAX_VERDICTS_IN_LINE = 65535;

function need(condition, complaint) {
  if (!condition) throw new Error(complaint);
}

class TagAdapter {
  #tag = null;

  constructor(compact) {
    this.introduction = compact ? "js-tag long-ids compact" : "js-tag long-ids";
    this.Tag = compact ? CompactTag : Tag;
  }

  answer(request, words) {
    switch (request) {
      case "tag":
        need(words.length === 1, "expected: tag ID");
        this.#tag = new this.Tag(parseId(words[0]));
        return "ok";
      case "frame": {
        need(words.length === 1, "expected: frame BITS");
        need(this.#tag, "frame needs a tag request first");
        const reply = this.#tag.hear(parseBits(words[0]));
        return reply ? `reply ${formatBits(reply)}` : "silent";
      }
      default:
        throw new Error("a tag takes hello, tag and frame");
    }
  }
}

class ReaderAdapter {
  introduction = "js-reader paper long-ids";
  requests = ["clear", "known", "round", "heard"];
  mostKnown = MAX_KNOWN;
  #known = new Map();
  #round = null;
  // The verdicts that wait for a `next`.
  #verdicts = "";

  constructor(compact) {
    if (!compact) return;
    this.introduction += " compact long-lists";
    this.requests.push("compact", "next");
    this.mostKnown = MAX_LONG_LIST;
  }

  answer(request, words) {
    if (!this.requests.includes(request)) {
      const others = this.requests.slice(0, -1).join(", ");
      throw new Error(`a reader takes hello, ${others} and ${this.requests.at(-1)}`);
    }
    switch (request) {
      case "clear":
        need(words.length === 0, "expected: clear");
        this.#known.clear();
        this.#round = null;
        this.#verdicts = "";
        return "ok";
      case "known":
        return this.#append(words);
      case "round":
      case "compact": {
        const form = /^0\.\d{1,6} \d+$/;
        const complaint = `expected: ${request} ALPHA SEED, such as ${request} 0.9 6`;
        need(form.test(words.join(" ")), complaint);
        need(!this.#round && !this.#verdicts, "a round is under way");
        const start = request === "round" ? paperRound : compactRound;
        return this.#advance(start([...this.#known.values()], ...words.map(Number)));
      }
      case "heard":
        need(/^(silence|garbled|[01x]+)$/.test(words.join(" ")), "expected: heard RECEPTION");
        need(this.#round, "heard needs a round under way");
        return this.#advance(this.#round, words[0]);
      case "next":
        need(words.length === 0, "expected: next");
        need(this.#verdicts, "next follows only more");
        return this.#giveVerdicts();
    }
  }

  #append(words) {
    need(words.length >= 1 && words.length <= MAX_IDS_IN_LINE, "known takes 1 to 256 IDs");
    need(!this.#round && !this.#verdicts, "a round is under way");
    if (this.#known.size + words.length > this.mostKnown) {
      throw new Error(`the list would pass ${this.mostKnown.toLocaleString("en")} IDs`);
    }
    // The whole line is checked first, so that a refused line changes nothing.
    const added = new Map();
    for (const word of words) {
      const id = parseId(word);
      const key = word.toLowerCase();
      need(!this.#known.has(key) && !added.has(key), `${key} is on the list already`);
      added.set(key, id);
    }
    for (const [key, id] of added) this.#known.set(key, id);
    return "ok";
  }

  #advance(round, reception) {
    const { done, value } = round.next(reception);
    this.#round = done ? null : round;
    if (!done) return `frame ${formatBits(encodeAnyFrame(value))}`;
    this.#verdicts = value.join("");
    return this.#giveVerdicts();
  }

  #giveVerdicts() {
    const letters = this.#verdicts.slice(0, MAX_VERDICTS_IN_LINE);
    this.#verdicts = this.#verdicts.slice(MAX_VERDICTS_IN_LINE);
    return `${this.#verdicts ? "more" : "done"} ${letters}`;
  }
}

function serve(role, Adapter, compact) {
  let adapter = null;

  function answer(line) {
    need(line.length <= MAX_LINE, "a request has at most 66,000 bytes");
    const [request, ...words] = line.split(" ");
    if (request !== "hello") {
      need(adapter, "hello comes first");
      return adapter.answer(request, words);
    }
    need(words.join(" ") === `1 ${role}`, `expected: hello 1 ${role}`);
    adapter = new Adapter(compact);
    return `hello 1 ${role} ${adapter.introduction}`;
  }

  // With nobody left to read the answers, there is nothing more to do.
  process.stdout.on("error", () => process.exit(1));
  createInterface({ input: process.stdin, crlfDelay: Infinity }).on("line", (line) => {
    try {
      process.stdout.write(`${answer(line)}\n`);
    } catch (error) {
      process.stdout.write(`error ${error.message}\n`);
    }
  });
}

const [, role, option] = /^(tag|reader)( --compact)?$/.exec(process.argv.slice(2).join(" ")) ?? [];
if (role) {
  serve(role, role === "tag" ? TagAdapter : ReaderAdapter, Boolean(option));
} else {
  console.error("usage: node adapter.js tag|reader [--compact]");
  process.exitCode = 2;
}
