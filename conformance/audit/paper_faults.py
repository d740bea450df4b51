"""Readers that claim `paper` and get one of its parameters wrong."""

import math
import struct
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import count

from conformance.audit.reader_parts import ReaderParts, reader_adapter
from conformance.audit.specimen import Specimen
from etmti_spec.wire.messages import Open, Probe, QueryD
from etmti_spec.wire.replies import Symbols
from reference_impl.policies.base import PhaseOne, Query
from reference_impl.policies.paper import allowed_ratio


@dataclass(frozen=True)
class Formula:
    """Phase I of `paper`, with each term open to a mistake."""

    ev_length: Callable[[int], int] = lambda known: -(-known // 4)
    share: Callable[[int, int, int], float] = lambda marks, n, known: math.e * marks / n
    cap: Callable[[int], float] = lambda n: 1 - 1 / (2 * n)
    ratio: Callable[[float], float] = allowed_ratio
    whole: Callable[[float], int] = math.ceil
    command: type[Probe | QueryD] = QueryD

    def __call__(self, known: int, alpha: float) -> PhaseOne:
        length = self.ev_length(known)
        outcome = yield Query(Open, known, length)
        if outcome.marked:
            q = min(self.share(outcome.marked, length, known), self.cap(length))
            value = math.log(self.ratio(alpha) / -math.log(1 - q)) / math.log(1 - 1 / math.e)
            for _ in range(self.whole(value)):
                yield Query(self.command, known, known)
        return 0


PAPER = ReaderParts(
    ("long-ids", "paper"), phase_one=Formula(), root_size=lambda known: -(-19 * known // 20)
)


def _with(formula: Formula) -> ReaderParts:
    return replace(PAPER, phase_one=formula)


def _single(value: float) -> float:
    return float(struct.unpack("f", struct.pack("f", value))[0])


_FAULTS: list[tuple[str, str, ReaderParts]] = [
    ("also-claims-assured", "PAPER-ALONE", replace(PAPER, capabilities=("paper", "assured"))),
    ("claims-assured-instead", "ASSURED-RELIABILITY", replace(PAPER, capabilities=("assured",))),
    (
        "first-seed-skipped",
        "PAPER-SEEDS",
        replace(PAPER, seeds=lambda s: (n % 65_536 for n in count(s + 1))),
    ),
    (
        "seed-wraps-at-65535",
        "PAPER-SEEDS",
        replace(PAPER, seeds=lambda s: (n % 65_535 for n in count(s))),
    ),
    (
        "ev-length-rounded-down",
        "PAPER-OPEN",
        _with(Formula(ev_length=lambda known: max(1, known // 4))),
    ),
    (
        "ev-length-always-rounded-on",
        "PAPER-OPEN",
        _with(Formula(ev_length=lambda known: known // 4 + 1)),
    ),
    (
        "estimate-from-a-quarter-of-k",
        "PAPER-QUERYD",
        _with(Formula(share=lambda marks, n, known: math.e * marks / (known / 4))),
    ),
    ("e-is-2.718", "PAPER-QUERYD", _with(Formula(share=lambda marks, n, known: 2.718 * marks / n))),
    ("cap-without-the-2", "PAPER-QUERYD", _with(Formula(cap=lambda n: 1 - 1 / max(2, n)))),
    ("cap-in-single-precision", "PAPER-QUERYD", _with(Formula(cap=lambda n: _single(1 - 0.5 / n)))),
    ("cap-fixed-at-0.999", "PAPER-QUERYD", _with(Formula(cap=lambda n: 0.999))),
    (
        "thresholds-exclusive",
        "PAPER-QUERYD",
        _with(Formula(ratio=lambda alpha: allowed_ratio(alpha + 1e-9))),
    ),
    (
        "alpha-in-single-precision",
        "PAPER-QUERYD",
        _with(Formula(ratio=lambda alpha: allowed_ratio(_single(alpha)))),
    ),
    (
        "alpha-loses-leading-zeros",
        "PAPER-QUERYD",
        _with(Formula(ratio=lambda alpha: allowed_ratio(float(f"0.{round(alpha * 1e6)}")))),
    ),
    ("r-always-1-minus-alpha", "PAPER-QUERYD", _with(Formula(ratio=lambda alpha: 1 - alpha))),
    (
        "r-never-below-0.01",
        "PAPER-QUERYD",
        _with(Formula(ratio=lambda alpha: max(0.01, allowed_ratio(alpha)))),
    ),
    ("frames-rounded-to-nearest", "PAPER-QUERYD", _with(Formula(whole=round))),
    (
        "at-least-one-queryd",
        "PAPER-QUERYD",
        _with(Formula(whole=lambda value: max(1, math.ceil(value)))),
    ),
    (
        "at-most-31-queryd",
        "PAPER-QUERYD",
        _with(Formula(whole=lambda value: min(31, math.ceil(value)))),
    ),
    (
        "tolerance-of-a-millionth",
        "PAPER-QUERYD",
        _with(Formula(whole=lambda value: math.ceil(value - 1e-6))),
    ),
    ("probes-in-place-of-queryd", "PAPER-QUERYD", _with(Formula(command=Probe))),
    (
        "garbled-open-is-silence",
        "PAPER-QUERYD",
        replace(PAPER, marks=lambda heard, _: heard.marked if isinstance(heard, Symbols) else 0),
    ),
    (
        "marks-counted-in-8-bits",
        "PAPER-QUERYD",
        replace(PAPER, marks=lambda heard, zeros: PAPER.marks(heard, zeros) & 0xFF),
    ),
    (
        "root-rounded-to-nearest",
        "PAPER-ROOT",
        replace(PAPER, root_size=lambda known: round(0.95 * known)),
    ),
    (
        "19k-overflows-16-bits",
        "PAPER-ROOT",
        replace(PAPER, root_size=lambda known: -(-(19 * known & 0xFFFF) // 20)),
    ),
    (
        "root-factor-in-16-bits",
        "PAPER-ROOT",
        replace(PAPER, root_size=lambda known: known * 62_259 + 0xFFFF >> 16),
    ),
    ("b-of-4", "PAPER-BRANCH", replace(PAPER, branching=lambda level, groups: 4)),
    ("stops-after-level-65", "PAPER-STOP", replace(PAPER, last_level=65)),
]

FAULTY_PAPER_READERS = [
    Specimen("reader", f"paper-{name}", breaks, partial(reader_adapter, parts))
    for name, breaks, parts in _FAULTS
]
