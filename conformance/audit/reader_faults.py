"""Faulty readers that claim no policy, or `assured`. Each makes one mistake and is named for it."""

import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial, reduce
from itertools import count, cycle, repeat
from random import Random

import mmh3
from bitstring import Bits

from conformance.audit.reader_leftovers import READERS_WITH_LEFTOVERS
from conformance.audit.reader_parts import (
    Draft,
    Plan,
    ReaderParts,
    blind,
    blind_frames,
    reader_adapter,
)
from conformance.audit.specimen import Specimen
from conformance.audit.tag_faults import signed
from etmti_spec.ids import tag_hash
from etmti_spec.wire.messages import Branch, Command, Open, Probe, QueryD, Root
from etmti_spec.wire.replies import Garbled, Silence
from reference_impl.policies import find_policy
from reference_impl.policies.base import PhaseOne, Query

_ASSURED = ("long-ids", "assured")


def _alters(kind: type[Command], change: Callable[[Draft], Draft]) -> ReaderParts:
    return ReaderParts(draft=lambda draft: change(draft) if draft.code == kind.code else draft)


def _vector(kind: type[Command], change: Callable[[str], str]) -> ReaderParts:
    return _alters(kind, lambda draft: replace(draft, vector=change(draft.vector)))


def _level(change: Callable[[int], int]) -> ReaderParts:
    return _alters(Branch, lambda d: replace(d, size=change(d.size >> 8) << 8 | d.size & 0xFF))


def _code(kind: type[Command], code: int) -> ReaderParts:
    return _alters(kind, lambda draft: replace(draft, code=code))


def _deactivates(frames: Callable[[int, float], int], largest: int = 65_535) -> ReaderParts:
    def plan(known: int, alpha: float) -> PhaseOne:
        yield Query(Open, known, 0)
        for _ in range(frames(known, alpha)):
            yield Query(QueryD, min(known, largest), min(known, largest))
        return 0

    return ReaderParts(phase_one=plan)


def _probes_until_silence(known: int, alpha: float) -> PhaseOne:
    size = min(2 * known + 8, 65_535)
    outcome = yield Query(Open, size, size)
    while outcome.marked:
        outcome = yield Query(Probe, size, size)
    return 0


def _assured_up_to(highest: float) -> Plan:
    return lambda known, alpha: find_policy("assured").phase_one(known, min(alpha, highest))


def _assured_in(frames: int) -> Plan:
    def plan(known: int, alpha: float) -> PhaseOne:
        right = find_policy("assured").phase_one(known, alpha)
        query = next(right)
        with suppress(StopIteration):
            for _ in range(frames):
                query = right.send((yield query))
        return 0

    return plan


def _by_reciprocal(hashed: int, modulus: int) -> int:
    """With 40 bits of the reciprocal, the quotient is seldom one too high."""
    return max(0, hashed - (hashed * -(-(2**40) // modulus) >> 40) * modulus)


_DIGESTS: dict[str, Callable[[bytes], object]] = {
    "crc-32": zlib.crc32,
    "fnv-1a": lambda i: reduce(lambda h, byte: (h ^ byte) * 16_777_619 % 2**32, i, 0x811C9DC5),
    "murmur-under-seed-0": mmh3.hash,
    "their-sorted-words": lambda i: tuple(sorted(i[at : at + 4] for at in range(0, len(i), 4))),
}


def _interned(digest: Callable[[bytes], object], ids: list[bytes]) -> list[bytes]:
    """An ID whose digest is already in the table is taken for the one that put it there."""
    table: dict[object, bytes] = {}
    return [table.setdefault(digest(tag_id), tag_id) for tag_id in ids]


def _full_words_end_in_0(vector: str) -> str:
    words = (vector[start : start + 64] for start in range(0, len(vector), 64))
    return "".join(["1" * 63 + "0" if word == "1" * 64 else word for word in words])


def _unchecked_random_seeds(first: int) -> Iterator[int]:
    rng = Random(first)
    while True:
        yield rng.getrandbits(16)


_FAULTS: list[tuple[str, str, ReaderParts]] = [
    # The hash and the IDs.
    ("hash-read-as-signed", "HASH HASH-SLOT", ReaderParts(hash=mmh3.hash)),
    ("remainder-of-16-bits", "HASH-SLOT", ReaderParts(remainder=lambda h, f: (h & 0xFFFF) % f)),
    ("slot-by-multiply-and-shift", "HASH-SLOT", ReaderParts(remainder=lambda h, f: h * f >> 32)),
    ("remainder-by-a-short-reciprocal", "HASH-SLOT", ReaderParts(remainder=_by_reciprocal)),
    *(
        (
            f"ids-told-apart-by-{name}",
            "ID-OPAQUE READER-EV",
            ReaderParts(store=partial(_interned, digest)),
        )
        for name, digest in _DIGESTS.items()
    ),
    (
        "seed-sign-extended",
        "HASH",
        ReaderParts(hash=lambda i, r: mmh3.hash(i, signed(r, 16) % 2**32, False)),
    ),
    (
        "id-loses-leading-zeros",
        "ID-OPAQUE",
        ReaderParts(hash=lambda i, r: tag_hash(i.lstrip(b"\0") if i[:2] == bytes(2) else i, r)),
    ),
    ("long-id-cut-to-96-bits", "ID-LONG", ReaderParts(hash=lambda i, r: tag_hash(i[:12], r))),
    (
        "all-ids-as-long-as-the-first",
        "ID-LONG",
        ReaderParts(store=lambda ids: [i[: len(ids[0])] for i in ids]),
    ),
    ("list-sorted", "ADAPTER-KNOWN", ReaderParts(store=sorted)),
    ("list-holds-32767-ids", "READER-CAPACITY", ReaderParts(store=lambda ids: ids[:32_767])),
    (
        "id-store-of-1-mib",
        "READER-CAPACITY ID-LONG",
        ReaderParts(store=lambda ids: ids[: 2**20 // len(ids[0])]),
    ),
    (
        "present-sticks-for-later-rounds",
        "READER-MISSING READER-GARBLED",
        ReaderParts(remembers_verdicts=True),
    ),
    # Invalid frames.
    ("crc-not-complemented", "FRAME-CRC", ReaderParts(transmit=lambda b: b[:-16] + ~b[-16:])),
    (
        "frame-padded-to-bytes",
        "FRAME-CRC",
        ReaderParts(transmit=lambda b: Bits.from_bytes(b.to_bytes())),
    ),
    (
        "crc-wrong-when-a-buffer-is-full",
        "FRAME-CRC",
        ReaderParts(transmit=lambda b: b[:-16] + ~b[-16:] if len(b) == 4_096 + 16 else b),
    ),
    ("crc-left-off", "FRAME-LENGTH", ReaderParts(transmit=lambda b: b[:-16])),
    ("b-too-wide-for-a-long-list", "FRAME-LENGTH", ReaderParts(branching=lambda level, groups: 16)),
    (
        "widest-b-forgets-the-header",
        "FRAME-LENGTH",
        ReaderParts(
            branching=lambda level, groups: min(255, 262_144 // groups - 2) if groups > 1_000 else 3
        ),
    ),
    (
        "codes-counted-from-0",
        "FRAME-CODE",
        ReaderParts(draft=lambda d: replace(d, code=d.code - 1)),
    ),
    ("root-size-rounds-to-0", "FRAME-SIZE", ReaderParts(root_size=lambda known: 19 * known // 20)),
    (
        "root-size-wraps-at-16-bits",
        "FRAME-SIZE",
        ReaderParts(root_size=lambda known: 2 * known & 0xFFFF),
    ),
    ("ev-padded-to-a-byte", "FRAME-EV", _vector(Open, lambda ev: ev.ljust(8, "1"))),
    ("pv-padded-to-bytes", "FRAME-PV", _vector(QueryD, lambda pv: pv + "0" * (-len(pv) % 8))),
    (
        "singleton-sent-as-one-bit",
        "FRAME-SEGMENTS",
        _vector(Root, lambda bv: bv.replace("10", "1")),
    ),
    (
        "trailing-empty-slots-left-off",
        "FRAME-ROOT",
        _vector(Root, lambda bv: bv[:-1] if bv.endswith("00") else bv),
    ),
    ("levels-counted-from-0", "FRAME-LEVEL", _level(lambda level: level - 1)),
    ("b-shrinks-to-1", "FRAME-B", ReaderParts(branching=lambda level, groups: max(1, 4 - level))),
    (
        "last-group-cut-short",
        "FRAME-GROUPS",
        _vector(Branch, lambda bv: bv[:-1] if bv.endswith("00") else bv),
    ),
    # Order.
    ("begins-with-a-probe", "READER-OPEN", _code(Open, Probe.code)),
    ("probes-until-silence", "READER-PHASE-ONE", ReaderParts(phase_one=_probes_until_silence)),
    ("1001-frames-before-the-root", "READER-PHASE-ONE", _deactivates(lambda known, alpha: 1_000)),
    ("level-always-1", "READER-ORDER", _level(lambda level: 1)),
    ("levels-counted-from-2", "READER-ORDER", _level(lambda level: level + 1)),
    ("one-seed-for-the-round", "READER-SEEDS", ReaderParts(seeds=repeat)),
    (
        "seed-sticks-at-65535",
        "READER-SEEDS",
        ReaderParts(seeds=lambda first: (min(n, 65_535) for n in count(first))),
    ),
    ("random-seeds-not-checked", "READER-SEEDS", ReaderParts(seeds=_unchecked_random_seeds)),
    ("alpha-of-the-first-round-kept", "READER-RELIABILITY", ReaderParts(keeps_alpha=True)),
    ("table-of-64-seeds", "READER-SEEDS", ReaderParts(seeds=lambda first: cycle(range(64)))),
    (
        "stops-at-silence",
        "READER-CONTINUE",
        ReaderParts(goes_on=lambda heard, groups: groups > 0 and heard != Silence()),
    ),
    (
        "gives-up-when-garbled",
        "READER-CONTINUE",
        ReaderParts(goes_on=lambda heard, groups: groups > 0 and heard != Garbled()),
    ),
    ("stops-after-level-63", "READER-CONTINUE", ReaderParts(last_level=63)),
    (
        "queryd-counted-as-levels",
        "READER-CONTINUE",
        ReaderParts(phase_one=find_policy("paper").phase_one, counts_queryd_as_levels=True),
    ),
    (
        "sends-an-empty-last-branch",
        "READER-CONTINUE",
        ReaderParts(goes_on=lambda heard, groups: True),
    ),
    ("never-gives-up-on-twins", "READER-STOP", ReaderParts(last_level=1_000_000)),
    # Vectors.
    ("ev-inverted", "READER-EV", _vector(Open, lambda ev: ev.translate({48: 49, 49: 48}))),
    ("pv-reversed", "READER-PV", _vector(QueryD, lambda pv: pv[::-1])),
    ("pv-all-ones", "READER-PV", _vector(QueryD, lambda pv: "1" * len(pv))),
    ("full-word-of-pv-ends-in-0", "READER-PV", _vector(QueryD, _full_words_end_in_0)),
    ("full-word-of-a-root-ends-in-0", "READER-ROOT", _vector(Root, _full_words_end_in_0)),
    ("slot-load-toggles", "READER-ROOT READER-BRANCH", ReaderParts(load=lambda load: 2 - load % 2)),
    (
        "slot-load-in-8-bits",
        "READER-ROOT",
        ReaderParts(load=lambda load: load & 0xFF, capabilities=()),
    ),
    ("group-in-8-bits", "READER-BRANCH", ReaderParts(group=lambda group: group & 0xFF)),
    ("group-in-14-bits", "READER-BRANCH", ReaderParts(group=lambda group: group & 0x3FFF)),
    # Verdicts.
    ("lone-1-is-no-mark", "READER-PRESENT", ReaderParts(verdicts="mpmmu")),
    ("x-taken-for-a-collision", "READER-PRESENT", ReaderParts(verdicts="pummu")),
    (
        "last-level-not-heard",
        "READER-PRESENT READER-MISSING",
        ReaderParts(listens_at=lambda level: level < 64),
    ),
    ("0-is-unresolved", "READER-MISSING", ReaderParts(verdicts="ppumu")),
    ("silence-is-unresolved", "READER-MISSING", ReaderParts(verdicts="ppmuu")),
    ("garbled-is-missing", "READER-GARBLED", ReaderParts(verdicts="ppmmm")),
    ("garbled-is-present", "READER-GARBLED", ReaderParts(verdicts="ppmmp")),
    ("twins-are-present", "READER-COLLIDING", ReaderParts(still_colliding="p")),
    ("twins-are-missing", "READER-COLLIDING", ReaderParts(still_colliding="m")),
    (
        "window-read-backwards",
        "READER-PRESENT READER-MISSING",
        ReaderParts(position=lambda rank, window: window - 1 - rank),
    ),
    (
        "position-in-15-bits",
        "READER-PRESENT READER-MISSING",
        ReaderParts(position=lambda rank, window: rank & 0x7FFF),
    ),
    # Reliability.
    ("never-deactivates", "READER-RELIABILITY", _deactivates(lambda known, alpha: 0)),
    (
        "alpha-fixed-at-0.95",
        "READER-RELIABILITY",
        _deactivates(lambda known, alpha: blind_frames(0.95)),
    ),
    (
        "at-most-8-queryd",
        "READER-RELIABILITY",
        _deactivates(lambda known, alpha: min(8, blind_frames(alpha))),
    ),
    (
        "queryd-capped-at-4096-slots",
        "READER-RELIABILITY",
        _deactivates(lambda known, alpha: blind_frames(alpha), 4_096),
    ),
    ("assured-without-an-estimate", "ASSURED-RELIABILITY", ReaderParts(_ASSURED, phase_one=blind)),
    (
        "assured-only-to-0.99",
        "ASSURED-RELIABILITY",
        ReaderParts(_ASSURED, phase_one=_assured_up_to(0.99)),
    ),
    (
        "assured-only-to-0.999",
        "ASSURED-RELIABILITY",
        ReaderParts(_ASSURED, phase_one=_assured_up_to(0.999)),
    ),
    (
        "assured-in-at-most-18-frames",
        "ASSURED-RELIABILITY",
        ReaderParts(_ASSURED, phase_one=_assured_in(18)),
    ),
]

FAULTY_READERS = [
    *(
        Specimen("reader", name, breaks, partial(reader_adapter, parts))
        for name, breaks, parts in _FAULTS
    ),
    *READERS_WITH_LEFTOVERS,
]
