"""Tells a wrong hash from a wrong remainder from a wrong count, once a tag has missed its slot."""

from dataclasses import replace

from conformance.findings.lab import Lab
from conformance.findings.plain_ids import is_plain, plain_id_with
from conformance.findings.tags.lives import HASHES, Sent
from conformance.findings.tags.reading import read_hash, read_slot, takes
from conformance.findings.tags.script import SHARP_SIZE, TagScript
from conformance.findings.witness import Explanation, Failing
from etmti_spec.ids import tag_hash
from etmti_spec.limits import ID_BYTES
from etmti_spec.wire.messages import Branch, Probe, Root

# In place of a rule, for a tag that knew its slot and miscounted its way there.
MISCOUNT = "miscount"


def sharpened(lab: Lab, script: TagScript) -> Failing[TagScript] | None:
    """The failure in a frame where only the tag's own slot calls for a reply."""
    assert script.draft
    whole = script.draft.only_at(script.draft.slot, script.draft.slot + 1)
    hashed = tag_hash(script.life.tag_id, whole.seed)
    for size in (max(SHARP_SIZE, whole.size), whole.size):
        draft = whole.with_size(size)
        slot = draft.slot - draft.slot % size + hashed % size
        life = script.life.with_step(len(script.life.steps) - 1, Sent(draft.moved_to(slot).request))
        sharp = replace(script, lives=(*script.lives[:-1], life), sharp=True, reveals=True)
        if found := lab.fails(sharp):
            return found
    return None


def explain_miss(lab: Lab, script: TagScript) -> Explanation | None:
    """None if the tag takes the right slot, or takes none whatever its hash."""
    draft, tag_id = script.draft, script.life.tag_id
    assert draft
    right, hashed = draft.slot, tag_hash(tag_id, draft.seed)
    if (taken := read_slot(lab, script)) == right:
        return None

    def lands(value: int, seed: int, number: int, slot: int) -> bool:
        """Whether another tag, with the hash `value` under this seed, takes `slot`."""
        life = script.life.with_id(plain_id_with(value, seed, number))
        life = life.with_step(len(life.steps) - 1, Sent(replace(draft, seed=seed).request))
        other = script.living(life)
        return other is not None and takes(lab, other, slot, slot + 1)

    def misses_alike(value: int, seed: int, number: int) -> bool:
        if taken is None:
            return not lands(value, seed, number, right)
        return lands(value, seed, number, taken)

    said = [f"it took {'no slot' if taken is None else f'slot {taken:,}'}, not slot {right:,}"]
    if script.sharp and script.needs_history and len(script.lives) == 1:
        # Other hashes would tell nothing, as what is left over spoils them too.
        whole = script.life.spelt_out()
        drafts = filter(None, map(whole.draft, range(len(whole.steps) - 1)))
        stale = {tag_hash(tag_id, earlier.seed) for earlier in drafts} - {hashed}
        if read_hash(lab, script) in stale:
            return ("HASH",), (*said, "it uses its H under the seed of an earlier frame")
        return (MISCOUNT,), tuple(said)

    odd = not is_plain(tag_id) or len(tag_id) != ID_BYTES
    if odd and all(lands(hashed, draft.seed, number, right) for number in (1, 2)):
        rule = "ID-OPAQUE" if len(tag_id) == ID_BYTES else "ID-LONG"
        return (rule, "HASH"), (*said, "other IDs with the same H took the right one")

    small = hashed % draft.modulus
    others = [small + HASHES * eighths // 8 // draft.modulus * draft.modulus for eighths in (3, 7)]
    # A seed shared with an earlier frame may be what sets the fault off, and then must stay.
    reseeded = (
        len(script.life.steps) > 1 or taken is None or misses_alike(hashed, draft.seed ^ 0x5555, 3)
    )
    if reseeded and all(misses_alike(value, draft.seed, 3) for value in (hashed, small, *others)):
        said.append("so did tags with other hashes and the same remainder")
        if taken is not None and _only_by_f(lab, script):
            return ("HASH-SLOT",), (*said, "in a branch it counts its way to that slot rightly")
        return None if taken is None else ((MISCOUNT,), tuple(said))

    own = read_hash(lab, script)
    if own is not None and own != hashed:
        said.append(f"its slots under other f are those of H = {own:08x}, not {hashed:08x}")
    if not all(misses_alike(hashed, seed, seed) for seed in (1, 2, 3)):
        if own == hashed:
            return (MISCOUNT,), (*said, "its H is right under other f")
        return ("HASH",), (*said, "other IDs and seeds with the same H took other slots")
    if own is None or own == hashed or _is_part(own, hashed):
        said.append("so did other IDs and seeds with the same H")
        return ("HASH-SLOT", "HASH"), tuple(said)
    return ("HASH", "HASH-SLOT"), tuple(said)


def _only_by_f(lab: Lab, script: TagScript) -> bool:
    """Whether it misses the slot in EV and in a root, which share H mod f, but not in a branch."""
    assert script.draft
    slot, hits = script.draft.slot, []
    for kind in (Probe, Root, Branch):
        other = script if kind.code == script.draft.code else script.recast(kind.code)
        hits.append(other and takes(lab, other, slot, slot + 1))
    return hits == [False, False, True]


def _is_part(own: int, hashed: int) -> bool:
    """Whether it is H with bits left off."""
    parts = {part for bits in range(8, 32) for part in (hashed >> bits, hashed % (1 << bits))}
    return own in parts
