"""`etmti decode`."""

import json
import os
import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Literal

import typer
from typer import Option

from conformance.capture.lines import TOO_LONG, InputError, tidy
from etmti_cli.output import AT_FAULT, CANNOT_RUN, complain, refuse
from etmti_cli.streaming import emit, input_lines

if TYPE_CHECKING:
    from reference_impl.tag import Tag


def decode(
    texts: Annotated[
        list[str] | None,
        typer.Argument(metavar="[BITS]...", help="BITS, binary or hex. Default: standard input."),
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print one JSON object a line.")] = False,
    bits: Annotated[
        int | None, Option(min=0, metavar="N", help="The length, where hex leaves it open.")
    ] = None,
    kind: Annotated[
        Literal["frame", "reply", "reception"] | None,
        Option(
            "--as", metavar="frame|reply|reception", help="What a line is, where it does not say."
        ),
    ] = None,
    tag_id: Annotated[
        str | None, Option("--id", metavar="ID", help="Explain what this tag does with each frame.")
    ] = None,
    compact: Annotated[
        bool | None,
        Option(
            "--compact/--no-compact",
            help="Read codes 6 and 7 as sieves and calls. Default: if the frame is long enough.",
            show_default=False,
        ),
    ] = None,
) -> None:
    """Show the fields of frames, replies and receptions.

    \b
      etmti decode 54:1000600086b0ec
      etmti decode "0x10 0x00 0x60 0x00 0x86 0xB0 0xEC"
      etmti decode "reply 3:40" "heard x0x"
    """
    from bitstring import Bits

    from etmti_cli.notation.display import show_record
    from etmti_cli.notation.notations import read_notation
    from etmti_cli.notation.records import to_record

    tag = None if tag_id is None else _power_up(tag_id, compact is not False)
    status, gap = 0, ""
    for place, text in _items(texts or ["-"], kind in (None, "frame")):
        is_argument = place.startswith("argument")
        try:
            if text is None:
                raise InputError(TOO_LONG)
            reading = read_notation(text, kind, bits)
            if reading is None and is_argument:
                raise InputError("it holds no frame, reply or reception")
        except InputError as error:
            is_file = is_argument and os.path.isfile(text or "")
            complain(place, f"{error}; give a file on standard input" if is_file else error)
            status = CANNOT_RUN
            continue
        if reading is None:
            continue
        record = to_record(reading, compact)
        if tag and reading.kind == "frame" and isinstance(reading.value, Bits):
            from etmti_cli.notation.explain import explain

            record["tag"] = explain(tag, reading.value)
        emit(json.dumps(record) if as_json else gap + show_record(record))
        status, gap = max(status, 0 if record["valid"] else AT_FAULT), "\n"
    raise typer.Exit(status)


def _power_up(text: str, compact: bool) -> "Tag":
    from etmti_spec.ids import parse_id
    from reference_impl.tag import Tag

    try:
        return Tag(parse_id(re.sub(r"\b0[xX]|[\s:_-]", "", tidy(text))), compact=compact)
    except ValueError as error:
        refuse(f"--id: {error}")


def _items(arguments: list[str], are_frames: bool) -> Iterator[tuple[str, str | None]]:
    """Each place and its text. What the shell split for want of quotes is put together again."""
    # Bytes or words, of which none could be a frame alone.
    piece = re.compile("(0x[0-9a-f]{1,8}|(0b)?[01]{1,16}|[0-9a-f]{1,8}),?", re.IGNORECASE)
    if are_frames and all(map(piece.fullmatch, arguments)):
        arguments = [" ".join(arguments)]
    numbered = enumerate(arguments, 1)
    for number, text in numbered:
        if text == "-":
            yield from ((f"line {line.number}", line.text) for line in input_lines())
            continue
        if text in ("frame", "reply", "heard"):
            text += " " + next(numbered, (0, ""))[1]
        yield f"argument {number}", tidy(text)
