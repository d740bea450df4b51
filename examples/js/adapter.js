// The adapter protocol on standard input and output: node adapter.js tag|reader

import { createInterface } from "node:readline";

import { formatBits, parseBits, parseId } from "./src/bits.js";
import { encodeFrame } from "./src/frames.js";
import { MAX_KNOWN, paperRound } from "./src/reader.js";
import { Tag } from "./src/tag.js";

const MAX_LINE = 66000;
const MAX_IDS_IN_LINE = 256;

function need(condition, complaint) {
  if (!condition) throw new Error(complaint);
}

class TagAdapter {
  static introduction = "js-tag long-ids";
  #tag = null;

  answer(request, words) {
    switch (request) {
      case "tag":
        need(words.length === 1, "expected: tag ID");
        this.#tag = new Tag(parseId(words[0]));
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
  static introduction = "js-reader paper long-ids";
  #known = new Map();
  #round = null;

  answer(request, words) {
    switch (request) {
      case "clear":
        need(words.length === 0, "expected: clear");
        this.#known.clear();
        this.#round = null;
        return "ok";
      case "known":
        return this.#append(words);
      case "round": {
        const form = /^0\.\d{1,6} \d+$/;
        need(form.test(words.join(" ")), "expected: round ALPHA SEED, such as round 0.9 6");
        need(!this.#round, "a round is under way");
        return this.#advance(paperRound([...this.#known.values()], ...words.map(Number)));
      }
      case "heard":
        need(/^(silence|garbled|[01x]+)$/.test(words.join(" ")), "expected: heard RECEPTION");
        need(this.#round, "heard needs a round under way");
        return this.#advance(this.#round, words[0]);
      default:
        throw new Error("a reader takes hello, clear, known, round and heard");
    }
  }

  #append(words) {
    need(words.length >= 1 && words.length <= MAX_IDS_IN_LINE, "known takes 1 to 256 IDs");
    need(!this.#round, "a round is under way");
    need(this.#known.size + words.length <= MAX_KNOWN, "the list would pass 65,535 IDs");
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
    return done ? `done ${value.join("")}` : `frame ${formatBits(encodeFrame(value))}`;
  }
}

function serve(role, Adapter) {
  let adapter = null;

  function answer(line) {
    need(line.length <= MAX_LINE, "a request has at most 66,000 bytes");
    const [request, ...words] = line.split(" ");
    if (request !== "hello") {
      need(adapter, "hello comes first");
      return adapter.answer(request, words);
    }
    need(words.join(" ") === `1 ${role}`, `expected: hello 1 ${role}`);
    adapter = new Adapter();
    return `hello 1 ${role} ${Adapter.introduction}`;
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

const role = process.argv.slice(2).join(" ");
if (role === "tag" || role === "reader") {
  serve(role, role === "tag" ? TagAdapter : ReaderAdapter);
} else {
  console.error("usage: node adapter.js tag|reader");
  process.exitCode = 2;
}
