"""From a reader's simplest failure to the rule that it breaks, and when."""

from functools import partial

from conformance.engine.case import rules
from conformance.engine.violation import Breakage, Violation
from conformance.findings.conditions import Conditions, learn
from conformance.findings.detective import Detective, Diagnosis
from conformance.findings.lab import Lab
from conformance.findings.plain_ids import ID_WORDS, ODD_IDS, OF_THE_ID, is_plain, plain_id
from conformance.findings.readers.compact_rounds import CompactRound
from conformance.findings.readers.compact_rules import (
    ACCOUNT_RULES,
    EFFORT_RULES,
    explain_compact,
    in_version_1,
)
from conformance.findings.readers.hashing import (
    VECTOR_RULES,
    at_the_open,
    explain_vector,
    with_plain_ids,
    with_short_ids,
)
from conformance.findings.readers.rounds import ALPHA
from conformance.findings.readers.script import IDS, KNOWN, Known, ReaderScript
from conformance.findings.shrinking import shrink
from conformance.findings.varying import vary
from conformance.findings.witness import Failing
from etmti_spec.limits import ID_BYTES, MAX_KNOWN

# Among more IDs than this, some may be needed for their hashes alone.
_FEW = 8
_VERDICT_RULES = ("READER-PRESENT", "READER-MISSING", "READER-GARBLED", "READER-COLLIDING")
# Which rule of a family a fault breaks first is up to the input.
_FAMILIES = {
    rule: family
    for family in (VECTOR_RULES, _VERDICT_RULES, ACCOUNT_RULES + EFFORT_RULES)
    for rule in family
}
# How a round fails that a reader begins with no IDs.
_LISTLESS = ("FRAME-SIZE", "READER-OPEN", "ADAPTER-ANSWER")
# The rule that a reader breaks if it turns a request down for the sake of this feature.
_REFUSALS = {
    ID_WORDS: "ID-LONG",
    KNOWN: "READER-CAPACITY",
    ALPHA: "READER-CAPACITY",
    **dict.fromkeys((IDS, *OF_THE_ID), "ID-OPAQUE"),
}


def _alike(one: Violation, other: Violation) -> bool:
    return other.requirement in _FAMILIES.get(one.requirement, (one.requirement,))


def _diagnose(lab: Lab, found: Failing[ReaderScript]) -> Diagnosis:
    with lab.share(0.5):
        if plainer := in_version_1(lab, found.witness):
            lab.study(partial(_alike, plainer.violation))
            found = plainer
            found = shrink(lab, found)
        if found.violation.requirement in VECTOR_RULES:
            found = with_plain_ids(lab, at_the_open(lab, found))
    violation = found.violation
    compact = any(isinstance(act, CompactRound) for act in found.witness.acts)
    compact |= len(found.witness.known) > MAX_KNOWN
    first, observations = list[str](), tuple[str, ...]()
    with lab.share(0.4):
        first += _of_the_adapter(lab, found.witness)
        if "ADAPTER-KNOWN" in violation.suspects and lab.passes(found.witness.in_order()):
            first.append("ADAPTER-KNOWN")
        if violation.requirement in _LISTLESS and _forgets(lab, found.witness):
            first.append("ADAPTER-KNOWN")
        if not first and (compact or violation.requirement in VECTOR_RULES):
            blamed, observations = (explain_compact if compact else explain_vector)(lab, found)
            first += blamed
    shown = with_short_ids(lab, found).violation
    conditions = learn(vary(lab, found))
    refuses = violation.requirement == "ADAPTER-ANSWER" and not isinstance(violation, Breakage)
    later = _by_conditions(conditions) if refuses or conditions.settled else []
    if compact:
        later = [rule for rule in later if rule != "READER-CAPACITY"]
    if refuses:
        first += later
    elif violation.requirement.startswith("ADAPTER-") and isinstance(violation, Breakage):
        first, later = [], [*first, *later]
    elif any(len(tag_id) != ID_BYTES for tag_id in found.witness.ids) and conditions.on(ID_WORDS):
        first.append("ID-LONG")
    blamed = rules(*first, violation.requirement, *later)
    # Which rule breaks first is up to the input, where a list is wrong or something is left over.
    odd = len(found.witness.ids) <= _FEW and not all(map(is_plain, found.witness.ids))
    crowded = len(violation.ids) > _FEW and "a crowded slot"
    traits = frozenset(filter(None, (odd and ODD_IDS, crowded, found.witness.history())))
    return Diagnosis(shown, blamed, shown.message, conditions, observations, traits)


def _of_the_adapter(lab: Lab, script: ReaderScript) -> list[str]:
    """The request at fault, if all is well once the same is asked in another way."""
    resets = {act for act in script.acts[1:] if isinstance(act, str)}
    for used, other in (("clear", "hello"), ("hello", "clear")):
        if used in resets and lab.passes(script.resetting_by(other)):
            return [f"ADAPTER-{used.upper()}"]
    if (merged := script.in_one_line()) != script and lab.passes(merged):
        return ["ADAPTER-KNOWN"]
    lists = [at for at, act in enumerate(script.acts) if isinstance(act, Known)]
    if resets and lists and isinstance(script.acts[-1], Known):
        return ["ADAPTER-CLEAR"]
    return []


def _forgets(lab: Lab, script: ReaderScript) -> bool:
    """Whether a second round on one list goes right once the list is sent again."""
    again = len(script.acts) > 1 and not any(isinstance(x, str | Known) for x in script.acts[-2:])
    return again and lab.passes(script.told_again())


def _by_conditions(conditions: Conditions) -> list[str]:
    # What comes back with a period is no limit.
    cyclic = {clause.feature for clause in conditions.clauses if clause.period > 1}
    limited = (clause.feature for clause in conditions.clauses if clause.feature not in cyclic)
    return [_REFUSALS[feature] for feature in limited if feature in _REFUSALS]


_SCRUB = "clear", f"known {plain_id(65_535).hex()}", "round 0.5 54321", "clear"
READER = Detective(ReaderScript.of, _alike, ReaderScript.moments, _diagnose, _SCRUB)
