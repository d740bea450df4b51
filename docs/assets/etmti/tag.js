// A tag: its ID, its state, and what it does on each frame.

import { count } from "./bits.js";
import { Code, Segment, carriesSegments, decodeFrame, windowLength } from "./frames.js";
import { hash } from "./hash.js";

export const State = Object.freeze({
  READY: "READY",
  SPLITTING: "SPLITTING",
  IDENTIFIED: "IDENTIFIED",
  DEACTIVATED: "DEACTIVATED",
});

function replyAt(frame, slot) {
  const reply = new Uint8Array(windowLength(frame));
  reply[count(frame.slots, frame.slots[slot], slot)] = 1;
  return reply;
}

export class Tag {
  state = State.READY;
  // These two mean something only while SPLITTING.
  level = 0;
  group = 0;

  constructor(id) {
    this.id = id;
  }

  /** Takes any bits from the air. Returns the bits of the reply, or null to stay silent. */
  hear(bits) {
    const { frame, fault } = decodeFrame(bits);
    return fault ? null : this.act(frame);
  }

  /** Like `hear`, for a frame that is already decoded and valid. */
  act(frame) {
    const slot = this.slotIn(frame);
    if (slot === null) return null;
    return carriesSegments(frame.code) ? this.#phaseTwo(frame, slot) : this.#phaseOne(frame, slot);
  }

  /** The slot that the tag would take in a valid frame, or null if it would ignore the frame. */
  slotIn(frame) {
    if (!this.#heeds(frame)) return null;
    const h = hash(this.id, frame.seed);
    if (frame.code !== Code.BRANCH) return h % frame.size;
    return this.group * frame.branching + (h % frame.branching);
  }

  #heeds({ code, level, branching, slots }) {
    const ready = this.state === State.READY;
    const splitting = this.state === State.SPLITTING;
    switch (code) {
      case Code.OPEN:
        return true;
      case Code.ROOT:
        return ready || splitting;
      case Code.BRANCH:
        return splitting && level === this.level + 1 && this.group < slots.length / branching;
      default:
        return ready;
    }
  }

  #phaseOne(frame, slot) {
    if (slot >= frame.slots.length || frame.slots[slot] === 1) {
      this.state = State.READY;
      return null;
    }
    this.state = State.DEACTIVATED;
    return frame.code === Code.QUERYD ? null : replyAt(frame, slot);
  }

  #phaseTwo(frame, slot) {
    switch (frame.slots[slot]) {
      case Segment.EMPTY:
        this.state = State.DEACTIVATED;
        return null;
      case Segment.SINGLETON:
        this.state = State.IDENTIFIED;
        return replyAt(frame, slot);
      default:
        this.state = State.SPLITTING;
        this.level = frame.code === Code.ROOT ? 0 : frame.level;
        this.group = count(frame.slots, Segment.COLLISION, slot);
        return null;
    }
  }
}
