"""Implementations that are unlike the reference and break no rule."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from random import Random

from conformance.audit.paper_faults import PAPER, Formula
from conformance.audit.reader_parts import ReaderParts, blind, blind_frames, reader_adapter
from conformance.audit.specimen import Specimen
from conformance.audit.spellings import SPELLERS
from conformance.audit.tag_faults import tag_adapter
from conformance.audit.tag_parts import TagParts
from etmti_spec.limits import MAX_FRAME_SIZE, MAX_LEVEL, MAX_PHASE_ONE_FRAMES, SEEDS
from etmti_spec.wire.messages import Open, Probe, QueryD
from reference_impl.policies.base import PhaseOne, Query


def _random_seeds() -> ReaderParts:
    rng = Random(0)

    def seeds(ignored: int) -> Iterator[int]:
        used: set[int] = set()
        while True:
            if (seed := rng.randrange(SEEDS)) not in used:
                used.add(seed)
                yield seed

    return ReaderParts(seeds=seeds)


def _repeated_opens(known: int, alpha: float) -> PhaseOne:
    yield Query(Open, 1, 0)
    yield Query(QueryD, known, known)
    yield Query(Open, MAX_FRAME_SIZE, 3)
    return (yield from blind(known, alpha))


def _probes_only(known: int, alpha: float) -> PhaseOne:
    yield Query(Open, known, known)
    for _ in range(blind_frames(alpha) - 1):
        yield Query(Probe, known, known)
    return 0


def _every_allowed_frame(known: int, alpha: float) -> PhaseOne:
    # For one size of list only, or the audit would take minutes.
    if known == 7:
        for _ in range(MAX_PHASE_ONE_FRAMES - 1 - blind_frames(alpha)):
            yield Query(Open, 1, 1)
    return (yield from blind(known, alpha))


def _close_to_the_bound(known: int, alpha: float) -> PhaseOne:
    """One frame fewer than `blind` leaves the rate at up to 0.8 of what is allowed."""
    yield Query(Open, known, 0)
    for _ in range(blind_frames(alpha) - 1):
        yield Query(QueryD, known, known)
    return 0


def _eleven_queryd(known: int, alpha: float) -> PhaseOne:
    """The simple way that the specification offers."""
    yield Query(Open, 1, 0)
    for _ in range(11):
        yield Query(QueryD, known, known)
    return 0


def _widest_that_fits(level: int, groups: int) -> int:
    return (2, 255, 7, 4)[level % 4] if groups < 900 else 5


_READERS: dict[str, Callable[[], ReaderParts]] = {
    "b-of-2-to-level-255": lambda: ReaderParts(branching=lambda *_: 2, last_level=MAX_LEVEL),
    "changing-b": lambda: ReaderParts(branching=_widest_that_fits),
    "root-of-one-slot": lambda: ReaderParts(root_size=lambda _: 1, branching=lambda *_: 5),
    "random-seeds": _random_seeds,
    "repeated-opens": lambda: ReaderParts(phase_one=_repeated_opens),
    "probes-only": lambda: ReaderParts(phase_one=_probes_only, capabilities=()),
    "1000-frames-before-the-root": lambda: ReaderParts(phase_one=_every_allowed_frame),
    "always-11-queryd": lambda: ReaderParts(phase_one=_eleven_queryd),
    "close-to-the-bound": lambda: ReaderParts(phase_one=_close_to_the_bound),
    "paper-at-the-edge-of-tolerance": lambda: replace(
        PAPER, phase_one=Formula(whole=lambda value: math.ceil(value - 9e-10))
    ),
}

LEGAL = [
    Specimen(
        "tag", "96-bit-ids-only", None, lambda: tag_adapter(TagParts(store_id=lambda i: i[:12]), ())
    ),
    *SPELLERS,
    *(
        Specimen("reader", name, None, partial(lambda make: reader_adapter(make()), parts))
        for name, parts in _READERS.items()
    ),
]
