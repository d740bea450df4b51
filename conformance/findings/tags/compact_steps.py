"""Which step of a sieve or a call a tag gets wrong: address, mask, sum, bucket or position."""

from dataclasses import replace

from conformance.findings.lab import Lab
from conformance.findings.plain_ids import plain_id
from conformance.findings.tags.compact_drafts import (
    TOP,
    WIDEST,
    CompactDraft,
    plain_call,
    plain_sieve,
)
from conformance.findings.tags.lives import Life
from conformance.findings.tags.reading import answer, rank_in, replies
from conformance.findings.tags.routes import PROBE
from conformance.findings.tags.script import TagScript
from conformance.findings.witness import Explanation, Failing
from etmti_spec.ids import indexed_hash, position_index, sieve_mask, tag_address
from etmti_spec.limits import MASK_BITS, POSITION_HASHES, SEEDS
from etmti_spec.wire.bits import parse_bits

# With so many positions, few j give the same one by luck.
_MANY_POSITIONS = 4_093


def sharpened(lab: Lab, found: Failing[TagScript]) -> Failing[TagScript]:
    """The failure where a wrong sum or position is seldom right by luck, if it shows there."""
    draft = found.witness.compact_draft
    assert draft
    if draft.is_call:
        sharp = replace(draft, size=max(draft.size, 61))
    else:
        sharp = draft.changed(width=WIDEST).falling_short_by(0)
    script = found.witness.rewritten(sharp)
    return (script and lab.fails(script)) or found


def explain(lab: Lab, found: Failing[TagScript]) -> Explanation:
    """For a valid sieve or call that a READY tag mishandles. No rule, if it seems to ignore it."""
    script, violation = found
    draft = script.compact_draft
    assert draft
    fresh = TagScript((Life(draft.tag_id, compact=True),), script.capabilities)
    if _fails_both(lab, fresh, draft.seed):
        return ("COMPACT-HASH",), ("its position in a call and its sum in a sieve are both wrong",)
    if (draft.first, draft.last) != (0, TOP) and _mended(
        lab, script, replace(draft, first=0, last=TOP)
    ):
        return _address(lab, fresh)
    if not draft.first <= tag_address(draft.tag_id) <= draft.last:
        return _address(lab, fresh)
    if not draft.is_call:
        return _sieve(lab, script, fresh, draft)
    at_the_call = len(violation.dialogue or ()) == script.exchanges
    if not at_the_call or not (violation.actual or "").startswith("reply"):
        return (), ()
    reply = parse_bits((violation.actual or "").removeprefix("reply "))
    if len(reply) != draft.size or reply.count(1) > 1:
        return ("COMPACT-REPLY",), ()
    return _position(lab, script, fresh, draft)


def _mended(lab: Lab, script: TagScript, draft: CompactDraft) -> bool:
    other = script.rewritten(draft)
    return other is not None and lab.passes(other)


def _address(lab: Lab, fresh: TagScript) -> Explanation:
    tag_id = fresh.life.tag_id

    def within(first: int, last: int) -> bool:
        return replies(lab, fresh, plain_call(tag_id, first, last).request)

    right, first, last = tag_address(tag_id), 0, TOP
    while first < last:
        middle = (first + last) // 2
        first, last = (first, middle) if within(first, middle) else (middle + 1, last)
    if first != right and within(first, first) and not within(right, right):
        said = f"it answers calls to the address {first:,}; its own is {right:,}"
        return ("COMPACT-ADDRESS", "COMPACT-HASH"), (said,)
    return ("COMPACT-ADDRESSING",), ()


def _passes(lab: Lab, fresh: TagScript, sieve: CompactDraft) -> bool:
    return replies(lab, fresh, sieve.request, PROBE)


def _fails_both(lab: Lab, fresh: TagScript, seed: int) -> bool:
    """Whether the plainest call and the plainest sieve both go wrong. They share only H_j."""
    tag_id = fresh.life.tag_id
    call = replace(plain_call(tag_id), seed=seed, size=251)
    rank = rank_in(answer(lab, fresh, call.request))
    misplaced = rank not in (None, indexed_hash(tag_id, seed, 1) % call.size)
    return misplaced and not _passes(lab, fresh, plain_sieve(tag_id, seed).falling_short_by(0))


def _sieve(lab: Lab, script: TagScript, fresh: TagScript, draft: CompactDraft) -> Explanation:
    if draft.shortfall:
        # A wrong sum is right by luck under one seed, not under all.
        others = (draft.changed(seed=seed, width=WIDEST) for seed in (1, 2))
        if all(_passes(lab, fresh, other) for other in others):
            return (), ()
    plain = plain_sieve(draft.tag_id, draft.seed)
    mask = 0
    for at in range(MASK_BITS):
        # With its fingerprint in one word and 0 in the others, a tag passes if it picks that word.
        mask = mask << 1 | _passes(lab, fresh, plain.holding(at, plain.fingerprint))
    right = sieve_mask(draft.tag_id, draft.seed)
    if mask == (1 << MASK_BITS) - 1 != right:
        return (), ()
    if not mask:
        other = plain_sieve(plain_id(1), draft.seed).falling_short_by(0)
        another = TagScript((Life(other.tag_id, compact=True),), script.capabilities)
        if _passes(lab, another, other):
            return ("COMPACT-SUM", "COMPACT-MASK"), ("it picks no word, though other IDs do",)
        return ("COMPACT-SIEVE", "COMPACT-HASH"), ()
    if mask != right:
        said = f"the words that it picks are those of the mask {mask:016x}, not {right:016x}"
        return ("COMPACT-MASK", "COMPACT-SUM"), (said,)
    wide = replace(plain, width=draft.width)
    if _mended(lab, script, wide.falling_short_by(draft.shortfall)):
        return ("COMPACT-SUM",), ("its mask and its fingerprint are right",)
    cut = wide.falling_short_by(wide.fingerprint >> plain.width << plain.width)
    if draft.width > plain.width and not draft.shortfall and not _passes(lab, fresh, cut):
        return ("COMPACT-SUM", "COMPACT-SIEVE"), (f"it is right with r = {plain.width}",)
    return (), ()


def _position(lab: Lab, script: TagScript, fresh: TagScript, draft: CompactDraft) -> Explanation:
    alone = replace(draft, items=(draft.pilot,))
    if len(draft.items) > 1 and _mended(lab, script, alone):
        among_zeros = replace(draft, items=(0,) * len(draft.items)).holding(draft.slot, draft.pilot)
        if among_zeros != draft and _mended(lab, script, among_zeros):
            return ("COMPACT-PILOT-VALUE", "COMPACT-BUCKET"), (
                "it is right where the other pilots are 0",
            )
        return ("COMPACT-BUCKET",), ("it is right where its pilot is the only one",)
    for width in {0, 8, WIDEST} - {draft.width}:
        if _mended(lab, script, replace(alone, width=width)):
            return ("COMPACT-PILOT-VALUE",), (f"it is right with the same pilot and k = {width}",)

    sizes = (_MANY_POSITIONS, _MANY_POSITIONS - 2)
    ranks = [rank_in(answer(lab, fresh, replace(alone, size=size).request)) for size in sizes]
    hashes = (indexed_hash(draft.tag_id, draft.seed, index) for index in range(SEEDS))
    used = [j for j, hashed in enumerate(hashes) if [hashed % size for size in sizes] == ranks]
    right = position_index(draft.pilot)
    if right in used:
        return ("COMPACT-POSITION",), (f"it is right with m = {sizes[0]:,}",)
    if used:
        said = f"its positions are those of j = {used[0]:,}, not {right:,}"
        cut = right >= 256 and draft.pilot < POSITION_HASHES and used[0] == right % 256
        return ("COMPACT-POSITION", "COMPACT-HASH" if cut else "COMPACT-PILOT-VALUE"), (said,)
    return ("COMPACT-POSITION", "COMPACT-HASH"), ("its positions are those of no H_j",)
