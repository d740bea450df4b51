"""One function for each parser. It takes any bytes, and lets only a foreign error out."""

import io
import json
import re
import sys
import tempfile
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout, suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple, cast
from xml.etree import ElementTree

import typer
from bitstring import Bits

from conformance.capture.trace_format import format_trace
from conformance.engine.run import Options, run_cases
from conformance.engine.session import Role, Session
from conformance.findings.saved import parse_finding
from conformance.links.in_process import ObjectLink
from conformance.links.pump import Pump
from conformance.links.stream import StreamLink
from conformance.reports.html import report_html
from conformance.reports.json_report import report_json
from conformance.reports.junit import report_junit
from conformance.reports.text import report_text
from conformance.suite import all_cases
from etmti_cli.commands.decode import decode as decode_command
from etmti_cli.commands.encode import encode as encode_command
from etmti_cli.commands.trace import trace
from etmti_spec import CodecError, crc16, decode, encode, format_bits, parse_bits
from etmti_spec.wire.fields import summarize
from reference_impl import Tag, TagListError, read_tag_list, simulate
from reference_impl.server import Adapter, reference_reader, reference_tag

_SAVED = Path(__file__).parents[2] / "tests/kit/saved"
_SAMPLES = Path(__file__).resolve().parents[2] / "tests/taglists/samples"
_ID = "3034257bf7194e4000000001"
_COMPACT_FRAMES = ("106:60007000310007fff3a39c970d80", "116:70007000e10007fff2000335bca370")
_COMPACT_ROUND = (
    f"hello 1 reader\nknown {_ID} 0001\ncompact 0.9 1\n" + "heard silence\n" * 2 + "next"
)
_ROLES: tuple[Role, Role] = ("tag", "reader")
_PLAYED = ("tag/basic/first-reply", "reader/golden/eight-tags")
_CASES = {role: [case for case in all_cases(role) if case.id in _PLAYED] for role in _ROLES}


class Target(NamedTuple):
    """`seeds` are good inputs for the fuzzer to start from."""

    run: Callable[[bytes], object]
    seeds: list[bytes]


def _frame(data: bytes) -> None:
    # The first byte sets the length. The CRC is made right, or little would get past it.
    body = Bits.from_bytes(data[1:])[: max(0, 8 * len(data) - 8 - sum(data[:1]) % 8)]
    for frame in (body, body + Bits(u=crc16(body), length=16)):
        for compact in (False, True):
            summarize(frame, compact=compact)
            Tag(bytes.fromhex(_ID), compact=compact).hear(frame)
            with suppress(CodecError):
                assert encode(decode(frame, compact=compact)) == frame


def _command(command: Callable[[], None], data: bytes) -> bytes:
    """What a subcommand prints with `data` on its standard input."""
    real, sys.stdin = sys.stdin, io.TextIOWrapper(io.BytesIO(data))
    try:
        output = io.StringIO()
        with redirect_stdout(output), redirect_stderr(io.StringIO()), suppress(typer.Exit):
            command()
        return output.getvalue().encode()
    finally:
        sys.stdin = real


class _Script(StreamLink):
    """An implementation that answers each request with the next line of a script."""

    write_failed = writing = False

    def __init__(self, script: bytes) -> None:
        super().__init__(10)
        self._lines = iter(script.splitlines(keepends=True))

    def _connect(self) -> Pump:
        return cast(Pump, self)

    def _disconnect(self, pump: Pump) -> None:
        """There is nothing to stop."""

    def send(self, data: bytes) -> None:
        """The script does not depend on the requests."""

    def receive(self, seconds: float = 0) -> bytes:
        return next(self._lines, b"")


def _answers(data: bytes) -> None:
    role = _ROLES[b"reader" in data[:20]]
    report = run_cases(Session(_Script(data), role), _CASES[role], Options())
    report_text(report, str).encode()
    report_html(report, str, "").encode()
    json.loads(report_json(report, str))
    ElementTree.fromstring(report_junit(report, str))


def _requests(data: bytes) -> None:
    adapter = _reference(_ROLES[b"reader" in data[:20]])
    for line in data.decode("latin-1").split("\n"):
        assert adapter.answer(line).isascii()


def _reference(role: Role) -> Adapter:
    return reference_tag(compact=True) if role == "tag" else reference_reader("paper", compact=True)


def _said(role: Role, side: str) -> bytes:
    """One side of the dialogue with the reference."""
    lines: list[tuple[str, str]] = []
    session = Session(ObjectLink(_reference(role)), role, lambda *line: lines.append(line))
    run_cases(session, _CASES[role], Options())
    return "".join(f"{text}\n" for who, text in lines if who == side).encode()


def _finding(data: bytes) -> None:
    role = _ROLES[b'"reader"' in data]
    try:
        case, options = parse_finding(data, role)
    except ValueError:
        return
    if case:
        session = Session(ObjectLink(_reference(role)), role)
        assert not run_cases(session, [case], options).failures


def _tag_list(data: bytes) -> None:
    with tempfile.NamedTemporaryFile() as file, suppress(TagListError):
        file.write(data)
        file.flush()
        read_tag_list(file.name).describe()


def _compact_traces() -> list[bytes]:
    """A round with a sieve and calls: whole, with `more`, and as a sniffer hears it."""
    played = simulate(8, missing=2, unknown=300, policy="compact").round
    assert played
    whole = format_trace(
        played.known, 0.95, played.seed, played.exchanges, played.verdicts, compact=True
    )
    paged = re.sub("done (...)", r"more \1\nnext\ndone ", whole)
    sniffed = re.sub("(?m)^(compact|done) .*\n", "", whole)
    return [text.encode() for text in (whole, paged, sniffed)]


def targets() -> dict[str, Target]:
    played = simulate(8, missing=2, unknown=3, policy="paper").round
    assert played
    frames = [*(frame for frame, _ in played.exchanges), *map(parse_bits, _COMPACT_FRAMES)]
    texts = [
        *(format_bits(frame).encode() for frame in frames),
        b"0x10 0x00 0x60 0x00 0x86 0xB0 0xEC\n0b0001 0000",
        b"reply 3:40\nheard x0x",
    ]
    records = [_command(partial(decode_command, as_json=True), text) for text in texts]
    capture = format_trace(played.known, 0.95, played.seed, played.exchanges, played.verdicts)
    return {
        "frames": Target(_frame, [bytes([-len(f) % 8]) + f[:-16].to_bytes() for f in frames]),
        "bits": Target(partial(_command, partial(decode_command, tag_id=_ID)), texts),
        "json": Target(
            partial(_command, encode_command),
            [
                *records,
                *(re.sub(b'"vector": "[01]*", ', b"", r) for r in records if b'"last"' in r),
                b'{"command": "root", "seed": 7, "frame_size": 2, "vector": "10 0"}',
            ],
        ),
        "answers": Target(_answers, [_said(role, "<") for role in _ROLES]),
        "requests": Target(
            _requests, [*(_said(role, ">") for role in _ROLES), _COMPACT_ROUND.encode()]
        ),
        "traces": Target(
            partial(_command, partial(trace, Path("-"), paper=True, alpha=0.95)),
            [capture.encode(), *_compact_traces()],
        ),
        "findings": Target(_finding, [path.read_bytes() for path in sorted(_SAVED.iterdir())]),
        "tag-lists": Target(_tag_list, [path.read_bytes() for path in sorted(_SAMPLES.iterdir())]),
    }
