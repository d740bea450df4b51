"""Works through what one tag does with one frame, step by step."""

from collections.abc import Iterator
from typing import Any

from bitstring import Bits

from etmti_spec.ids import indexed_hash, position_index, sieve_mask, tag_address, tag_hash
from etmti_spec.text import count
from etmti_spec.transitions import AnyFinding, CompactFinding, Finding, State, transition
from etmti_spec.wire.bits import format_bits
from etmti_spec.wire.codec import decode
from etmti_spec.wire.errors import CodecError
from etmti_spec.wire.messages import Branch, Call, Command, Sieve
from reference_impl.tag import Place, Tag, find_place, fingerprint, sieve_sum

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
        command = decode(frame, compact=tag.compact)
    except CodecError:
        steps.append("it ignores an invalid frame")
    else:
        place = find_place(tag, command)
        row = transition(tag.state, type(command), place.finding)
        if isinstance(command, Sieve | Call):
            steps += _compact_search(tag.id, command, place)
        else:
            steps += _search(tag, command, place)
        rank = place.rank
        if row:
            rules = row.requirements
        elif place.finding is CompactFinding.NOT_ADDRESSED:
            rules = ("COMPACT-ADDRESSING",)
        else:
            steps.append(f"it is {before}, so it ignores this {command.name}")
            rules = ("COMPACT-IGNORE" if isinstance(command, Sieve | Call) else "TAG-IGNORE",)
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


def _compact_search(tag_id: bytes, command: Sieve | Call, place: Place) -> Iterator[str]:
    outside = place.finding is CompactFinding.NOT_ADDRESSED
    where = f"{'outside' if outside else 'within'} {command.first} to {command.last}"
    yield f"its address {tag_address(tag_id)} is {where}"
    if outside:
        return
    seed = command.seed
    yield f"H_0(ID, {seed}) = 0x{tag_hash(tag_id, seed):08x}"
    if isinstance(command, Sieve):
        mask = f"0x{sieve_mask(tag_id, seed):016x}"
        yield f"from word H_0 mod {command.frame_size} = {place.slot} on, its mask is {mask}"
        yield (
            f"its sum is {sieve_sum(tag_id, command)} and H_3 mod 2^{command.word_bits} = "
            f"{fingerprint(tag_id, command)}, so it {place.finding}"
        )
        return
    index = position_index(pilot := command.pilot(place.slot))
    yield f"pilot H_0 mod {command.buckets} = {place.slot} is {pilot}, so j = {index}"
    yield f"H_{index}(ID, {seed}) = 0x{indexed_hash(tag_id, seed, index):08x}"
    yield f"position H_{index} mod {command.positions} = {place.rank}"


def _state(tag: Tag) -> str:
    place = f"(level {tag.level}, group {tag.group})" if tag.state is State.SPLITTING else ""
    return tag.state.name + place
