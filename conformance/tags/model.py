"""What a right tag answers to any requests, and by which rule."""

from collections.abc import Iterable
from typing import NamedTuple

from bitstring import Bits

from etmti_spec.transitions import AnyFinding, Finding, State, transition
from etmti_spec.wire.bits import format_bits, parse_bits
from etmti_spec.wire.codec import decode
from etmti_spec.wire.errors import CodecError
from reference_impl.tag import Tag, find_place

# A request, and the answer that it must get.
Step = tuple[str, str]


class Narration(NamedTuple):
    """The right answer to one request, the rules behind it, and what happened in words."""

    answer: str
    requirements: tuple[str, ...]
    story: str
    ignored: bool = False


def answer_line(reply: Bits | None) -> str:
    return "silent" if reply is None else f"reply {format_bits(reply)}"


def narrate(requests: Iterable[str]) -> list[Narration | None]:
    """One entry a request; None for a request that is not addressed to a powered tag."""
    tag: Tag | None = None
    told: list[Narration | None] = []
    for request in requests:
        keyword, _, argument = request.partition(" ")
        if keyword == "tag":
            tag = Tag(bytes.fromhex(argument))
            told.append(Narration("ok", ("TAG-POWER-UP",), "READY"))
        else:
            told.append(_hear(tag, parse_bits(argument)) if tag and keyword == "frame" else None)
    return told


def _hear(tag: Tag, frame: Bits) -> Narration:
    before = tag.state
    try:
        command = decode(frame)
    except CodecError as error:
        return Narration("silent", (error.requirement, "TAG-INVALID"), f"still {_state(tag)}", True)
    finding, slot, _ = find_place(tag, command)
    row = transition(before, type(command), finding)
    answer = answer_line(tag.hear(frame))
    if row:
        found = "is beyond EV" if finding is Finding.BEYOND else f"holds {_HOLDS[finding]}"
        return Narration(answer, row.requirements, f"slot {slot} {found}: now {_state(tag)}")
    if before is State.SPLITTING and finding in _NOT_MINE:
        story = f"{_NOT_MINE[finding]}: still {_state(tag)}"
        return Narration(answer, ("TAG-BRANCH", "TAG-IGNORE"), story, True)
    return Narration(answer, ("TAG-IGNORE",), f"ignored: still {_state(tag)}", True)


_HOLDS: dict[AnyFinding, str] = {
    Finding.ZERO: "0",
    Finding.ONE: "1",
    Finding.EMPTY: "0",
    Finding.SINGLETON: "10",
    Finding.COLLISION: "11",
}
_NOT_MINE: dict[AnyFinding, str] = {
    Finding.OTHER_LEVEL: "not the next level",
    Finding.NO_GROUP: "too few groups",
}


def _state(tag: Tag) -> str:
    if tag.state is State.SPLITTING:
        return f"SPLITTING(level {tag.level}, group {tag.group})"
    return tag.state.name
