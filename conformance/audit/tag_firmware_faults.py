"""Faulty tags whose mistakes need what firmware has: caches, buffers, words and counters."""

from collections.abc import Callable
from functools import partial

from conformance.audit.specimen import Specimen
from conformance.audit.tag_faults import tag_adapter
from conformance.audit.tag_parts import Frame, PartsTag, TagParts, split_segments
from etmti_spec.ids import tag_hash
from etmti_spec.transitions import DEACTIVATED, IDENTIFIED, READY, SPLITTING, State
from etmti_spec.wire.messages import Branch, Open, Root


def by_reciprocal(bits: int, hashed: int, divisor: int) -> int:
    """A reciprocal that is rounded up gives the exact remainder only from 48 bits on."""
    return (hashed - (hashed * -(-(1 << bits) // divisor) >> bits) * divisor) % 65_536


def _barrett(hashed: int, divisor: int) -> int:
    rest = hashed - (hashed * ((2**32 - 1) // divisor) >> 32) * divisor
    return rest - divisor if rest > divisor else rest


def _b_by_reciprocal(hashed: int, divisor: int) -> int:
    return by_reciprocal(39, hashed, divisor) if divisor < 256 else hashed % divisor


# Caches. `memory` outlasts a power-up, as a static variable does.


def _cached(
    key: Callable[[PartsTag, Frame], object], tag: PartsTag, frame: Frame, width: int
) -> int:
    if tag.memory.get("key") != key(tag, frame):
        tag.memory.update(key=key(tag, frame), hash=tag_hash(tag.id, frame.seed))
    return int(tag.memory["hash"] % width)


def _by_seed(tag: PartsTag, frame: Frame) -> object:
    return tag.id, frame.seed


def _sets_the_key(tag: PartsTag, digits: str) -> None:
    """The seed is noted as it arrives, and the hash would have followed later."""
    if 20 <= len(digits) < 52 and "hash" in tag.memory:
        tag.memory["key"] = tag.id, int(digits[4:20], 2)


def _unless_asleep(tag: PartsTag, frame: Frame, width: int) -> int:
    """To save power it notes the seed of a frame that it sleeps through, and does not hash."""
    if tag.state in (IDENTIFIED, DEACTIVATED) and frame.kind is not Open:
        tag.memory["key"] = _by_seed(tag, frame)
    return _cached(_by_seed, tag, frame, width)


def _overwrites_the_hash(tag: PartsTag, frame: Frame) -> None:
    if frame.kind is Root and frame.length >= 52 and tag.memory.get("key") != _by_seed(tag, frame):
        tag.memory["hash"] = tag_hash(tag.id, frame.seed)


def _slot_by_header(tag: PartsTag, frame: Frame, width: int) -> int:
    if tag.memory.get("key") != (key := (tag.id, frame.seed, frame.size)):
        tag.memory.update(key=key, slot=tag_hash(tag.id, frame.seed) % width)
    return int(tag.memory["slot"])


def _header_noted(tag: PartsTag, frame: Frame) -> None:
    if frame.slots[-1:] == ["1"] and frame.kind is Root and "slot" in tag.memory:
        tag.memory["key"] = tag.id, frame.seed, frame.size


def _same_crc(tag: PartsTag, frame: Frame) -> bool:
    """It takes a frame for an echo of the last if their CRCs are equal."""
    last = tag.last
    return bool(last and last.crc == frame.crc and last.slots != frame.slots)


# Half a segment.


def _half_left(when: Callable[[PartsTag, str], bool], tag: PartsTag, digits: str) -> None:
    if digits[:3] == "010" and when(tag, digits):
        vector = digits[36:] if len(digits) < 52 else digits[36:-16]
        tag.memory["half"] = tag.id if split_segments(vector)[-1:] == ["1"] else None


def _resumes(tag: PartsTag, vector: str) -> list[str]:
    return split_segments("1" * (tag.memory.pop("half", None) == tag.id) + vector)


# Replies.


def clears_only(size: int, tag: PartsTag, reply: str) -> str:
    """Clears `size` bytes of its buffer before a reply, and all of it at power-up."""
    stale = {at for at in tag.scratch.get("ones", ()) if at >= 8 * size}
    return _with_ones(tag, reply, stale)


def _with_ones(tag: PartsTag, reply: str, stale: set[int]) -> str:
    tag.scratch["ones"] = {*stale, reply.index("1")}
    for at in stale:
        reply = reply[:at] + "1" + reply[at + 1 :] if at < len(reply) else reply
    return reply


def _clears_whole_words(tag: PartsTag, reply: str) -> str:
    cleared = max(len(reply) // 32 * 32, 256)
    return _with_ones(tag, reply, {at for at in tag.scratch.get("ones", ()) if at >= cleared})


# Words and buffers.


def _carry_lost(width: int, tag: PartsTag, vector: str) -> list[str]:
    """A word of 1s is taken for so many `11`s and leaves no carry, whatever came into it."""
    for at in range(0, len(vector) - width + 1, width):
        if vector.startswith("1" * width, at) and (at - len(vector[:at].rstrip("1"))) % 2:
            return split_segments(vector[: at + width] + "1" + vector[at + width :])
        if at > 4_096:
            break
    return split_segments(vector)


def _half_unseen(edge: int, offset: int, tag: PartsTag, vector: str) -> list[str]:
    slots = split_segments(vector)
    return slots[:-1] if (len(vector) + offset) % edge == 0 and slots[-1:] == ["1"] else slots


def _own_across(edge: int, offset: int, slots: list[str], slot: int) -> str:
    """The second bit of its own segment is read before the buffer is filled again."""
    start = 2 * slot - slots[:slot].count("0")
    return "10" if slots[slot] == "11" and (start + offset + 1) % edge == 0 else slots[slot]


def _rank_in_runs(slots: list[str], slot: int) -> int:
    """It counts a run of its own kind in a byte before adding it up."""
    before = "".join("x" if held == slots[slot] else " " for held in slots[:slot])
    return before.count("x") - sum(len(run) // 256 * 256 for run in before.split(" ")[:-1])


# Time-outs.


def _times_out(
    state: State,
    frames: int,
    counts: Callable[[str], bool],
    then: State,
    tag: PartsTag,
    digits: str,
) -> None:
    staying = tag.scratch.get("where") == (where := (tag.state, tag.level)) and counts(digits)
    tag.scratch.update(where=where, frames=tag.scratch["frames"] + 1 if staying else 0)
    if tag.state is state and tag.scratch["frames"] >= frames:
        tag.state = then


def _any(digits: str) -> bool:
    return digits[:4] != f"{Open.code:04b}"


def _asleep(tag: PartsTag, digits: str) -> bool:
    return tag.state in (IDENTIFIED, DEACTIVATED) and _any(digits)


def _short(tag: PartsTag, digits: str) -> bool:
    return len(digits) < 52


def _timeout(state: State, frames: int, counts: Callable[[str], bool], then: State) -> TagParts:
    return TagParts(at_end=partial(_times_out, state, frames, counts, then))


_CACHE = partial(_cached, _by_seed)
_FAULTS: list[tuple[str, str, TagParts]] = [
    ("remainder-by-a-44-bit-reciprocal", "HASH-SLOT", TagParts(reduce=partial(by_reciprocal, 44))),
    ("remainder-by-a-47-bit-reciprocal", "HASH-SLOT", TagParts(reduce=partial(by_reciprocal, 47))),
    ("remainder-of-b-by-a-39-bit-reciprocal", "HASH-SLOT", TagParts(reduce=_b_by_reciprocal)),
    ("remainder-may-equal-f", "HASH-SLOT", TagParts(reduce=_barrett)),
    ("remainder-of-31-bits", "HASH-SLOT", TagParts(reduce=lambda hashed, f: hashed % 2**31 % f)),
    ("remainder-in-8-bits", "HASH-SLOT", TagParts(reduce=lambda hashed, f: hashed % f & 0xFF)),
    (
        "short-frame-spoils-the-cached-hash",
        "TAG-INVALID",
        TagParts(locate=_CACHE, at_end=_sets_the_key),
    ),
    ("frame-heard-asleep-spoils-the-cached-hash", "TAG-IGNORE", TagParts(locate=_unless_asleep)),
    (
        "invalid-root-overwrites-the-cached-hash",
        "TAG-INVALID",
        TagParts(locate=_CACHE, on_invalid=_overwrites_the_hash),
    ),
    (
        "half-segment-spoils-the-cached-slot",
        "TAG-INVALID TAG-BRANCH",
        TagParts(locate=_slot_by_header, on_invalid=_header_noted),
    ),
    (
        "hash-cached-by-the-low-byte-of-the-seed",
        "HASH",
        TagParts(locate=partial(_cached, lambda tag, f: (tag.id, f.seed & 0xFF))),
    ),
    (
        "hash-cached-by-a-checksum-of-the-id",
        "TAG-POWER-UP HASH",
        TagParts(locate=partial(_cached, lambda tag, f: (sum(tag.id), f.seed))),
    ),
    (
        "frame-with-the-last-crc-dropped",
        "TAG-OPEN TAG-PROBE TAG-QUERYD TAG-ROOT TAG-BRANCH",
        TagParts(refuses=_same_crc),
    ),
    (
        "half-segment-left-by-a-short-frame",
        "TAG-INVALID",
        TagParts(split=_resumes, at_end=partial(_half_left, _short)),
    ),
    (
        "half-segment-left-while-asleep",
        "TAG-INVALID",
        TagParts(split=_resumes, at_end=partial(_half_left, _asleep)),
    ),
    ("reply-buffer-half-cleared", "TAG-REPLY", TagParts(send=partial(clears_only, 4_096))),
    ("reply-cleared-in-whole-words", "TAG-REPLY", TagParts(send=_clears_whole_words)),
    ("reply-cleared-for-256-bytes", "TAG-REPLY", TagParts(send=partial(clears_only, 256))),
    (
        "carry-lost-in-a-word-of-ones",
        "FRAME-SEGMENTS TAG-ROOT TAG-BRANCH",
        TagParts(split=partial(_carry_lost, 64)),
    ),
    (
        "half-segment-unseen-at-a-word-edge",
        "FRAME-SEGMENTS",
        TagParts(split=partial(_half_unseen, 32, 0)),
    ),
    (
        "half-segment-unseen-at-a-buffer-edge",
        "FRAME-SEGMENTS",
        TagParts(split=partial(_half_unseen, 4_096, 36)),
    ),
    (
        "own-segment-across-a-30-byte-buffer",
        "TAG-COLLISION",
        TagParts(own=partial(_own_across, 240, 36)),
    ),
    (
        "own-segment-across-a-1-kib-buffer",
        "TAG-COLLISION",
        TagParts(own=partial(_own_across, 8_192, 0)),
    ),
    (
        "run-counted-in-a-byte",
        "TAG-REPLY TAG-SINGLETON TAG-PROBE TAG-COLLISION",
        TagParts(rank_of=_rank_in_runs),
    ),
    (
        "deactivated-wakes-after-1000-frames",
        "TAG-IGNORE TAG-INVALID",
        _timeout(DEACTIVATED, 1_000, _any, READY),
    ),
    (
        "identified-wakes-after-4096-frames",
        "TAG-IGNORE TAG-INVALID",
        _timeout(IDENTIFIED, 4_096, lambda _: True, READY),
    ),
    (
        "splitting-gives-up-after-16-branches",
        "TAG-BRANCH TAG-IGNORE TAG-INVALID",
        _timeout(SPLITTING, 16, lambda d: d[:4] == f"{Branch.code:04b}", READY),
    ),
    (
        "ready-sleeps-after-256-short-frames",
        "TAG-INVALID",
        _timeout(READY, 256, lambda d: len(d) < 52, DEACTIVATED),
    ),
]

FIRMWARE_TAGS = [
    Specimen("tag", name, breaks, partial(tag_adapter, parts)) for name, breaks, parts in _FAULTS
]
