"""Small pieces of Markdown. Links hold from any page that is one folder below the top."""

from collections.abc import Iterable

from bitstring import Bits

from conformance.vectors import Vector, load
from etmti_spec.wire.fields import show_vector
from etmti_spec.wire.messages import AnyCommand, Branch, Call, QueryD, Root, Sieve
from etmti_spec.wire.packing import split_pilots


def table(heading: str, rows: Iterable[Iterable[object]]) -> str:
    """`heading` holds the column names, with commas between them."""
    names = heading.split(", ")
    lines = [names, ["---"] * len(names), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def fence(text: str, language: str = "text") -> str:
    return f"```{language}\n{text}\n```"


def rule_links(names: Iterable[str]) -> str:
    return ", ".join(f"[{name}](../spec/requirements.md#{name.lower()})" for name in names)


def command_name(kind: type[AnyCommand]) -> str:
    return "QueryD" if kind is QueryD else kind.name


def spaced(vector: Bits, command: AnyCommand) -> str:
    """The digits of a vector, with a space between its segments, words or pilots."""
    if isinstance(command, Sieve):
        return " ".join(word.bin for word in vector.cut(command.word_bits))
    if isinstance(command, Call):
        return " ".join(split_pilots(vector, command.pilot_bits))
    return show_vector(vector, segments=isinstance(command, Root | Branch))


def find_vector(kind: str, name: str) -> Vector:
    return {vector["id"]: vector for vector in load(kind)}[name]
