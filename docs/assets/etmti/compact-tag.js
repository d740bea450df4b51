// A tag that also takes sieves and calls.

import { SIEVE, decodeAnyFrame, isCompact } from "./compact-frames.js";
import { addressOf, isAddressed, passes, positionOf } from "./compact-hash.js";
import { State, Tag } from "./tag.js";

export class CompactTag extends Tag {
  address = addressOf(this.id);

  hear(bits) {
    const { frame, fault } = decodeAnyFrame(bits);
    return fault ? null : this.act(frame);
  }

  act(frame) {
    if (!isCompact(frame.code)) return super.act(frame);
    if (this.state !== State.READY || !isAddressed(this.address, frame)) return null;
    if (frame.code === SIEVE) {
      if (!passes(this.id, frame)) this.state = State.DEACTIVATED;
      return null;
    }
    const reply = new Uint8Array(frame.size);
    reply[positionOf(this.id, frame)] = 1;
    return reply;
  }
}
