"""Tags that claim `compact`: faulty ones, and legal ones that are unlike the reference."""

from collections.abc import Callable
from functools import partial

import mmh3

from conformance.audit.specimen import Specimen
from conformance.audit.tag_compact_parts import CompactFrame, CompactParts, CompactTag
from conformance.audit.tag_faults import signed, tag_adapter
from conformance.audit.tag_firmware_faults import by_reciprocal, clears_only
from etmti_spec.transitions import DEACTIVATED, IDENTIFIED, READY, SPLITTING
from etmti_spec.wire.errors import AnyDefect, CompactDefect, Defect
from reference_impl.adapter import TagAdapter

P = CompactParts


def compact_adapter(parts: CompactParts, *claims: str) -> TagAdapter:
    return tag_adapter(parts, claims or ("long-ids", "compact"), CompactTag)


def _takes(defect: AnyDefect) -> CompactParts:
    return P(let_through=[defect])


def _address_kept(tag: CompactTag, frame: CompactFrame) -> int:
    """Worked out again only if the ID's first bytes have changed."""
    if tag.memory.get("id") != tag.id[:8]:
        tag.memory.update(id=tag.id[:8], address=tag.own_address())
    return int(tag.memory["address"])


def _runs_into_the_crc(frame: CompactFrame, start: int) -> list[str]:
    ends = range(frame.unit, 17, frame.unit)
    return [*frame.items, *(frame.crc[end - frame.unit : end] for end in ends)][start : start + 64]


def _keeps_the_sum(tag: CompactTag, frame: CompactFrame) -> None:
    if frame.size and frame.rest and not frame.is_call:
        tag.scratch["sum"] = tag.sum(frame)


def _fails_early(tag: CompactTag, frame: CompactFrame) -> None:
    """It decides at the end of its band, so only where more words follow."""
    inside = frame.size and tag.hashed(0, frame.seed) % frame.size + 64 <= len(frame.items)
    whole = (
        not (frame.is_call or frame.rest)
        and frame.unit
        and frame.first <= tag.own_address() <= frame.last
    )
    if inside and whole and tag.state is READY:
        passes = tag.sum(frame) == tag.hashed(3, frame.seed) % (1 << frame.unit)
        tag.state = READY if passes else DEACTIVATED


def _bit_offset_in_16_bits(frame: CompactFrame, start: int) -> list[str]:
    start = start if start >= len(frame.items) else start * frame.unit % 65_536 // frame.unit
    return frame.items[start : start + 64]


def _sieves(refused: Callable[[CompactFrame], object]) -> CompactParts:
    return P(turns_down=lambda frame: not frame.is_call and bool(refused(frame)))


def _calls(refused: Callable[[CompactFrame], object]) -> CompactParts:
    return P(turns_down=lambda frame: frame.is_call and bool(refused(frame)))


_FAULTS: list[tuple[str, str, CompactParts]] = [
    # Hashes and addresses.
    ("index-added-to-the-seed", "COMPACT-HASH", P(wide_seed=lambda j, r: j + r)),
    (
        "seed-sign-extended",
        "COMPACT-HASH",
        P(wide_seed=lambda j, r: j << 16 | signed(r, 16) if j < 65_535 else 2**32 - 1),
    ),
    (
        "index-in-8-bits",
        "COMPACT-POSITION COMPACT-HASH",
        P(pilot_index=lambda p: (1 + p % 32_768) & 0xFF),
    ),
    (
        "address-from-the-low-half",
        "COMPACT-ADDRESS",
        P(address=lambda tag, _: tag.hashed(65_535, 65_535) & 0xFFFF),
    ),
    (
        "address-under-the-frames-seed",
        "COMPACT-ADDRESS",
        P(address=lambda tag, f: tag.hashed(65_535, f.seed) >> 16),
    ),
    (
        "address-0-taken-for-unset",
        "COMPACT-ADDRESS",
        P(address=lambda tag, _: tag.own_address() or 1),
    ),
    (
        "address-over-96-bits",
        "COMPACT-ADDRESS ID-LONG",
        P(address=lambda tag, _: mmh3.hash(tag.id[:12], 2**32 - 1, False) >> 16),
    ),
    ("address-survives-power-up", "TAG-POWER-UP COMPACT-ADDRESS", P(address=_address_kept)),
    (
        "last-left-out",
        "COMPACT-ADDRESSING",
        P(addressed=lambda first, own, last: first <= own < last),
    ),
    (
        "first-left-out",
        "COMPACT-ADDRESSING",
        P(addressed=lambda first, own, last: first < own <= last),
    ),
    ("range-ignored", "COMPACT-ADDRESSING", P(addressed=lambda first, own, last: True)),
    (
        "range-wraps",
        "COMPACT-RANGE",
        P(
            let_through=[CompactDefect.EMPTY_RANGE],
            addressed=lambda first, own, last: (own - first) & 0xFFFF <= (last - first) & 0xFFFF,
        ),
    ),
    (
        "range-of-one-refused",
        "COMPACT-RANGE COMPACT-ADDRESSING",
        P(turns_down=lambda f: f.first == f.last),
    ),
    # Validity.
    ("crc-not-checked", "FRAME-CRC", _takes(Defect.WRONG_CRC)),
    ("no-upper-length-limit", "FRAME-LENGTH", _takes(Defect.TOO_LONG)),
    ("no-lower-length-limit", "COMPACT-LENGTH", _takes(CompactDefect.SHORT_HEADER)),
    ("f-of-0-accepted", "COMPACT-SIEVE-SIZE", _takes(CompactDefect.ZERO_SIEVE_SIZE)),
    ("r-of-0-read-as-16", "COMPACT-WORD-BITS", _takes(CompactDefect.ZERO_WORD_BITS)),
    ("partial-word-dropped", "COMPACT-WORDS", _takes(CompactDefect.PARTIAL_WORD)),
    ("m-of-0-read-as-1", "COMPACT-CALL-SIZE", _takes(CompactDefect.ZERO_POSITIONS)),
    ("b-of-0-accepted", "COMPACT-BUCKETS", _takes(CompactDefect.ZERO_BUCKETS)),
    ("pilots-not-counted", "COMPACT-PILOTS", _takes(CompactDefect.PILOT_COUNT)),
    (
        "sieve-without-words-refused",
        "COMPACT-WORDS COMPACT-LENGTH COMPACT-SIEVE",
        _sieves(lambda f: not f.items),
    ),
    (
        "fewer-words-than-f-refused",
        "COMPACT-SIEVE-SIZE COMPACT-WORDS COMPACT-SIEVE",
        _sieves(lambda f: 0 < len(f.items) < f.size),
    ),
    ("r-above-8-refused", "COMPACT-WORD-BITS COMPACT-SIEVE", _sieves(lambda f: f.unit > 8)),
    (
        "more-buckets-than-positions-refused",
        "COMPACT-BUCKETS COMPACT-CALL-SIZE COMPACT-CALL",
        _calls(lambda f: f.buckets > f.size),
    ),
    (
        "q-above-255-refused",
        "COMPACT-PILOT-VALUE COMPACT-CALL",
        _calls(lambda f: max(map(len, f.items), default=0) > 256 + f.unit),
    ),
    ("sieve-fails-before-the-crc", "TAG-INVALID FRAME-CRC", P(on_bad=_fails_early)),
    (
        "sum-left-by-a-partial-word",
        "TAG-INVALID COMPACT-SUM",
        P(on_bad=_keeps_the_sum, first_sum=lambda tag: tag.scratch.pop("sum", 0)),
    ),
    # States.
    ("splitting-is-called", "COMPACT-IGNORE", P(heeding=(READY, SPLITTING))),
    ("identified-is-called", "COMPACT-IGNORE", P(heeding=(READY, IDENTIFIED))),
    ("identified-after-a-call", "COMPACT-CALL", P(after_call=IDENTIFIED)),
    # The sieve.
    ("mask-halves-swapped", "COMPACT-MASK", P(mask=lambda h1, h2: h2 + h1)),
    ("mask-lsb-first", "COMPACT-MASK", P(mask=lambda h1, h2: (h1 + h2)[::-1])),
    ("first-mask-bit-forced", "COMPACT-MASK", P(mask=lambda h1, h2: "1" + h1[1:] + h2)),
    ("mask-of-63-bits", "COMPACT-SUM COMPACT-MASK", P(mask=lambda h1, h2: h1 + h2[:-1])),
    (
        "stops-at-an-empty-half-mask",
        "COMPACT-SUM COMPACT-MASK",
        P(mask=lambda h1, h2: h1 + h2 * ("1" in h1)),
    ),
    ("band-wraps-round", "COMPACT-SUM", P(band=lambda f, at: (f.items * 2)[at : at + 64])),
    ("band-runs-into-the-crc", "COMPACT-SUM", P(band=_runs_into_the_crc)),
    (
        "band-stops-at-f",
        "COMPACT-SUM",
        P(band=lambda f, at: f.items[at : min(at + 64, max(f.size, 64))]),
    ),
    (
        "band-stops-at-word-65535",
        "COMPACT-SUM",
        P(band=lambda f, at: f.items[at : min(at + 64, 65_536)]),
    ),
    ("bit-offset-in-16-bits", "COMPACT-SUM", P(band=_bit_offset_in_16_bits)),
    ("start-in-8-bits", "COMPACT-SUM", P(start=lambda hashed, f: hashed % f.size & 0xFF)),
    ("word-in-8-bits", "COMPACT-SUM", P(word=lambda word: word & 0xFF)),
    (
        "fingerprint-from-the-top",
        "COMPACT-SIEVE",
        P(fingerprint=lambda hashed, r: hashed >> 32 - r),
    ),
    (
        "fingerprint-0-replaced",
        "COMPACT-SIEVE",
        P(fingerprint=lambda hashed, r: hashed % (1 << r) or 1),
    ),
    # The call.
    ("bucket-from-16-bits", "COMPACT-BUCKET", P(bucket=lambda hashed, b: (hashed & 0xFFFF) % b)),
    ("bucket-in-8-bits", "COMPACT-BUCKET", P(bucket=lambda hashed, b: hashed % b & 0xFF)),
    ("q-added-to-v", "COMPACT-PILOT-VALUE", P(pilot=lambda q, v, k: q + v)),
    ("q-in-8-bits", "COMPACT-PILOT-VALUE", P(pilot=lambda q, v, k: (q & 0xFF) << k | v)),
    ("v-in-8-bits", "COMPACT-PILOT-VALUE", P(pilot=lambda q, v, k: q << k | v & 0xFF)),
    (
        "pilot-saturates-at-16-bits",
        "COMPACT-PILOT-VALUE COMPACT-POSITION",
        P(pilot=lambda q, v, k: min(q << k | v, 0xFFFF)),
    ),
    (
        "pilot-saturates-at-32-bits",
        "COMPACT-PILOT-VALUE COMPACT-POSITION",
        P(pilot=lambda q, v, k: min(q << k | v, 2**32 - 1)),
    ),
    ("index-counted-from-0", "COMPACT-POSITION", P(pilot_index=lambda p: p % 32_768)),
    ("index-wraps-after-adding-1", "COMPACT-POSITION", P(pilot_index=lambda p: (1 + p) % 32_768)),
    ("index-modulo-65535", "COMPACT-POSITION", P(pilot_index=lambda p: 1 + p % 65_535)),
    (
        "position-by-a-short-reciprocal",
        "COMPACT-POSITION COMPACT-REPLY",
        P(position=partial(by_reciprocal, 44)),
    ),
    (
        "position-in-15-bits",
        "COMPACT-POSITION COMPACT-REPLY",
        P(position=lambda hashed, m: hashed % m & 0x7FFF),
    ),
    ("reply-cleared-for-128-bytes", "COMPACT-REPLY TAG-REPLY", P(send=partial(clears_only, 128))),
]

# None of this changes an answer: only p mod 32,768 counts, and an empty range addresses nobody.
_CUTS_CORNERS = P(
    store_id=lambda tag_id: tag_id[:12],
    pilot=lambda q, v, k: ((q & 0xFFFF) << k | v) & 0xFFFF,
    let_through=[CompactDefect.EMPTY_RANGE],
    position=partial(by_reciprocal, 48),
)

COMPACT_TAGS = [
    *(
        Specimen("tag", f"compact/{name}", breaks, partial(compact_adapter, parts))
        for name, breaks, parts in _FAULTS
    ),
    Specimen("tag", "compact/not-claimed", "FRAME-CODE", partial(compact_adapter, P(), "long-ids")),
    Specimen(
        "tag",
        "compact/cuts-corners-with-96-bit-ids",
        None,
        partial(compact_adapter, _CUTS_CORNERS, "compact"),
    ),
]
