"""The reference tag and `paper` reader, answering in each way that the adapter protocol allows.

Only a `paper` reader is held to exact frames, so only there could text be compared by mistake.
"""

import re
import sys
from collections.abc import Callable
from functools import partial
from itertools import cycle

from conformance.audit.specimen import Specimen
from conformance.engine.session import Role
from etmti_spec.limits import MAX_LINE_BYTES
from reference_impl.server import reference_reader, reference_tag

Spelling = Callable[[str], str]
_COUNT, _HEX = re.compile(r"\d+(?=:)"), re.compile(r"(?<=:)\w+")


def _upper_case(answer: str) -> str:
    answer = _HEX.sub(lambda digits: digits[0].upper(), answer)
    return f"{answer} turbo x-vendor=1 long-ids" if answer.startswith("hello") else answer


def _mixed_case(answer: str) -> str:
    return _HEX.sub(lambda digits: digits[0].replace("a", "A").replace("e", "E"), answer)


SPELLINGS: dict[str, Spelling] = {
    "upper-case-and-odd-capabilities": _upper_case,
    "mixed-case-hex": _mixed_case,
    "count-with-a-leading-zero": partial(_COUNT.sub, r"0\g<0>"),
    "count-of-nine-digits": partial(_COUNT.sub, lambda count: count[0].zfill(9)),
    "extra-spaces": lambda answer: f"  {answer.replace(' ', '   ')} ",
}
# What only a stream can carry: the log before an answer, and the end of its line.
_FRAMINGS = [
    (b"", b"\r\n"),
    (b"\n\r\n  \n", b"\n"),
    (b"# frame 0:\n#\n", b" \r\n"),
    (b"#\xff\x00\x1b[0m\r\n", b"\n# after the answer\n"),
]


class Speller:
    def __init__(self, role: Role, spelling: Spelling) -> None:
        self._right = reference_tag() if role == "tag" else reference_reader("paper")
        self._spelling = spelling

    def answer(self, request: str) -> str:
        return self._spelling(self._right.answer(request))


def chatter(role: Role) -> None:
    """Serve with every spelling and kind of log in turn, and end with a status other than 0."""
    spellings, sink = cycle(SPELLINGS.values()), sys.stdout.buffer
    speller = Speller(role, lambda answer: next(spellings)(answer))
    sink.write(b"#" * MAX_LINE_BYTES + b"\r\n")
    for request, (before, after) in zip(sys.stdin, cycle(_FRAMINGS)):
        sys.stderr.buffer.write(b"error \xff\n")
        sink.write(before + speller.answer(request).encode() + after)
        sink.flush()
    sys.exit(3)


def _chatterer(role: Role) -> list[str]:
    return [sys.executable, "-c", f"from {__name__} import chatter; chatter({role!r})"]


_ROLES: tuple[Role, ...] = ("tag", "reader")
SPELLERS = [
    *(
        Specimen(role, name, None, partial(Speller, role, spelling))
        for role in _ROLES
        for name, spelling in SPELLINGS.items()
    ),
    *(Specimen(role, "crlf-and-logs", None, partial(_chatterer, role)) for role in _ROLES),
]
