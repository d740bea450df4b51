"""What a right tag answers to any requests, and by which rule."""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from bitstring import Bits

from etmti_spec.ids import position_index, tag_address, tag_hash
from etmti_spec.transitions import AnyFinding, CompactFinding, Finding, State, transition
from etmti_spec.wire.bits import format_bits, parse_bits
from etmti_spec.wire.codec import decode
from etmti_spec.wire.errors import AnyDefect, CodecError
from etmti_spec.wire.messages import AnyCommand, Branch, Call, Sieve
from reference_impl.tag import Place, Tag, find_place, fingerprint, sieve_sum

# A request, and the answer that it must get.
Step = tuple[str, str]

_HOLDS: dict[AnyFinding, str] = {
    Finding.ZERO: "holds 0",
    Finding.ONE: "holds 1",
    Finding.EMPTY: "holds 0",
    Finding.SINGLETON: "holds 10",
    Finding.COLLISION: "holds 11",
    Finding.BEYOND: "is beyond EV",
}
_NOT_MINE: dict[AnyFinding, str] = {
    Finding.OTHER_LEVEL: "not the next level",
    Finding.NO_GROUP: "too few groups",
}


class Standing(NamedTuple):
    """All that a tag may keep between frames. Level and group are 0 unless it is SPLITTING."""

    state: State = State.READY
    level: int = 0
    group: int = 0

    def __str__(self) -> str:
        if self.state is State.SPLITTING:
            return f"SPLITTING(level {self.level}, group {self.group:,})"
        return self.state.name


class Narration(NamedTuple):
    """The right answer to one request, the rules behind it, and what happened in words."""

    answer: str
    requirements: tuple[str, ...]
    story: str
    ignored: bool = False
    before: Standing = Standing()
    after: Standing = Standing()
    command: AnyCommand | None = None
    place: Place | None = None
    defect: AnyDefect | None = None


def answer_line(reply: Bits | None) -> str:
    return "silent" if reply is None else f"reply {format_bits(reply)}"


def narrate(requests: Iterable[str], compact: bool = False) -> list[Narration | None]:
    """One entry a request; None for a request that is not addressed to a powered tag."""
    tag_id, standing = b"", Standing()
    told: list[Narration | None] = []
    for request in requests:
        keyword, _, argument = request.partition(" ")
        if keyword == "tag":
            tag_id, standing = bytes.fromhex(argument), Standing()
            told.append(Narration("ok", ("TAG-POWER-UP",), "READY"))
        elif tag_id and keyword == "frame":
            told.append(narration := hear(tag_id, standing, request, compact))
            standing = narration.after
        else:
            told.append(None)
    return told


@lru_cache(8_192)
def hear(tag_id: bytes, before: Standing, request: str, compact: bool = False) -> Narration:
    """What a right tag makes of one `frame` request."""
    frame = parse_bits(request.removeprefix("frame "))
    unmoved = Narration("silent", ("TAG-IGNORE",), f"ignored: still {before}", True, before, before)
    try:
        command = decode(frame, compact=compact)
    except CodecError as error:
        blamed = (error.requirement, "TAG-INVALID")
        return unmoved._replace(requirements=blamed, story=f"still {before}", defect=error.defect)
    tag = Tag(tag_id, compact=compact)
    tag.state, tag.level, tag.group = before
    place = find_place(tag, command)
    unmoved = unmoved._replace(command=command, place=place)
    if row := transition(before.state, type(command), place.finding):
        answer = answer_line(tag.hear(frame))
        splits = tag.state is State.SPLITTING
        after = Standing(tag.state, tag.level * splits, tag.group * splits)
        story = f"{_way_to(place, tag_id, command)}: now {after}"
        return Narration(answer, row.requirements, story, False, before, after, command, place)
    if place.finding is CompactFinding.NOT_ADDRESSED and before.state is State.READY:
        story = f"its address, {tag_address(tag_id)}, is out of range: still {before}"
        return unmoved._replace(requirements=("COMPACT-ADDRESSING",), story=story)
    if isinstance(command, Sieve | Call):
        return unmoved._replace(requirements=("COMPACT-IGNORE",))
    if before.state is State.SPLITTING and place.finding in _NOT_MINE:
        story = f"{_NOT_MINE[place.finding]}: still {before}"
        return unmoved._replace(requirements=("TAG-BRANCH", "TAG-IGNORE"), story=story)
    return unmoved


def _way_to(place: Place, tag_id: bytes, command: AnyCommand) -> str:
    hashed = tag_hash(tag_id, command.seed)
    if isinstance(command, Sieve):
        total, due = sieve_sum(tag_id, command), fingerprint(tag_id, command)
        return f"H = {hashed:08x}, first word {place.slot}; sum {total}, to pass {due}"
    if isinstance(command, Call):
        pilot = command.pilot(place.slot)
        way = f"bucket {place.slot}, pilot {pilot}, j = {position_index(pilot)}"
        return f"H = {hashed:08x}, {way}; position {place.rank}"
    size = command.branching if isinstance(command, Branch) else command.frame_size
    slot = f"slot {place.slot} {_HOLDS[place.finding]}"
    return f"H = {hashed:08x}, H mod {size} = {hashed % size}; {slot}"
