"""Puts an adapter on a pair of byte streams."""

import sys
from collections.abc import Callable
from functools import cache, partial
from typing import BinaryIO, Protocol

from bitstring import Bits

from etmti_spec.limits import MAX_LINE_BYTES
from etmti_spec.wire.replies import Reception
from reference_impl.adapter import ReaderAdapter, ReaderLike, TagAdapter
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


def reference_reader(policy: str = DEFAULT_POLICY, *, compact: bool = False) -> ReaderAdapter:
    """The reference reader, as an adapter. `policy` rules its rounds of version 1."""
    from reference_impl.reader import Reader  # A tag has no use for NumPy.

    chosen = find_policy(policy)
    make, claims = partial(Reader, policy=chosen), ["long-ids", chosen.name]
    if not compact:
        return ReaderAdapter(make, "etmti-reference", claims)
    claims += ["compact", "long-lists"]
    return ReaderAdapter(partial(_BothKinds, make), "etmti-reference", claims)


class _BothKinds:
    """Runs either kind of round on one list. Each reader is made when it is first needed."""

    def __init__(self, make: Callable[[list[bytes]], ReaderLike], known: list[bytes]) -> None:
        from reference_impl.compact.reader import CompactReader

        self._plain = cache(partial(make, known))
        self._compact = cache(partial(CompactReader, known))
        self._current: Callable[[], ReaderLike] = self._plain

    def start(self, alpha: float, seed: int) -> Bits:
        self._current = self._plain
        return self._current().start(alpha, seed)

    def start_compact(self, alpha: float, seed: int) -> Bits:
        self._current = self._compact
        return self._current().start(alpha, seed)

    def hear(self, reception: Reception) -> Bits | str:
        return self._current().hear(reception)
