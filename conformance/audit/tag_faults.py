"""Faulty tags. Each makes one mistake that real firmware makes, and is named for it."""

from binascii import crc_hqx
from functools import partial

import mmh3
from bitstring import Bits

from conformance.audit.specimen import Specimen
from conformance.audit.tag_parts import Frame, PartsTag, Rows, TagParts
from etmti_spec.ids import tag_hash
from etmti_spec.transitions import DEACTIVATED, IDENTIFIED, READY, SPLITTING, Finding, State
from etmti_spec.wire.crc import crc16
from etmti_spec.wire.errors import Defect
from etmti_spec.wire.messages import Branch, Command, Open, Probe, QueryD, Root
from reference_impl.adapter import TagAdapter


def tag_adapter(
    parts: TagParts, capabilities: tuple[str, ...] = ("long-ids",), kind: type[PartsTag] = PartsTag
) -> TagAdapter:
    last: PartsTag | None = None

    def power_up(tag_id: bytes) -> PartsTag:
        nonlocal last
        last = kind(parts, tag_id, last)
        return last

    return TagAdapter(power_up, "specimen", capabilities)


def signed(value: int, bits: int) -> int:
    return value - (1 << bits) if value >> bits - 1 else value


def _row(
    state: State, kind: type[Command], finding: Finding, target: State | None, replies: bool = False
) -> TagParts:
    """A tag with one wrong row in its table. No target means that it ignores the frame."""
    return TagParts(rows={(state, kind, finding): (replies, target) if target else None})


def _deaf(state: State, kind: type[Command]) -> TagParts:
    rows: Rows = {(state, kind, finding): None for finding in Finding}
    return TagParts(rows=rows)


def _skips(*defects: Defect) -> TagParts:
    return TagParts(unchecked=defects)


def _becomes(state: State, tag: PartsTag, frame: Frame) -> None:
    tag.state = state


def _wakes_early(tag: PartsTag, frame: Frame) -> None:
    if frame.kind is Open:
        tag.state = READY


def _sleeps_early(tag: PartsTag, frame: Frame) -> None:
    overfull = len(frame.slots) - frame.slots.count("0") > 65_535
    if overfull and frame.kind is Branch and frame.slots[tag.group * frame.branching] == "0":
        tag.state = DEACTIVATED


def _takes_level(tag: PartsTag, frame: Frame) -> None:
    if frame.kind is Branch:
        tag.level = frame.level


def _keeps_level_at_root(tag: PartsTag, frame: Frame) -> None:
    if frame.kind is Root and tag.last and tag.last.kind is Branch:
        tag.level = tag.last.level


def _takes_level_0_for_root(bits: Bits) -> Bits:
    if (
        len(bits) < 52
        or bits[:4].u != Branch.code
        or bits[20:28].u
        or crc16(bits[:-16]) != bits[-16:].u
    ):
        return bits
    body = Bits(u=Root.code, length=4) + bits[4:20] + Bits(u=1, length=16) + "0b10"
    return body + Bits(u=crc16(body), length=16)


def _first_256_bits(body: Bits, crc: int) -> bool:
    return len(body) > 256 or crc16(body) == crc


_FAULTS: list[tuple[str, str, TagParts]] = [
    # The hash and the ID.
    ("hash-is-a-crc", "HASH", TagParts(hash=crc_hqx)),
    ("hash-read-as-signed", "HASH HASH-SLOT", TagParts(hash=mmh3.hash)),
    (
        "hash-made-positive-with-abs",
        "HASH HASH-SLOT",
        TagParts(hash=lambda i, r: abs(mmh3.hash(i, r))),
    ),
    ("hash-cut-to-16-bits", "HASH-SLOT", TagParts(hash=lambda i, r: tag_hash(i, r) & 0xFFFF)),
    ("hash-over-hex-digits", "HASH", TagParts(store_id=lambda i: i.hex().encode())),
    ("hash-0-taken-for-unset", "HASH", TagParts(hash=lambda i, r: tag_hash(i, r) or 1)),
    ("id-bytes-reversed", "HASH", TagParts(store_id=lambda i: i[::-1])),
    (
        "seed-sign-extended",
        "HASH",
        TagParts(hash=lambda i, r: mmh3.hash(i, signed(r, 16) % 2**32, False)),
    ),
    ("seed-cut-to-8-bits", "HASH", TagParts(seed=lambda seed: seed & 0xFF)),
    ("seed-0-replaced", "HASH", TagParts(seed=lambda seed: seed or 1)),
    (
        "multiply-shift-for-modulo",
        "HASH-SLOT",
        TagParts(reduce=lambda hashed, size: hashed * size >> 32),
    ),
    (
        "id-loses-leading-zeros",
        "ID-OPAQUE",
        TagParts(store_id=lambda i: i.lstrip(b"\0") if i[:2] == bytes(2) else i),
    ),
    (
        "id-of-all-ones-taken-for-blank",
        "ID-OPAQUE",
        TagParts(refuses=lambda tag, _: set(tag.id) == {0xFF}),
    ),
    ("long-id-cut-to-96-bits", "ID-LONG", TagParts(store_id=lambda i: i[:12])),
    ("long-id-buffer-of-60-bytes", "ID-LONG", TagParts(store_id=lambda i: i[:60])),
    ("odd-word-padded-to-a-block", "ID-LONG", TagParts(store_id=lambda i: i + bytes(len(i) % 4))),
    # Reading a frame.
    (
        "code-read-lsb-first",
        "FRAME-LAYOUT",
        TagParts(code=lambda code: int(f"{code:04b}"[::-1], 2)),
    ),
    (
        "frame-padded-to-bytes",
        "FRAME-LAYOUT",
        TagParts(receive=lambda b: Bits.from_bytes(b.to_bytes())),
    ),
    ("crc-not-checked", "FRAME-CRC", _skips(Defect.WRONG_CRC)),
    (
        "crc-not-complemented",
        "FRAME-CRC",
        TagParts(crc_ok=lambda body, crc: crc16(body) == crc ^ 0xFFFF),
    ),
    (
        "crc-low-byte-only",
        "FRAME-CRC",
        TagParts(crc_ok=lambda body, crc: (crc16(body) ^ crc) & 0xFF == 0),
    ),
    (
        "crc-0-switches-the-check-off",
        "FRAME-CRC",
        TagParts(crc_ok=lambda body, crc: crc in (0, crc16(body))),
    ),
    ("crc-0-refused", "FRAME-CRC", TagParts(crc_ok=lambda body, crc: 0 != crc == crc16(body))),
    ("crc-skipped-on-long-frames", "FRAME-CRC", TagParts(crc_ok=_first_256_bits)),
    (
        "crc-skipped-without-a-vector",
        "FRAME-CRC",
        TagParts(crc_ok=lambda body, crc: len(body) == 36 or crc16(body) == crc),
    ),
    ("overlong-frame-cut-to-fit", "FRAME-LENGTH", TagParts(receive=lambda b: b[:262_144])),
    ("frame-buffer-of-2-kib", "FRAME-LENGTH", TagParts(refuses=lambda _, f: f.length > 16_384)),
    ("bit-counter-of-18-bits", "FRAME-LENGTH", TagParts(refuses=lambda _, f: f.length >= 1 << 18)),
    ("no-upper-length-limit", "FRAME-LENGTH", _skips(Defect.TOO_LONG)),
    ("no-lower-length-limit", "FRAME-LENGTH", _skips(Defect.TOO_SHORT)),
    ("code-masked-to-3-bits", "FRAME-CODE", TagParts(code=lambda code: code & 7)),
    ("code-0-taken-for-open", "FRAME-CODE", TagParts(code=lambda code: code or 1)),
    ("size-0-accepted", "FRAME-SIZE", _skips(Defect.ZERO_SIZE)),
    (
        "size-65535-refused",
        "FRAME-SIZE",
        TagParts(refuses=lambda _, f: f.kind is QueryD and f.size == 65_535),
    ),
    ("ev-longer-than-f-accepted", "FRAME-EV", _skips(Defect.EV_TOO_LONG)),
    ("empty-ev-refused", "FRAME-EV", TagParts(refuses=lambda _, f: not f.slots)),
    (
        "slot-counter-saturates",
        "TAG-BRANCH",
        TagParts(slot_count=lambda n: min(n, 65_535)),
    ),
    ("pv-length-not-checked", "FRAME-PV", _skips(Defect.PV_LENGTH)),
    ("half-segment-dropped", "FRAME-SEGMENTS", _skips(Defect.HALF_SEGMENT)),
    ("occupied-not-counted", "FRAME-OCCUPIED", _skips(Defect.TOO_MANY_OCCUPIED)),
    ("sleeps-before-counting-occupied", "FRAME-OCCUPIED", TagParts(on_invalid=_sleeps_early)),
    ("root-segments-not-counted", "FRAME-ROOT", _skips(Defect.ROOT_SEGMENTS)),
    ("level-0-taken-for-a-root", "FRAME-LEVEL", TagParts(receive=_takes_level_0_for_root)),
    (
        "level-wraps-after-255",
        "FRAME-LEVEL",
        TagParts(
            unchecked=[Defect.ZERO_LEVEL], level_matches=lambda sent, own: sent == (own + 1) & 0xFF
        ),
    ),
    (
        "level-above-64-refused",
        "FRAME-LEVEL",
        TagParts(refuses=lambda _, f: f.kind is Branch and f.level > 64),
    ),
    ("b-of-1-accepted", "FRAME-B", _skips(Defect.SMALL_B)),
    ("b-read-as-signed", "FRAME-B", TagParts(branching=lambda b: signed(b, 8))),
    ("partial-group-accepted", "FRAME-GROUPS", _skips(Defect.PARTIAL_GROUP)),
    # States.
    ("asleep-until-the-first-open", "TAG-POWER-UP", TagParts(powers_up=lambda _: DEACTIVATED)),
    (
        "state-survives-power-up",
        "TAG-POWER-UP",
        TagParts(powers_up=lambda old: old.state if old else READY),
    ),
    (
        "identified-flag-persists",
        "TAG-POWER-UP",
        TagParts(powers_up=lambda old: IDENTIFIED if old and old.state is IDENTIFIED else READY),
    ),
    ("invalid-frame-resets", "TAG-INVALID", TagParts(on_invalid=partial(_becomes, READY))),
    (
        "invalid-frame-deactivates",
        "TAG-INVALID",
        TagParts(on_invalid=partial(_becomes, DEACTIVATED)),
    ),
    ("open-wakes-before-the-crc", "TAG-INVALID", TagParts(on_invalid=_wakes_early)),
    ("level-stored-before-the-crc", "TAG-INVALID", TagParts(on_invalid=_takes_level)),
    ("open-does-not-wake-deactivated", "TAG-OPEN", _deaf(DEACTIVATED, Open)),
    ("open-does-not-wake-identified", "TAG-OPEN", _deaf(IDENTIFIED, Open)),
    ("open-wakes-only-inside-ev", "TAG-OPEN", _row(SPLITTING, Open, Finding.BEYOND, None)),
    ("open-wakes-but-does-not-probe", "TAG-OPEN", _row(IDENTIFIED, Open, Finding.ZERO, READY)),
    (
        "repeated-frame-dropped",
        "TAG-OPEN",
        TagParts(refuses=lambda tag, f: f.kind is Open and f == tag.last),
    ),
    ("stays-ready-after-replying", "TAG-PROBE", _row(READY, Probe, Finding.ZERO, READY, True)),
    ("beyond-ev-deactivates", "TAG-PROBE", _row(READY, Probe, Finding.BEYOND, DEACTIVATED)),
    ("queryd-ignored", "TAG-QUERYD", _deaf(READY, QueryD)),
    ("replies-to-queryd", "TAG-QUERYD", _row(READY, QueryD, Finding.ZERO, DEACTIVATED, True)),
    ("root-ignored-while-splitting", "TAG-ROOT", _deaf(SPLITTING, Root)),
    ("root-keeps-the-old-level", "TAG-ROOT", TagParts(after=_keeps_level_at_root)),
    ("level-not-compared", "TAG-BRANCH", TagParts(level_matches=lambda sent, own: True)),
    ("any-deeper-level-taken", "TAG-BRANCH", TagParts(level_matches=lambda sent, own: sent > own)),
    (
        "level-compared-in-7-bits",
        "TAG-BRANCH",
        TagParts(level_matches=lambda sent, own: (sent - own) % 128 == 1),
    ),
    ("ignored-branch-sets-the-level", "TAG-BRANCH", TagParts(after=_takes_level)),
    (
        "absent-group-deactivates",
        "TAG-BRANCH",
        _row(SPLITTING, Branch, Finding.NO_GROUP, DEACTIVATED),
    ),
    ("b-fixed-at-3", "TAG-BRANCH", TagParts(branching=lambda _: 3)),
    ("segment-index-in-16-bits", "TAG-BRANCH", TagParts(index=lambda index: index & 0xFFFF)),
    ("segment-index-in-18-bits", "TAG-BRANCH", TagParts(index=lambda index: index & 0x3FFFF)),
    ("empty-root-slot-ignored", "TAG-EMPTY", _row(READY, Root, Finding.EMPTY, None)),
    ("empty-branch-slot-ignored", "TAG-EMPTY", _row(SPLITTING, Branch, Finding.EMPTY, None)),
    (
        "ready-again-after-replying",
        "TAG-SINGLETON",
        _row(READY, Root, Finding.SINGLETON, READY, True),
    ),
    (
        "splits-on-after-replying",
        "TAG-SINGLETON",
        _row(SPLITTING, Branch, Finding.SINGLETON, SPLITTING, True),
    ),
    (
        "replies-in-a-collision",
        "TAG-COLLISION",
        _row(READY, Root, Finding.COLLISION, SPLITTING, True),
    ),
    ("groups-counted-from-1", "TAG-COLLISION", TagParts(group=lambda group: group + 1)),
    ("group-in-8-bits", "TAG-COLLISION", TagParts(group=lambda group: group & 0xFF)),
    (
        "group-in-a-signed-short",
        "TAG-COLLISION TAG-BRANCH",
        TagParts(group=lambda group: signed(group, 16)),
    ),
    ("probe-wakes-deactivated", "TAG-IGNORE", _row(DEACTIVATED, Probe, Finding.ONE, READY)),
    ("queryd-hits-splitting", "TAG-IGNORE", _row(SPLITTING, QueryD, Finding.ZERO, DEACTIVATED)),
    ("identified-takes-a-root", "TAG-IGNORE", _row(IDENTIFIED, Root, Finding.COLLISION, SPLITTING)),
    (
        "ready-takes-a-branch",
        "TAG-IGNORE",
        _row(READY, Branch, Finding.SINGLETON, IDENTIFIED, True),
    ),
    # The reply.
    (
        "reply-reversed",
        "TAG-REPLY",
        TagParts(reply=lambda rank, n: ("0" * rank + "1").ljust(n, "0")[::-1]),
    ),
    (
        "reply-padded-to-bytes",
        "TAG-REPLY",
        TagParts(reply=lambda rank, n: ("0" * rank + "1").ljust(n + -n % 8, "0")),
    ),
    ("reply-ends-at-its-1", "TAG-REPLY", TagParts(reply=lambda rank, n: "0" * rank + "1")),
    (
        "reply-inverted",
        "TAG-REPLY",
        TagParts(reply=lambda rank, n: ("1" * rank + "0").ljust(n, "1")),
    ),
    ("rank-among-all-slots", "TAG-REPLY", TagParts(rank_of=lambda slots, slot: slot)),
    ("rank-in-8-bits", "TAG-REPLY", TagParts(rank=lambda rank: rank & 0xFF)),
    ("rank-in-15-bits", "TAG-REPLY", TagParts(rank=lambda rank: rank & 0x7FFF)),
]

FAULTY_TAGS = [
    Specimen("tag", name, breaks, partial(tag_adapter, parts)) for name, breaks, parts in _FAULTS
]
