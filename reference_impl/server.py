"""Puts an adapter on a pair of byte streams."""

import sys
from functools import partial
from typing import BinaryIO, Protocol

from etmti_spec.limits import MAX_LINE_BYTES
from reference_impl.adapter import ReaderAdapter, TagAdapter
from reference_impl.policies import DEFAULT_POLICY, find_policy
from reference_impl.tag import Tag


class Adapter(Protocol):
    """Anything that answers the requests of the adapter protocol."""

    def answer(self, request: str, /) -> str: ...


def serve(adapter: Adapter, source: BinaryIO | None = None, sink: BinaryIO | None = None) -> None:
    """Answer each line of `source` (standard input) on `sink` (standard output) until it ends."""
    source, sink = source or sys.stdin.buffer, sink or sys.stdout.buffer
    while line := source.readline(MAX_LINE_BYTES + len(b"\r\n")):
        if len(line.rstrip(b"\r\n")) > MAX_LINE_BYTES:
            while line and not line.endswith(b"\n"):
                line = source.readline(MAX_LINE_BYTES)
            answer = f"error the line is longer than {MAX_LINE_BYTES:,} bytes"
        elif not line.isascii():
            answer = "error the line is not ASCII"
        else:
            answer = adapter.answer(line.decode().rstrip("\r\n"))
        sink.write(answer.encode() + b"\n")
        sink.flush()


def reference_tag(*, compact: bool = False) -> TagAdapter:
    """The reference tag, as an adapter."""
    claims = ["long-ids", "compact"] if compact else ["long-ids"]
    return TagAdapter(partial(Tag, compact=compact), "etmti-reference", claims)


def reference_reader(policy: str = DEFAULT_POLICY) -> ReaderAdapter:
    """The reference reader, as an adapter."""
    from reference_impl.reader import Reader  # A tag has no use for NumPy.

    chosen = find_policy(policy)
    return ReaderAdapter(
        lambda known: Reader(known, chosen), "etmti-reference", ["long-ids", chosen.name]
    )
