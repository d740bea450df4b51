"""The trace format: a first line that names it, then the adapter protocol's own lines."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from bitstring import Bits

from conformance.capture.lines import TOO_LONG, Line
from etmti_spec.ids import parse_id
from etmti_spec.limits import MAX_IDS_PER_LINE, MAX_LONG_LIST, MAX_VERDICTS_PER_LINE
from etmti_spec.rounds import format_alpha, parse_alpha, parse_seed
from etmti_spec.text import quote
from etmti_spec.wire.bits import format_bits, parse_bits
from etmti_spec.wire.errors import CodecError
from etmti_spec.wire.replies import Reception, format_reception, parse_reception

MAGIC = "etmti-trace"
VERSION = 1
_HEADER = f"{MAGIC} {VERSION}"
_FORMS = {
    MAGIC: _HEADER,
    "clear": "clear",
    "known": "known ID...",
    "round": "round ALPHA SEED",
    "frame": "frame BITS",
    "heard": "heard RECEPTION",
    "done": "done VERDICTS",
    "compact": "compact ALPHA SEED",
    "more": "more VERDICTS",
    "next": "next",
}


class TraceError(ValueError):
    """A trace that cannot be read any further. The message names line and cause."""


class Cut(TraceError):
    """The trace stops in the middle of a line."""


@dataclass(frozen=True)
class Clear:
    """A `clear` line: the known IDs are forgotten."""


@dataclass(frozen=True)
class Header(Clear):
    """The first line. It comes again where traces were joined."""


@dataclass(frozen=True)
class Known:
    """A `known` line: these IDs are appended."""

    ids: tuple[bytes, ...]


@dataclass(frozen=True)
class Start:
    """A `round` or `compact` line."""

    alpha: float
    seed: int
    compact: bool = False


@dataclass(frozen=True)
class Done:
    """A `done` line, with the verdicts of the `more` lines before it.

    Without a line end, nothing in it shows that it is whole.
    """

    verdicts: str
    ended: bool


Entry = Clear | Known | Start | Bits | Reception | Done


def format_trace(
    known: Sequence[bytes],
    alpha: float,
    seed: int,
    exchanges: Sequence[tuple[Bits, Reception]],
    verdicts: str,
    *,
    compact: bool = False,
) -> str:
    """One whole round as a trace. Raises ValueError if 6 places cannot hold `alpha`."""
    lines = [_HEADER]
    for start in range(0, len(known), MAX_IDS_PER_LINE):
        lines.append(" ".join(["known", *map(bytes.hex, known[start : start + MAX_IDS_PER_LINE])]))
    lines.append(f"{'compact' if compact else 'round'} {format_alpha(alpha)} {seed}")
    for frame, reception in exchanges:
        lines += [f"frame {format_bits(frame)}", f"heard {format_reception(reception)}"]
    while len(verdicts) > MAX_VERDICTS_PER_LINE:
        lines += [f"more {verdicts[:MAX_VERDICTS_PER_LINE]}", "next"]
        verdicts = verdicts[MAX_VERDICTS_PER_LINE:]
    lines.append(f"done {verdicts}")
    return "\n".join(lines) + "\n"


def read_trace(lines: Iterable[Line]) -> Iterator[tuple[int, Entry]]:
    """Each line's number and meaning, up to the first that has none: there it raises TraceError."""
    known: set[bytes] = set()
    content = _content(lines)
    begun, earlier = False, ""
    for number, words, ended in content:
        try:
            if not begun and words[0] != MAGIC:
                raise ValueError(f"a trace begins with '{_HEADER}', not {quote(' '.join(words))}")
            entry = _parse(words, ended)
            if isinstance(entry, Clear):
                known.clear()
            elif isinstance(entry, Known):
                _append(known, entry.ids)
            elif isinstance(entry, str) and len(earlier) + len(entry) > MAX_LONG_LIST:
                raise ValueError(f"a round has at most {MAX_LONG_LIST:,} verdicts")
        except ValueError as error:
            # A shell or an editor may have put a line end after the cut, so none is asked for.
            if _could_go_on(words, begun, ended) and next(content, None) is None:
                raise Cut(f"line {number} is cut short") from None
            reason = error.reason if isinstance(error, CodecError) else error
            raise TraceError(f"line {number}: {reason}") from None
        begun = True
        if isinstance(entry, str):
            earlier += entry
            continue
        yield number, Done(earlier + entry.verdicts, ended) if isinstance(entry, Done) else entry
        earlier = ""
    if not begun:
        raise Cut("the file is empty")


def _content(lines: Iterable[Line]) -> Iterator[tuple[int, list[str], bool]]:
    for number, text, ended in lines:
        if text is None:
            raise TraceError(f"line {number}: {TOO_LONG}")
        if not ended:
            # A cut can leave half a character, and a power failure a block of zeros.
            text = text.rstrip("\ufffd\0")
        if words := text.partition("#")[0].lower().split():
            yield number, words, ended


def _parse(words: list[str], ended: bool) -> Entry | str:
    """A string holds verdicts that the next `done` completes."""
    match words:
        case [magic, version, *_] if magic == MAGIC and version != str(VERSION):
            raise ValueError(
                f"this is a trace of version {quote(version)}; this etmti reads only version "
                f"{VERSION}, so a later one needs an upgrade"
            )
        case [magic, _] if magic == MAGIC:
            return Header()
        case ["clear"]:
            return Clear()
        case ["known", *ids] if ids:
            return Known(tuple(map(parse_id, ids)))
        case ["round" | "compact" as word, alpha, seed]:
            return Start(parse_alpha(alpha), parse_seed(seed), word == "compact")
        case ["frame", bits]:
            return parse_bits(bits)
        case ["heard", reception]:
            return parse_reception(reception)
        case ["next"]:
            return ""
        case ["done" | "more" as word, verdicts]:
            if stray := verdicts.strip("pmu"):
                raise ValueError(f"a verdict is p, m or u, not {quote(stray[0])}")
            return Done(verdicts, ended) if word == "done" else verdicts
    if words[0] in _FORMS:
        raise ValueError(f"{quote(' '.join(words))} is not of the form '{_FORMS[words[0]]}'")
    raise ValueError(f"{quote(words[0])} is not one of {', '.join(list(_FORMS)[1:])}")


def _append(known: set[bytes], ids: tuple[bytes, ...]) -> None:
    for tag_id in ids:
        if tag_id in known:
            raise ValueError(f"known ID {tag_id.hex()} is repeated; a new list begins with 'clear'")
        known.add(tag_id)
    if len(known) > MAX_LONG_LIST:
        raise ValueError(f"a round takes at most {MAX_LONG_LIST:,} known IDs")


def _could_go_on(words: list[str], begun: bool, ended: bool) -> bool:
    """Whether more characters could make a good line of this bad one."""
    text = " ".join(words)
    whole = (_HEADER, *_FORMS, "heard silence", "heard garbled") if begun else (_HEADER,)
    if any(line.startswith(text) for line in whole):
        return True
    if match := re.fullmatch("frame ([0-9]{1,9})(?::([0-9a-f]*))?", text):
        return begun and (match[2] is None or 4 * len(match[2]) < -(-int(match[1]) // 8) * 8)
    if re.fullmatch("known [0-9a-f ]+", text):
        return begun and (not ended or len(words[-1]) % 4 != 0)
    return begun and bool(re.fullmatch(r"(round|compact) 0(\.[0-9]{0,6})?", text))
