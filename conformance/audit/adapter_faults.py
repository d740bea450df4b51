"""Right tags and readers behind adapters that make one mistake."""

import sys
from collections.abc import Callable
from functools import partial

from conformance.audit.reader_parts import ReaderParts, reader_adapter
from conformance.audit.specimen import Specimen
from conformance.engine.session import Role
from etmti_spec.wire.bits import parse_bits
from reference_impl.server import reference_tag

# From the right adapter's `answer`, the keywords seen so far and a request, gives the answer.
Twist = Callable[[Callable[[str], str], set[str], str], str]


class Twisted:
    def __init__(self, role: Role, twist: Twist) -> None:
        self._right = reference_tag() if role == "tag" else reader_adapter(ReaderParts())
        self._twist = twist
        self._earlier: set[str] = set()

    def answer(self, request: str) -> str:
        answer = self._twist(self._right.answer, self._earlier, request)
        self._earlier.add(request.partition(" ")[0])
        return answer


def _hello_once(right: Callable[[str], str], earlier: set[str], request: str) -> str:
    return "error already greeted" if earlier and request.startswith("hello") else right(request)


def _short_frames(right: Callable[[str], str], earlier: set[str], request: str) -> str:
    return "error no data" if request == "frame 0:" else right(request)


def _right_aligned(right: Callable[[str], str], earlier: set[str], request: str) -> str:
    keyword, _, rest = (answer := right(request)).partition(" ")
    if keyword != "reply":
        return answer
    bits = parse_bits(rest)
    return f"reply {len(bits)}:{bits.u:0{len(bits.to_bytes()) * 2}x}"


def _known_replaces(right: Callable[[str], str], earlier: set[str], request: str) -> str:
    if request.startswith("known"):
        right("clear")
    return right(request)


def _forgets_when_done(right: Callable[[str], str], earlier: set[str], request: str) -> str:
    if (answer := right(request)).startswith("done"):
        right("clear")
    return answer


def _clear_ignored(right: Callable[[str], str], earlier: set[str], request: str) -> str:
    return "ok" if request == "clear" else right(request)


def _needs_clear(right: Callable[[str], str], earlier: set[str], request: str) -> str:
    unready = request.startswith("known") and "clear" not in earlier
    return "error no list" if unready else right(request)


def _hello_keeps(right: Callable[[str], str], earlier: set[str], request: str) -> str:
    return "hello 1 reader specimen" if earlier and request.startswith("hello") else right(request)


_TWISTS: list[tuple[Role, str, str, Twist]] = [
    ("tag", "takes-hello-once", "ADAPTER-HELLO", _hello_once),
    ("tag", "error-for-an-empty-frame", "ADAPTER-ANSWER", _short_frames),
    ("tag", "bits-right-aligned", "ADAPTER-SYNTAX", _right_aligned),
    ("reader", "known-replaces-the-list", "ADAPTER-KNOWN", _known_replaces),
    ("reader", "list-forgotten-after-a-round", "ADAPTER-KNOWN", _forgets_when_done),
    ("reader", "list-made-only-by-clear", "ADAPTER-KNOWN", _needs_clear),
    ("reader", "clear-ignored", "ADAPTER-CLEAR", _clear_ignored),
    ("reader", "hello-resets-nothing", "ADAPTER-HELLO", _hello_keeps),
]
_LINGERS = "import time, reference_impl.server as s; s.serve(s.reference_tag()); time.sleep(60)"

FAULTY_ADAPTERS = [
    *(
        Specimen(role, name, breaks, partial(Twisted, role, twist))
        for role, name, breaks, twist in _TWISTS
    ),
    Specimen("tag", "outlives-its-input", "ADAPTER-EXIT", lambda: [sys.executable, "-c", _LINGERS]),
]
