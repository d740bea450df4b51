"""From a tag's simplest failure to the rule that it breaks, and when."""

from collections.abc import Sequence
from dataclasses import replace

from conformance.engine.case import rules
from conformance.engine.violation import Breakage, Violation
from conformance.findings.conditions import Conditions, learn
from conformance.findings.detective import Detective, Diagnosis
from conformance.findings.lab import Lab
from conformance.findings.plain_ids import ID_BITS, OF_THE_ID, plain_id
from conformance.findings.shrinking import shrink
from conformance.findings.tags import compact_blame, features
from conformance.findings.tags.drafts import Draft
from conformance.findings.tags.hashing import MISCOUNT, explain_miss, sharpened
from conformance.findings.tags.lives import Life
from conformance.findings.tags.reading import rank_in, read_standing, replies
from conformance.findings.tags.routes import OPEN, PROBE, ROOT
from conformance.findings.tags.script import TagScript
from conformance.findings.varying import Sample, vary
from conformance.findings.witness import Explanation, Failing
from conformance.tags.model import Narration, Standing
from etmti_spec.transitions import State
from etmti_spec.wire.messages import Branch, Open, Root

_ASLEEP = (State.IDENTIFIED, State.DEACTIVATED)
_STANDINGS = (*map(Standing, State), Standing(State.SPLITTING, 1, 1))
# The rule that a tag breaks if it turns a valid frame down for the sake of this feature.
_REFUSALS = {
    features.CRC: "FRAME-CRC",
    features.LENGTH: "FRAME-LENGTH",
    features.EV: "FRAME-EV",
    features.LEVEL: "FRAME-LEVEL",
    features.B: "FRAME-B",
    features.SIZE: "FRAME-SIZE",
    features.WORD_BITS: "COMPACT-WORD-BITS",
    features.SIEVE_SIZE: "COMPACT-SIEVE-SIZE",
    features.WORDS: "COMPACT-WORDS",
    features.POSITIONS: "COMPACT-CALL-SIZE",
    features.BUCKETS: "COMPACT-BUCKETS",
    **dict.fromkeys((features.PILOT_BITS, features.PILOT, features.ONES), "COMPACT-PILOT-VALUE"),
    ID_BITS: "ID-LONG",
    **dict.fromkeys(OF_THE_ID, "ID-OPAQUE"),
}


def _is_adapters(violation: Violation) -> bool:
    return violation.requirement.startswith("ADAPTER-")


def _alike(one: Violation, other: Violation) -> bool:
    if _is_adapters(one) or _is_adapters(other):
        return one.requirement == other.requirement
    return True


def _diagnose(lab: Lab, found: Failing[TagScript]) -> Diagnosis:
    standing = None
    pointed: Explanation = (), ()
    with lab.share(0.5):
        if len(found.violation.dialogue or ()) > found.witness.exchanges:
            standing = _wrong_standing(lab, found)
            if standing is None:
                # The standing is not what is wrong, so the frame that failed is the one to study.
                unveiled = found.witness.unveiled(found.violation)
                found = shrink(lab, Failing(unveiled, found.violation))
        told = found.witness.told
        if told and told.command and not _is_adapters(found.violation):
            if found.witness.compact_draft:
                if told.before.state is State.READY:
                    pointed = compact_blame.explain(
                        lab, found := compact_blame.sharpened(lab, found)
                    )
            elif not told.ignored and (miss := explain_miss(lab, found.witness)):
                pointed = miss
                if sharp := sharpened(lab, found.witness):
                    found, standing = shrink(lab, sharp), None
                    pointed = explain_miss(lab, found.witness) or miss
        found = Failing(
            replace(found.witness, standings=_reached(lab, found.witness)), found.violation
        )
    samples = vary(lab, found)
    conditions = learn(samples)
    violation, message = found.violation, found.violation.message
    if standing is not None:
        name = "asleep" if standing.state in _ASLEEP else str(standing)
        event, right = _naming(found.witness), found.witness.life.end
        message = f"after {event} the tag acts as {name}, but must be {right}"
    blamed = violation.suspects
    with lab.share(1):
        blamed = _blame(lab, found, standing, pointed[0], samples, conditions)
    if _is_adapters(violation):
        # A refusal is a choice, which a rule of the protocol forbids; a crash could be anything.
        refuses = violation.requirement == "ADAPTER-ANSWER" and not isinstance(violation, Breakage)
        first = [rule for rule in blamed[:1] if refuses and rule in _REFUSALS.values()]
        blamed = (*first, violation.requirement, *blamed)
    observations = pointed[1] or _pattern_of_ranks(samples)
    return Diagnosis(violation, rules(*blamed), message, conditions, observations)


def _reached(lab: Lab, script: TagScript) -> tuple[Standing, ...]:
    """The standings that the tag is seen to reach, and so can be tried from."""
    lives = (replace(script.life, steps=(), start=start, after_hello=False) for start in _STANDINGS)
    return tuple(x.start for x in lives if lab.passes(TagScript((x,), script.capabilities)))


def _naming(script: TagScript) -> str:
    if not (told := script.told):
        return "power-up"
    times = script.life.steps[-1].times
    name = told.command.name.replace("queryd", "QueryD") if told.command else "invalid frame"
    return f"the {name}" if times == 1 else f"hearing the {name} {times:,} times"


def _wrong_standing(lab: Lab, found: Failing[TagScript]) -> Standing | None:
    if _is_adapters(found.violation):
        return None
    standing = read_standing(lab, found.witness)
    return None if standing is None or _same(standing, found.witness.life.end) else standing


def _blame(
    lab: Lab,
    found: Failing[TagScript],
    standing: Standing | None,
    pointed: tuple[str, ...],
    samples: Sequence[Sample],
    conditions: Conditions,
) -> tuple[str, ...]:
    script = found.witness
    told, life = script.told, script.life
    if told is None:
        by_id = [_REFUSALS[clause.feature] for clause in conditions.on(ID_BITS, *OF_THE_ID)]
        return (*by_id, "TAG-POWER-UP")
    if told.defect:
        own = told.requirements if _overlooked(told, samples) else told.requirements[::-1]
    elif pointed == (MISCOUNT,):
        own = (*_taking(told, conditions), *told.requirements)
    elif pointed or told.ignored:
        own = (*pointed, *told.requirements)
    else:
        own = (*_misstep(lab, found, standing, conditions), *told.requirements)

    if len(script.lives) > 1:
        return ("TAG-POWER-UP", *["ADAPTER-HELLO"] * life.after_hello, *own)
    # A frame that should have changed nothing is in a simplest input only if it did.
    idle = [earlier for earlier in life.told[:-1] if earlier.ignored]
    if idle and not told.ignored:
        invalid = any(earlier.defect for earlier in idle)
        return ("TAG-INVALID" if invalid else idle[-1].requirements[0], *own)
    return own


def _overlooked(told: Narration, samples: Sequence[Sample]) -> bool:
    """Whether the tag fails to see this defect, as against mishandling any invalid frame."""
    failures = [(sample.features.get(features.DEFECT), sample.violation) for sample in samples]
    defects = {defect for defect, violation in failures if violation}
    return defects == {told.defect} or any(
        defect == told.defect
        and violation.requirement == told.requirements[0]
        and rank_in(violation.actual) is not None
        for defect, violation in failures
        if violation
    )


def _misstep(
    lab: Lab, found: Failing[TagScript], standing: Standing | None, conditions: Conditions
) -> tuple[str, ...]:
    """The rule broken at a frame that the tag must act on, if not the first of its row."""
    script, violation = found
    told = script.told
    assert told
    if standing is None and (violation.actual or "").startswith("reply"):
        return ("TAG-REPLY",) if told.answer != "silent" else ()
    taking = _taking(told, conditions)
    if standing and standing.state is told.after.state and standing.level != told.after.level:
        return taking if isinstance(told.command, Root) else ()
    if standing and not _same(standing, told.before):
        return taking if isinstance(told.command, Open) else ()

    # It may have turned the frame down.
    fresh = TagScript((Life(plain_id(0)),), script.capabilities)
    if not any(replies(lab, fresh, request) for request in (OPEN, PROBE, ROOT)):
        uncomplemented = Draft(Open.code, 0, 1, "0", crc_error=0xFFFF).request
        return (
            ("FRAME-CRC",) if replies(lab, fresh, uncomplemented) else ("FRAME-LAYOUT", "FRAME-CRC")
        )
    fates = [fate for clause in conditions.on(features.FINDING) for fate in clause.among]
    if told.answer == "silent" and len(fates) == 1 and isinstance(told.command, Root | Branch):
        return ()
    return (*(_REFUSALS[c.feature] for c in conditions.clauses if c.feature in _REFUSALS), *taking)


def _taking(told: Narration, conditions: Conditions) -> tuple[str, ...]:
    """The rule for coming to a slot, as against what to do there."""
    if isinstance(told.command, Open) and told.before.state is State.READY:
        # An open acts as a probe does, so its own rule is broken only if a probe goes right.
        commands = conditions.on(features.COMMAND)
        return () if commands and "probe" not in commands[0].among else ("TAG-PROBE",)
    return told.requirements[-1:] if isinstance(told.command, Root | Branch) else ()


def _same(one: Standing, other: Standing) -> bool:
    return one == other or (one.state in _ASLEEP and other.state in _ASLEEP)


def _pattern_of_ranks(samples: Sequence[Sample]) -> tuple[str, ...]:
    """How the wrong ranks follow from the right ones, if all do so in one plain way."""
    answers = [(s.violation.expected, s.violation.actual) for s in samples if s.violation]
    ranks = {(rank_in(expected), rank_in(actual)) for expected, actual in answers}
    pairs = [(right, sent) for right, sent in ranks if right is not None and sent is not None]
    if len(pairs) < 3 or all(right == sent for right, sent in pairs):
        return ()
    for modulus in (1 << bits for bits in range(1, 17)):
        if all(right % modulus == sent for right, sent in pairs):
            return (f"the rank sent is the right one mod {modulus:,}",)
    if len(errors := {sent - right for right, sent in pairs}) == 1:
        error = errors.pop()
        return (f"the rank sent is {abs(error):,} too {'high' if error > 0 else 'low'}",)
    if len(stuck := {sent for _, sent in pairs}) == 1:
        return (f"the rank sent is always {stuck.pop():,}",)
    return ()


TAG = Detective(
    TagScript.of, _alike, TagScript.moments, _diagnose, (f"tag {plain_id(65_535).hex()}", OPEN)
)
