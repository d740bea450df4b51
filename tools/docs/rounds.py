"""The worked example and other golden rounds, step by step."""

from collections.abc import Iterable
from typing import NamedTuple

from bitstring import Bits

from conformance.vectors import Vector
from etmti_spec.airtime import air_time_ms
from etmti_spec.ids import tag_hash
from etmti_spec.rounds import Verdict
from etmti_spec.transitions import State, transition
from etmti_spec.wire.bits import format_bits, parse_bits
from etmti_spec.wire.codec import decode
from etmti_spec.wire.messages import AnyCommand, Branch, Command
from reference_impl.tag import Tag, find_place
from tools.docs.markup import command_name, fence, find_vector, spaced, table
from tools.docs.tables import FINDINGS


class Step(NamedTuple):
    frame: Bits
    command: Command
    heard: str


def steps(vector: Vector) -> list[Step]:
    lines = vector["dialogue"]
    frames = [parse_bits(answer.split()[1]) for _, answer in lines[:-1]]
    heard = [request.split()[1] for request, _ in lines[1:]]
    return [Step(frame, decode(frame), h) for frame, h in zip(frames, heard, strict=True)]


def dialogue(kind: str, name: str) -> str:
    """A golden round, or the first dialogue of a tag vector, as adapter lines."""
    vector = find_vector(kind, name)
    if kind == "rounds":
        pairs = [("clear", "ok"), ("known " + " ".join(vector["known"]), "ok"), *vector["dialogue"]]
    else:
        pairs = vector["dialogues"][0]
    return fence("\n".join(f"> {request}\n< {answer}" for request, answer in pairs))


def _example() -> tuple[Vector, dict[str, str]]:
    """The worked example, and the ID of each of its tags by name."""
    vector = find_vector("rounds", "example/worked-round")
    return vector, {
        f"{letter}{number}": tag_id
        for letter, key in (("T", "known"), ("U", "unknown"))
        for number, tag_id in enumerate(vector[key], 1)
    }


def example_tags() -> str:
    vector, names = _example()
    kinds = {tag_id: key for key in ("known", "missing", "unknown") for tag_id in vector[key]}
    words = {"known": "present", "missing": "**missing**", "unknown": "unknown"}
    rows = [(name, f"`{tag_id}`", words[kinds[tag_id]]) for name, tag_id in names.items()]
    return table("tag, ID, is", rows)


def example_frame(index: str) -> str:
    """What each tag that is still awake does with one frame. A missing one is followed too."""
    vector, names = _example()
    *earlier, (frame, command, heard) = steps(vector)[: int(index) + 1]
    rows = []
    for name, tag_id in names.items():
        tag = Tag(bytes.fromhex(tag_id))
        for step in earlier:
            tag.hear(step.frame)
        place = find_place(tag, command)
        if transition(tag.state, type(command), place.finding) is None:
            continue
        reply = tag.hear(frame)
        after = tag.state.name + f"({tag.level}, {tag.group})" * (tag.state is State.SPLITTING)
        if tag_id in vector["missing"]:
            name = f"*{name}*"
            after = "*missing*" if reply else f"*group {tag.group}*" if earlier else "*absent*"
            reply = None
        hashed = f"`{tag_hash(tag.id, command.seed):08x}`"
        sent = f"`{reply.bin}`" if reply else ""
        rows.append((name, hashed, place.slot, FINDINGS[place.finding], sent, after))
    if isinstance(command, Branch):
        size = f"level {command.level}, B = {command.branching}"
    else:
        size = f"f = {command.frame_size}"
    return (
        f"The {command_name(type(command))} is `{format_bits(frame)}`: seed {command.seed}, "
        f"{size}, vector `{spaced(command.vector, command)}`.\n\n"
        f"{table('tag, H, slot, finds, reply, then', rows)}\n\nThe reader hears `{heard}`."
    )


def example_verdicts() -> str:
    vector, names = _example()
    letters = vector["dialogue"][-1][1].split()[1]
    verdicts = dict(zip(names, letters, strict=False))
    rows = [
        (verdict.name.lower(), ", ".join(n for n, v in verdicts.items() if v == verdict) or "none")
        for verdict in Verdict
    ]
    return table("verdict, tags", rows)


def example_air_time() -> str:
    return air_time_table((frame, command) for frame, command, _ in steps(_example()[0]))


def air_time_table(sent: Iterable[tuple[Bits, AnyCommand]]) -> str:
    rows = [(command_name(type(command)), len(frame), command.window) for frame, command in sent]
    costs = [air_time_ms(bits, window) for _, bits, window in rows]
    lines = [(*row, cost) for row, cost in zip(rows, costs, strict=True)]
    total = ("**round**", "", "", f"**{sum(costs):.1f}**")
    return table("frame, bits, window, ms", [*lines, total])
