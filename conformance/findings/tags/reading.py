"""Reads what a tag does not say: its standing, the slot that it took, and its hash."""

from dataclasses import replace
from math import prod

from conformance.findings.lab import Lab
from conformance.findings.tags.drafts import Draft
from conformance.findings.tags.lives import HASHES, Life, Sent
from conformance.findings.tags.routes import OPEN, PROBE, ROOT, group_teller, only_for
from conformance.findings.tags.script import TagScript
from conformance.tags.model import Standing
from etmti_spec.limits import MAX_LEVEL
from etmti_spec.transitions import State
from etmti_spec.wire.bits import parse_bits
from etmti_spec.wire.errors import CodecError
from etmti_spec.wire.messages import Open, QueryD

ASLEEP = (State.IDENTIFIED, State.DEACTIVATED)
# Small enough for any rank counter. Their product is 179 times the number of hashes.
MODULI = (251, 241, 239, 233, 229)
# As many as fit a branch with B = 3.
_MOST_GROUPS = 65_500


def alike(one: Standing, other: Standing) -> bool:
    """Whether no frame can tell them apart."""
    return one == other or (one.state in ASLEEP and other.state in ASLEEP)


def rank_in(answer: str | None) -> int | None:
    """None unless it is a reply with one 1."""
    try:
        digits: str = parse_bits((answer or "").removeprefix("reply ")).bin
    except CodecError:
        return None
    return digits.index("1") if digits.count("1") == 1 else None


def answer(lab: Lab, script: TagScript, *requests: str, instead: bool = False) -> str | None:
    """The answer to the last of some frames, sent after the script or `instead` of its last step.

    None if something went wrong before then.
    """
    steps = script.life.steps[: -1 if instead else None] + tuple(map(Sent, requests))
    life = replace(script.life, steps=steps)
    asked = TagScript((*script.lives[:-1], life), script.capabilities, reveals=False)
    if (violation := lab.run(asked)) is None:
        return life.told[-1].answer
    at_the_end = len(violation.dialogue or ()) == asked.exchanges
    return violation.actual if at_the_end and violation.requirement[:8] != "ADAPTER-" else None


def replies(lab: Lab, script: TagScript, *requests: str, instead: bool = False) -> bool:
    return (answer(lab, script, *requests, instead=instead) or "").startswith("reply")


def read_standing(lab: Lab, script: TagScript) -> Standing | None:
    """The standing that explains how the tag goes on after the script, if one does.

    A tag that is asleep is called DEACTIVATED, since nothing tells that from IDENTIFIED.
    """
    life = script.life
    wakes, probed, rooted = (replies(lab, script, request) for request in (OPEN, PROBE, ROOT))
    if not wakes or probed > rooted:
        return None
    before = life.told[-1].before if life.steps else life.start
    right, groups = life.end.level, min(2 * max(life.end.group, before.group) + 3, _MOST_GROUPS)
    sent = script.draft.level if script.draft else 0
    for level in dict.fromkeys((right, before.level, sent, 0, right + 1, right - 1, right % 128)):
        if 0 <= level < MAX_LEVEL:
            teller = group_teller(life.tag_id, level, groups)
            if (group := rank_in(answer(lab, script, teller))) is not None:
                # Asked without a rank too, or the fault may be in the branch that was to tell.
                agrees = replies(lab, script, only_for(life.tag_id, level, group))
                # A root tells nothing of a tag that takes none while it is SPLITTING.
                fresh = TagScript((Life(life.tag_id, start=Standing(State.SPLITTING)),), ())
                splitting = agrees and not probed and (rooted or not replies(lab, fresh, ROOT))
                return Standing(State.SPLITTING, level, group) if splitting else None
    return Standing() if probed else None if rooted else Standing(State.DEACTIVATED)


def takes(lab: Lab, script: TagScript, start: int, stop: int) -> bool:
    """Whether, at a frame with the header of the last step, the tag takes one of these slots."""
    assert script.draft
    draft = script.draft.only_at(start, stop)
    if not draft.fits:
        return False
    if draft.code == QueryD.code:
        return answer(lab, script, draft.request, PROBE, instead=True) == "silent"
    return replies(lab, script, draft.request, instead=True)


def read_slot(lab: Lab, script: TagScript) -> int | None:
    """The slot that it takes at the last step, if it takes any. Only reply and silence count."""
    assert script.draft
    if takes(lab, script, slot := script.draft.slot, slot + 1):
        return slot
    start, stop = 0, len(script.draft.only_at(0, 0).symbols)
    if not takes(lab, script, start, stop):
        return None
    while stop - start > 1:
        middle = (start + stop) // 2
        start, stop = (start, middle) if takes(lab, script, start, middle) else (middle, stop)
    return start if takes(lab, script, start, stop) else None


def read_hash(lab: Lab, script: TagScript) -> int | None:
    """The 32-bit number whose remainders the tag takes under the last step's seed, if any."""
    assert script.draft
    whole, number = prod(MODULI), 0
    for size in MODULI:
        request = Draft(Open.code, script.draft.seed, size, "0" * size).request
        rank = rank_in(answer(lab, script, request, instead=True))
        if rank is None:
            return None
        number += rank * (rest := whole // size) * pow(rest, -1, size)
    number %= whole
    return number if number < HASHES else number - whole if whole - number <= HASHES // 2 else None
