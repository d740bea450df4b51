"""Readers that claim `compact`: faulty ones, each named for its one mistake, and legal ones."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, count, repeat
from random import Random
from typing import Any

import numpy as np
from mmh3 import mmh3_32_uintdigest as murmur

from conformance.audit.compact_reader_parts import (
    CompactParts,
    CompactPartsAdapter,
    CompactPartsReader,
    Draft,
    Range,
)
from conformance.audit.specimen import Specimen
from etmti_spec.limits import ADDRESSES, MAX_FRAME_SIZE, SEEDS, max_compact_frames
from etmti_spec.wire.messages import Call, Open, Probe, QueryD, Root, Sieve
from etmti_spec.wire.replies import Garbled, Silence

Parts = CompactParts
_LONG_LISTS = ("long-ids", "compact", "long-lists")
_TIRELESS = 10_000


def _alters(code: int, change: Callable[[Draft], Draft], **others: Any) -> Parts:
    return Parts(draft=lambda draft: change(draft) if draft.code == code else draft, **others)


def _field(code: int, place: int, change: Callable[[int], int]) -> Parts:
    def changed(draft: Draft) -> Draft:
        fields = draft.fields
        return replace(draft, fields=(*fields[:place], change(fields[place]), *fields[place + 1 :]))

    return _alters(code, changed)


def _says(change: Callable[[str, str, str], str]) -> Parts:
    return Parts(capabilities=_LONG_LISTS, say=change)


def _querying(code: int, reader: CompactPartsReader, span: Range) -> Iterator[Draft]:
    size = min(2 * len(reader.known) + 8, MAX_FRAME_SIZE)
    for _ in range(2 + len(reader.known) // 16_000):
        yield from reader.query(code, size, size)


def _random_seeds(checked: bool) -> Parts:
    rng = Random(0)

    def seeds(ignored: int) -> Iterator[int]:
        used: set[int] = set()
        while True:
            if (seed := rng.randrange(SEEDS)) not in used or not checked:
                used.add(seed)
                yield seed

    return Parts(seeds=seeds)


def _wakes_and_sieves(reader: CompactPartsReader, span: Range) -> Iterator[Draft]:
    """An open undoes every sieve before it, so the next ones have to stop a whole crowd."""
    yield from reader.query(Open.code, 9, 5)
    for word_bits in (15, 1, 8):
        yield from reader.sieve(span, word_bits)


def _fills_the_frames(reader: CompactPartsReader) -> Iterator[Draft]:
    yield from reader.query(Open.code)
    # For one size of list only, or the audit would take minutes.
    for _ in range(900 * (len(reader.known) == 17)):
        yield from reader.query(Probe.code, 3, 3)


def _single(value: float) -> float:
    return float(np.float32(value))


# Each fault has the rules that it breaks in every failure that it can cause, the closest first.
_VERDICTS = "COMPACT-PRESENT COMPACT-UNRESOLVED"
_FAULTS: dict[str, tuple[str, Callable[[], Parts] | Parts]] = {
    "hash-index-in-8-bits": (
        "COMPACT-HASH COMPACT-POSITION",
        Parts(hash=lambda tag_id, seed: murmur(tag_id, seed & 0xFFFFFF), first_pilot=255),
    ),
    "hash-seed-sign-extended": (
        "COMPACT-HASH COMPACT-POSITION",
        Parts(hash=lambda tag_id, seed: murmur(tag_id, seed | 0xFFFF0000 * (seed >> 15 & 1))),
    ),
    "address-from-the-low-bits": (
        "COMPACT-ADDRESS",
        Parts(address=lambda tag_id: murmur(tag_id, 0xFFFFFFFF) & 0xFFFF),
    ),
    "last-address-left-out": (
        "COMPACT-ADDRESSING",
        Parts(span=lambda first, last: (first, min(last + 1, 0xFFFF)), includes_last=False),
    ),
    "call-of-code-8": ("FRAME-CODE COMPACT-LAYOUT", _alters(7, lambda d: replace(d, code=8))),
    "call-without-its-range": (
        "COMPACT-LENGTH COMPACT-LAYOUT",
        _alters(Call.code, lambda draft: replace(draft, fields=draft.fields[:1], vector="0")),
    ),
    "range-reversed": (
        "COMPACT-RANGE",
        _alters(7, lambda d: replace(d, fields=(d.fields[0], *d.fields[2:0:-1], *d.fields[3:]))),
    ),
    "sieve-size-may-be-0": ("COMPACT-SIEVE-SIZE", _field(Sieve.code, 0, lambda f: f * (f > 1))),
    "words-of-16-bits": (
        "COMPACT-WORD-BITS",
        Parts(thin_out=lambda reader, span: reader.sieve(span, 16)),
    ),
    "words-padded-to-bytes": (
        "COMPACT-WORDS",
        _alters(
            Sieve.code,
            lambda draft: replace(draft, vector=draft.vector + "0" * (-len(draft.vector) % 8)),
            thin_out=lambda reader, span: reader.sieve(span, 5),
        ),
    ),
    "window-in-8-bits": (
        "COMPACT-CALL-SIZE",
        _field(Call.code, 0, lambda positions: positions * (positions % 256 > 0)),
    ),
    "buckets-may-be-0": ("COMPACT-BUCKETS", _field(Call.code, 4, lambda b: b * (b > 1))),
    "last-pilot-cut-short": (
        "COMPACT-PILOTS",
        _alters(Call.code, lambda d: replace(d, vector=d.vector[: -1 if d.fields[3] else None])),
    ),
    "pilot-bits-reversed": (
        "COMPACT-PILOT-VALUE COMPACT-POSITION COMPACT-MISSING",
        _alters(
            Call.code,
            lambda d: replace(d, vector=d.vector[:-2] + d.vector[:-3:-1]) if d.fields[3] > 1 else d,
            first_pilot=9,
        ),
    ),
    "mask-halves-swapped": (
        "COMPACT-MASK COMPACT-LIVE",
        Parts(mask=lambda first, second: second << 32 | first),
    ),
    "sum-starts-a-word-late": (
        "COMPACT-SUM COMPACT-LIVE",
        _alters(Sieve.code, lambda draft: replace(draft, vector="0000" + draft.vector)),
    ),
    "bucket-from-h1": (
        "COMPACT-BUCKET COMPACT-POSITION",
        Parts(
            hash=lambda tag_id, seed: murmur(tag_id, seed if seed >> 16 else seed | 1 << 16),
            thin_out=lambda reader, span: iter(()),
            first_pilot=1,
        ),
    ),
    "position-from-h-p": ("COMPACT-POSITION", Parts(position_index=lambda pilot: pilot)),
    "pilot-not-reduced": (
        "COMPACT-POSITION",
        Parts(position_index=lambda pilot: 1 + pilot, first_pilot=32_766),
    ),
    "begins-with-a-probe": ("COMPACT-OPEN", Parts(opening=lambda reader: reader.query(Probe.code))),
    "sends-a-root": (
        "COMPACT-ORDER",
        Parts(thin_out=lambda reader, span: iter([Draft(Root.code, 999, (1,), "11")])),
    ),
    "refuses-a-low-alpha": (
        "COMPACT-START ADAPTER-ANSWER",
        Parts(say=lambda asked, answer, _: "error too low" if "compact 0.0" in asked else answer),
    ),
    "first-call-has-the-opens-seed": (
        "COMPACT-SEEDS",
        Parts(seeds=lambda first: chain([first], (n % SEEDS for n in count(first)))),
    ),
    "seeds-counted-in-8-bits": (
        "COMPACT-SEEDS",
        Parts(seeds=lambda first: (first ^ n % 256 for n in count()), patience=300),
    ),
    "seeds-stop-at-65535": (
        "COMPACT-SEEDS",
        Parts(seeds=lambda first: chain(range(first, SEEDS), repeat(SEEDS - 1))),
    ),
    "random-seeds-unchecked": ("COMPACT-SEEDS", partial(_random_seeds, False)),
    "one-frame-too-many": (
        "COMPACT-FRAMES",
        Parts(patience=_TIRELESS, frame_limit=lambda known: max_compact_frames(known) + 1),
    ),
    "frame-limit-rounded-up": (
        "COMPACT-FRAMES",
        Parts(patience=_TIRELESS, frame_limit=lambda known: 1_000 + math.ceil(known / 16)),
    ),
    "contradiction-ignored": ("COMPACT-LIVE", Parts(checks_equations=False)),
    "one-equation-for-half-twins": ("COMPACT-LIVE", Parts(guesses_twins=True)),
    "sieves-out-settled-tags": (
        "COMPACT-LIVE",
        Parts(plans_for=lambda live, settled: live and not settled),
    ),
    "pv-of-live-tags-only": (
        "READER-PV",
        Parts(thin_out=partial(_querying, QueryD.code), missing_in_vectors=False),
    ),
    "silence-taken-for-garbled": (
        "COMPACT-MISSING",
        Parts(hears=lambda heard: Garbled() if heard == Silence() else heard),
    ),
    "silence-ends-every-part": ("COMPACT-MISSING COMPACT-ADDRESSING", Parts(silence_ends_all=True)),
    "1-is-no-mark": ("COMPACT-MISSING", Parts(marks="x")),
    "shared-position-outlives-a-0": ("COMPACT-MISSING", Parts(shared_survive=True)),
    "present-for-good": ("COMPACT-MISSING", Parts(freezes_verdicts=True)),
    "missing-for-good": ("COMPACT-START COMPACT-MISSING", Parts(keeps_missing=True)),
    "products-kept-from-the-last-round": (
        "COMPACT-START COMPACT-UNRESOLVED",
        Parts(keeps_products=True),
    ),
    "garbled-taken-for-silence": (
        "COMPACT-GARBLED COMPACT-MISSING",
        Parts(hears=lambda heard: Silence() if heard == Garbled() else heard),
    ),
    "garbled-resets-the-product": (
        "COMPACT-GARBLED COMPACT-PRESENT",
        Parts(after_garbled=lambda product: 1.0),
    ),
    "doubt-without-its-ones": (
        "COMPACT-UNRESOLVED",
        Parts(doubt=lambda marked, spare: marked / max(spare, 1)),
    ),
    "doubt-over-e": (
        "COMPACT-PRESENT",
        Parts(doubt=lambda marked, spare: min(1, (marked + 1) / max(spare, 1))),
    ),
    "doubt-over-e-plus-2": (
        "COMPACT-UNRESOLVED",
        Parts(doubt=lambda marked, spare: (marked + 1) / (spare + 2)),
    ),
    "marks-counted-in-8-bits": (
        "COMPACT-UNRESOLVED",
        Parts(doubt=lambda marked, spare: (marked % 256 + 1) / (spare + 1)),
    ),
    "spare-1-is-no-mark": ("COMPACT-UNRESOLVED", Parts(spare_marks="x")),
    "last-position-never-spare": (
        _VERDICTS,
        Parts(spare=lambda window, taken, _: set(range(window - 1)) - taken),
    ),
    "missing-tags-free-their-positions": (
        "COMPACT-UNRESOLVED",
        Parts(spare=lambda window, taken, emptied: set(range(window)) - taken | emptied),
    ),
    "shared-position-is-own": ("COMPACT-UNRESOLVED", Parts(is_own=lambda load: True)),
    "least-doubt-in-place-of-product": ("COMPACT-PRESENT", Parts(multiply=min)),
    "product-in-single-precision": (
        _VERDICTS,
        Parts(multiply=lambda product, doubt: _single(product * _single(doubt))),
    ),
    "tolerance-of-a-millionth": (
        "COMPACT-UNRESOLVED",
        Parts(limit=lambda alpha: (1 - alpha) * (1 + 1e-6)),
    ),
    "tolerance-not-relative": ("COMPACT-UNRESOLVED", Parts(limit=lambda alpha: 1 - alpha + 1e-9)),
    "alpha-in-single-precision": (_VERDICTS, Parts(limit=lambda alpha: 1 - _single(alpha))),
    "first-part-takes-every-frame": (
        "COMPACT-FOUR-CALLS",
        Parts(patience=_TIRELESS, patience_among_parts=_TIRELESS),
    ),
    "three-calls-for-twins": ("COMPACT-FOUR-CALLS", Parts(twin_calls=3)),
    "gives-up-after-three-garbled": ("COMPACT-FOUR-CALLS COMPACT-RESOLVE", Parts(most_garbled=3)),
    "garbled-counted-for-the-round": ("COMPACT-RESOLVE", Parts(shares_garbled=True)),
    "never-thins-out-a-crowd": ("COMPACT-RESOLVE", Parts(thin_out=lambda reader, span: iter(()))),
    "gives-up-after-eight-calls": ("COMPACT-RESOLVE", Parts(patience=8)),
    "long-list-cut-at-100000": (
        "COMPACT-LONG-LISTS",
        Parts(capabilities=_LONG_LISTS, store=lambda known: known[:100_000]),
    ),
    "more-for-a-full-line": (
        "COMPACT-MORE",
        _says(lambda _, answer, __: "more" + answer[4:] if len(answer) == 65_540 else answer),
    ),
    "done-in-place-of-more": (
        "COMPACT-MORE",
        _says(lambda _, answer, __: answer.replace("more", "done")),
    ),
    "next-repeats-the-first-verdicts": (
        "COMPACT-MORE",
        _says(lambda asked, now, old: now[:5] + old[5 : len(now)] if asked == "next" else now),
    ),
}

_LEGAL: dict[str, Callable[[], Parts] | Parts] = {
    "simple-plan": Parts(),
    "imperfect-pilots": Parts(tries=1, positions=lambda tags: 3 * tags + 40, patience=120),
    "overlapping-ranges": Parts(
        part_size=2_500, span=lambda first, last: (max(first - 900, 0), ADDRESSES - 1 & last | 511)
    ),
    "queryd-and-no-sieve": Parts(thin_out=partial(_querying, QueryD.code), part_size=9_000),
    "probes-and-no-sieve": Parts(thin_out=partial(_querying, Probe.code), part_size=9_000),
    "opens-before-its-sieves": Parts(thin_out=_wakes_and_sieves, patience=40),
    "keeps-missing-tags": Parts(plans_for=lambda live, settled: True, least_calls=3, patience=24),
    "large-pilots": Parts(first_pilot=32_760),
    "random-seeds": partial(_random_seeds, True),
    "to-the-frame-limit": Parts(opening=_fills_the_frames, patience=_TIRELESS),
    "at-the-top-of-the-tolerance": Parts(limit=lambda alpha: (1 - alpha) * (1 + 9e-10)),
    "at-the-foot-of-the-tolerance": Parts(limit=lambda alpha: (1 - alpha) * (1 - 9e-10)),
}


def _make(parts: Callable[[], Parts] | Parts) -> CompactPartsAdapter:
    return CompactPartsAdapter(parts() if callable(parts) else parts)


FAULTY_COMPACT_READERS = [
    Specimen("reader", f"compact/{name}", breaks, partial(_make, parts))
    for name, (breaks, parts) in _FAULTS.items()
]
LEGAL_COMPACT_READERS = [
    Specimen("reader", f"compact/{name}", None, partial(_make, parts))
    for name, parts in _LEGAL.items()
]
