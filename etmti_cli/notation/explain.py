"""Works through what one tag does with one frame, step by step."""

from collections.abc import Iterator
from typing import Any

from bitstring import Bits

from etmti_spec.ids import tag_hash
from etmti_spec.text import count
from etmti_spec.transitions import AnyFinding, Finding, State, transition
from etmti_spec.wire.bits import format_bits
from etmti_spec.wire.codec import decode
from etmti_spec.wire.errors import CodecError
from etmti_spec.wire.messages import Branch, Command
from reference_impl.tag import Place, Tag, find_place

_FOUND: dict[AnyFinding, str] = {
    Finding.ZERO: "holds 0",
    Finding.ONE: "holds 1",
    Finding.BEYOND: "is beyond the end of EV",
    Finding.EMPTY: "holds 0, empty",
    Finding.SINGLETON: "holds 10, a singleton",
    Finding.COLLISION: "holds 11, a collision",
    Finding.NO_GROUP: "is beyond the end of BV",
}


def explain(tag: Tag, frame: Bits) -> dict[str, Any]:
    """Let `tag` hear `frame`, and tell what happened, as data and in `steps` as words."""
    before = _state(tag)
    steps, rank = [], 0
    rules: tuple[str, ...] = ("TAG-INVALID",)
    try:
        command = decode(frame)
    except CodecError:
        steps.append("it ignores an invalid frame")
    else:
        place = find_place(tag, command)
        row = transition(tag.state, type(command), place.finding)
        steps += _search(tag, command, place)
        if row is None:
            steps.append(f"it is {before}, so it ignores this {command.name}")
        rules, rank = row.requirements if row else ("TAG-IGNORE",), place.rank
    reply = tag.hear(frame)
    answer = "is silent"
    if reply is not None:
        answer = f"replies at rank {rank} of {count(len(reply), 'bit')}"
    after = _state(tag)
    change = f"stays {after}" if after == before else f"goes from {before} to {after}"
    return {
        "id": tag.id.hex(),
        "before": before,
        "after": after,
        "reply": None if reply is None else format_bits(reply),
        "requirements": rules,
        "steps": [*steps, f"it {answer} and {change} [{', '.join(rules)}]"],
    }


def _search(tag: Tag, command: Command, place: Place) -> Iterator[str]:
    hashed = tag_hash(tag.id, command.seed)
    yield f"H(ID, {command.seed}) = 0x{hashed:08x}"
    if not isinstance(command, Branch):
        yield f"slot H mod {command.frame_size} = {place.slot} {_FOUND[place.finding]}"
        return
    width = command.branching
    if tag.state is State.SPLITTING and place.finding is not Finding.OTHER_LEVEL:
        yield f"slot {tag.group} * {width} + H mod {width} = {place.slot} {_FOUND[place.finding]}"
    else:
        yield (
            f"had it collided at level {command.level - 1}, it would take "
            f"slot H mod {width} = {hashed % width} of its group"
        )


def _state(tag: Tag) -> str:
    place = f"(level {tag.level}, group {tag.group})" if tag.state is State.SPLITTING else ""
    return tag.state.name + place
