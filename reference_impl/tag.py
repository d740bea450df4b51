"""The reference tag: find your slot, then do what the transition table says."""

from typing import NamedTuple

from bitstring import Bits

from etmti_spec.ids import check_id, tag_hash
from etmti_spec.transitions import Finding, State, transition
from etmti_spec.wire.codec import decode
from etmti_spec.wire.errors import CodecError
from etmti_spec.wire.messages import Branch, Command, Root
from etmti_spec.wire.replies import Reply, encode_reply
from etmti_spec.wire.segments import COLLISION, EMPTY, SINGLETON, to_slots

_BITS = {"0": Finding.ZERO, "1": Finding.ONE}
_SEGMENTS = {EMPTY: Finding.EMPTY, SINGLETON: Finding.SINGLETON, COLLISION: Finding.COLLISION}


class Place(NamedTuple):
    """A tag's slot, what is there, and how many slots before it hold the same."""

    finding: Finding
    slot: int = 0
    rank: int = 0


class Tag:
    """A tag that has just been powered up. `level` and `group` count only while SPLITTING."""

    def __init__(self, tag_id: bytes) -> None:
        check_id(tag_id)
        self.id = tag_id
        self.state = State.READY
        self.level = 0
        self.group = 0

    def hear(self, frame: Bits) -> Bits | None:
        """Act on a frame, valid or not. Returns the reply, or None for silence."""
        try:
            command = decode(frame)
        except CodecError:
            return None
        place = find_place(self, command)
        row = transition(self.state, type(command), place.finding)
        if row is None:
            return None
        self.state = row.target
        if row.target is State.SPLITTING and isinstance(command, Root | Branch):
            self.level, self.group = command.level, place.rank
        return encode_reply(Reply(command.window, place.rank)) if row.replies else None


def find_place(tag: Tag, command: Command) -> Place:
    """Where `tag` stands in the command's vector, whether or not its state lets it act."""
    hashed = tag_hash(tag.id, command.seed)
    if isinstance(command, Branch):
        if command.level != tag.level + 1:
            return Place(Finding.OTHER_LEVEL)
        slot = tag.group * command.branching + hashed % command.branching
    else:
        slot = hashed % command.frame_size

    if isinstance(command, Root | Branch):
        slots, findings, past_the_end = to_slots(command.vector), _SEGMENTS, Finding.NO_GROUP
    else:
        slots, findings, past_the_end = command.vector.bin, _BITS, Finding.BEYOND
    if slot >= len(slots):
        return Place(past_the_end, slot)
    return Place(findings[slots[slot]], slot, slots.count(slots[slot], 0, slot))
