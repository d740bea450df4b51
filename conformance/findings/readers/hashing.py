"""Tells a wrong hash from a wrong remainder from a wrong count, once a vector is wrong."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

from conformance.engine.violation import Violation
from conformance.findings.lab import Lab
from conformance.findings.plain_ids import is_plain, plain_id_with
from conformance.findings.readers.rounds import Round
from conformance.findings.readers.script import ReaderScript
from conformance.findings.shrinking import shrink
from conformance.findings.witness import SHORT, Explanation, Failing, size_of
from conformance.tags.oracle import segments
from etmti_spec.ids import tag_hash
from etmti_spec.limits import ID_BYTES
from etmti_spec.wire.bits import parse_bits
from etmti_spec.wire.codec import decode
from etmti_spec.wire.messages import Branch, Command, Open, Probe, QueryD, Root

VECTOR_RULES = ("READER-EV", "READER-PV", "READER-ROOT", "READER-BRANCH")
# With so many IDs, two wrong vectors are not the same by luck.
_ENOUGH = 61
_LONGER = (_ENOUGH, 75, 100)
_FEW = 8


def at_the_open(lab: Lab, found: Failing[ReaderScript]) -> Failing[ReaderScript]:
    """The same failure early in the round, if it comes with the frame's seed and not its place."""
    script, last = found.witness, found.witness.acts[-1]
    if isinstance(last, Round):
        acts = (*script.acts[:-1], replace(last, seed=_command(found.violation).seed))
        early = lab.fails(replace(script, acts=acts))
        if early and len(early.violation.dialogue or ()) < len(found.violation.dialogue or ()):
            return early
    return found


def with_plain_ids(lab: Lab, found: Failing[ReaderScript]) -> Failing[ReaderScript]:
    """The same failure with plain IDs, if many odd ones were needed only for their slots."""
    script, seed = found.witness, _command(found.violation).seed
    if len(script.ids) <= _FEW or all(map(is_plain, script.ids)):
        return found
    names = {old: plain_id_with(tag_hash(old, seed), seed, at) for at, old in enumerate(script.ids)}
    plain = lab.fails(script.renamed(names))
    return shrink(lab, plain) if plain else found


def with_short_ids(lab: Lab, found: Failing[ReaderScript]) -> Failing[ReaderScript]:
    """The same failure with IDs of one word, if that is what it takes to make the input short."""
    script, violation = found
    saved = 2 * sum(len(tag_id) - 2 for tag_id in script.ids)
    if "long-ids" not in script.capabilities or not 0 < size_of(violation) - SHORT <= saved:
        return found
    free = [word.to_bytes(2) for word in range(1 << 16)]
    # Some failures need luck with the hashes, so there are many tries.
    starts, count = range(0x1111, 0xEEEE, 0x0222), len(script.ids)
    names = [dict(zip(script.ids, free[at : at + count], strict=False)) for at in starts]
    if violation.requirement in VECTOR_RULES:
        # Each keeps its slot, for as long as there are IDs of that slot.
        sent = _command(violation)
        size = sent.branching if isinstance(sent, Branch) else sent.frame_size
        slots: dict[int, list[bytes]] = defaultdict(list)
        for tag_id in free:
            slots[tag_hash(tag_id, sent.seed) % size].append(tag_id)
        pools = ((old, slots[tag_hash(old, sent.seed) % size]) for old in script.ids)
        names.insert(0, {old: pool.pop() for old, pool in pools if pool})
    # The first few tries are made even if the budget is gone.
    for budget in (lab.share(0.3), lab.reserve()):
        with budget:
            for renamed in map(script.renamed, names):
                if (short := lab.run(renamed)) and short.requirement == violation.requirement:
                    return Failing(renamed, short)
            break
    return found


def explain_vector(lab: Lab, found: Failing[ReaderScript]) -> Explanation:
    """The rules to name before the vector's own, and what shows it.

    The IDs are swapped for others with the same H, and then with only the same remainder.
    """
    script = found.witness
    if sum(isinstance(act, Round) for act in script.acts) > 1:
        return (), ()
    if kept := _ids_kept(script.known, _command(found.violation)):
        return ("READER-CAPACITY",), (f"it is the vector of the first {kept:,} IDs alone",)
    odd = not all(is_plain(tag_id) and len(tag_id) == ID_BYTES for tag_id in script.known)
    if not odd and len(script.known) < _ENOUGH:
        # Other IDs must get as far as the wrong frame, so the earliest is best.
        longer = filter(None, (lab.fails(script.with_known(count)) for count in _LONGER))
        found = min(longer, key=lambda x: len(x.violation.dialogue or ()), default=found)
    script, violation = found
    command = _command(violation)
    if isinstance(command, Branch):
        # Other IDs would not come down the tree to the same branch.
        return (), ()

    def sent_with(change: Callable[[int], int], first: int = 1_000) -> str | None:
        """The wrong frame, with every H changed so. Empty if right, and None if never sent."""
        hashes = (change(tag_hash(tag_id, command.seed)) for tag_id in script.known)
        ids = [plain_id_with(hashed, command.seed, first + at) for at, hashed in enumerate(hashes)]
        other = lab.run(script.renamed(dict(zip(script.known, ids, strict=True))))
        if other is None or len(other.dialogue or ()) > len(violation.dialogue or ()):
            return ""
        same = other.requirement == violation.requirement and _command(other).seed == command.seed
        return other.actual if same else None

    long = any(len(tag_id) != ID_BYTES for tag_id in script.known)
    same_hashes = sent_with(lambda hashed: hashed)
    # IDs with the same H under one seed tend to be alike under the next, so one try is too few.
    # Among many IDs, any change may hide a fault by luck.
    telling = odd and (long or len(script.known) <= _FEW)
    if telling and "" in (same_hashes, *(sent_with(int, first) for first in (20_202, 44_444))):
        said = "other IDs with the same H give the right vector"
        return ("ID-LONG" if long else "ID-OPAQUE", "HASH"), (said,)
    if same_hashes is None or odd:
        return (), ()
    if same_hashes != violation.actual:
        # A hash that serves for a longer list or for earlier frames is not what is wrong.
        if len(script.known) < _ENOUGH or _slots_before(violation) >= _ENOUGH:
            return (), ()
        # A wrong H moves IDs out of their slots. Bits left over from before only fill others.
        if not _leaves_out(script.known, command):
            return (), ()
        return ("HASH",), ("other IDs with the same H give another vector, so H itself is wrong",)
    remainders = sent_with(lambda hashed: hashed % command.frame_size)
    if remainders is None:
        return (), ()
    if remainders == violation.actual:
        return (), ("IDs with other hashes and the same remainders give the same wrong vector",)
    said = "other IDs with the same H give the same wrong vector, and IDs whose H is below f "
    if remainders == "":
        return ("HASH-SLOT", "HASH"), (said + "the right one",)
    # Scaling in place of dividing puts every small H in the first slot.
    scaled = decode(parse_bits(remainders.split()[1])).vector[2:].count(1) == 0
    return ("HASH-SLOT", "HASH")[:: 1 if scaled else -1], (said + "another wrong one",)


def _ids_kept(known: list[bytes], sent: Command) -> int:
    """How many of a long list's first IDs give this EV or PV, or 0 if no number of them does."""
    if isinstance(sent, Root | Branch):
        return 0
    digits = sent.vector.bin
    slots = [tag_hash(tag_id, sent.seed) % sent.frame_size for tag_id in known]
    kept = next((at for at, slot in enumerate(slots) if digits[slot : slot + 1] == "0"), 0)
    shown = {slot for slot in slots[:kept] if slot < len(digits)}
    return kept if kept > _ENOUGH and len(shown) == digits.count("1") else 0


def _leaves_out(known: list[bytes], sent: Open | Probe | QueryD | Root) -> bool:
    """Whether the vector shows the slot of some ID as empty."""
    slots = segments(sent.vector.bin) if isinstance(sent, Root) else sent.vector.bin
    taken = {tag_hash(tag_id, sent.seed) % sent.frame_size for tag_id in known}
    return any(symbol == "0" and slot in taken for slot, symbol in enumerate(slots))


def _slots_before(violation: Violation) -> int:
    """How many bits of vector the frames before the wrong one had."""
    answers = [(said.answer or "").split() for said in violation.dialogue or ()][:-1]
    return sum(len(decode(parse_bits(words[1])).vector) for words in answers if "frame" in words)


def _command(violation: Violation) -> Command:
    return decode(parse_bits((violation.actual or "").split()[1]))
