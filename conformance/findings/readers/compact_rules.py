"""Which rule to name first, where a reader's simplest failure is in a compact round."""

from dataclasses import replace

from conformance.engine.violation import Breakage
from conformance.findings.lab import Lab
from conformance.findings.readers.compact_heard import GARBLED, SATURATED
from conformance.findings.readers.compact_places import explain_places
from conformance.findings.readers.compact_rounds import CompactRound
from conformance.findings.readers.script import ReaderScript
from conformance.findings.witness import Explanation, Failing
from etmti_spec.limits import MAX_KNOWN

# What a reader gets wrong when its account of the tags is wrong. The input decides which shows.
ACCOUNT_RULES = ("COMPACT-MISSING", "COMPACT-PRESENT", "COMPACT-UNRESOLVED", "COMPACT-LIVE")
EFFORT_RULES = ("COMPACT-FOUR-CALLS", "COMPACT-RESOLVE")


def in_version_1(lab: Lab, script: ReaderScript) -> Failing[ReaderScript] | None:
    """The failure of the same list in rounds of version 1, which is then the plainer fault."""
    acts = tuple(a.as_tree() if isinstance(a, CompactRound) else a for a in script.acts)
    if acts == script.acts or len(script.known) > MAX_KNOWN:
        return None
    for sibling in (plain := replace(script, acts=acts), *plain.siblings()):
        if violation := lab.run(sibling):
            return Failing(sibling.until(violation), violation)
    return None


def explain_compact(lab: Lab, found: Failing[ReaderScript]) -> Explanation:
    """The rules to name before the one that the judge saw broken, and what shows it."""
    script, violation = found
    act, rule = script.acts[-1], violation.requirement
    if len(script.known) > MAX_KNOWN:
        if rule == "ADAPTER-SYNTAX" and "done " in violation.message:
            return ("COMPACT-MORE",), ()
        # A long list holds rare IDs by chance, so it is no sign of a limit that one is unresolved.
        if rule not in ("COMPACT-MORE", "COMPACT-RESOLVE") and lab.passes(
            script.with_known(MAX_KNOWN)
        ):
            return ("COMPACT-LONG-LISTS",), (f"the same passes with {MAX_KNOWN:,} IDs",)
    elif not isinstance(act, CompactRound):
        pass
    elif rule == "ADAPTER-ANSWER" and not isinstance(violation, Breakage):
        return ("COMPACT-START",), ()
    elif rule in ACCOUNT_RULES + EFFORT_RULES:
        blamed, observations = explain_places(lab, script)
        if blamed or observations:
            return blamed, observations
        # A window that is marked throughout changes nothing either: its doubt is 1.
        full = replace(script, acts=(*script.acts[:-1], act.swapped(GARBLED, SATURATED)))
        if rule in ACCOUNT_RULES and full != script and lab.passes(full):
            said = "the same passes when each garbled call has every position marked instead"
            return ("COMPACT-GARBLED",), (said,)
    return (), ()
