"""The reference tag: find your slot, then do what the transition table says."""

from typing import NamedTuple

from bitstring import Bits

from etmti_spec.ids import check_id, indexed_hash, position_index, sieve_mask, tag_address, tag_hash
from etmti_spec.limits import MASK_BITS
from etmti_spec.transitions import AnyFinding, CompactFinding, Finding, State, transition
from etmti_spec.wire.codec import decode
from etmti_spec.wire.errors import CodecError
from etmti_spec.wire.messages import AnyCommand, Branch, Call, Root, Sieve
from etmti_spec.wire.packing import unpack_words
from etmti_spec.wire.replies import Reply, encode_reply
from etmti_spec.wire.segments import COLLISION, EMPTY, SINGLETON, to_slots

_BITS = {"0": Finding.ZERO, "1": Finding.ONE}
_SEGMENTS = {EMPTY: Finding.EMPTY, SINGLETON: Finding.SINGLETON, COLLISION: Finding.COLLISION}


class Place(NamedTuple):
    """A tag's slot, what is there, and how many slots before it hold the same.

    In a sieve the slot is the tag's first word. In a call it is its bucket, and the rank is its
    position.
    """

    finding: AnyFinding
    slot: int = 0
    rank: int = 0


class Tag:
    """A tag that has just been powered up. `level` and `group` count only while SPLITTING.

    It takes sieves and calls only if `compact` is true.
    """

    compact = False  # For subclasses that set themselves up.

    def __init__(self, tag_id: bytes, *, compact: bool = False) -> None:
        check_id(tag_id)
        self.id = tag_id
        self.compact = compact
        self.state = State.READY
        self.level = 0
        self.group = 0

    def hear(self, frame: Bits) -> Bits | None:
        """Act on a frame, valid or not. Returns the reply, or None for silence."""
        try:
            command = decode(frame, compact=self.compact)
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


def find_place(tag: Tag, command: AnyCommand) -> Place:
    """Where `tag` stands in the command's vector, whether or not its state lets it act."""
    if isinstance(command, Sieve | Call):
        return _compact_place(tag.id, command)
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


def _compact_place(tag_id: bytes, command: Sieve | Call) -> Place:
    if not command.addresses(tag_address(tag_id)):
        return Place(CompactFinding.NOT_ADDRESSED)
    hashed = tag_hash(tag_id, command.seed)
    if isinstance(command, Call):
        bucket = hashed % command.buckets
        index = position_index(command.pilot(bucket))
        position = indexed_hash(tag_id, command.seed, index) % command.positions
        return Place(CompactFinding.ADDRESSED, bucket, position)
    passes = sieve_sum(tag_id, command) == fingerprint(tag_id, command)
    finding = CompactFinding.PASSES if passes else CompactFinding.FAILS
    return Place(finding, hashed % command.frame_size)


def sieve_sum(tag_id: bytes, sieve: Sieve) -> int:
    """The XOR of the words that the tag's mask picks."""
    start, width = tag_hash(tag_id, sieve.seed) % sieve.frame_size, sieve.word_bits
    band = sieve.vector[start * width : (start + MASK_BITS) * width]
    mask, total = sieve_mask(tag_id, sieve.seed), 0
    for place, word in enumerate(unpack_words(band, width), 1):
        if mask >> MASK_BITS - place & 1:
            total ^= word
    return total


def fingerprint(tag_id: bytes, sieve: Sieve) -> int:
    """What the tag's sum must be for it to pass."""
    return indexed_hash(tag_id, sieve.seed, 3) % (1 << sieve.word_bits)
