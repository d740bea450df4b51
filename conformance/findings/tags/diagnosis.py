"""From a tag's simplest failure to the rule that it breaks, and when."""

from collections.abc import Sequence
from dataclasses import replace

from conformance.engine.case import rules
from conformance.engine.violation import Breakage, Violation
from conformance.findings.conditions import learn
from conformance.findings.detective import Detective, Diagnosis
from conformance.findings.lab import Lab
from conformance.findings.plain_ids import ID, ODD_IDS, plain_id
from conformance.findings.shrinking import shrink
from conformance.findings.tags import compact_steps, features, hashing
from conformance.findings.tags.blame import REFUSALS, Evidence
from conformance.findings.tags.reading import ASLEEP, alike, rank_in, read_standing
from conformance.findings.tags.routes import OPEN, ROOT
from conformance.findings.tags.script import TagScript
from conformance.findings.varying import Sample, vary
from conformance.findings.witness import Explanation, Failing
from conformance.tags.model import Standing
from etmti_spec.transitions import State

# An input that shows the slot is the clearer one, as long as it has no more bytes than this.
_SHORT = 1_000
_STANDINGS = (*map(Standing, State), Standing(State.SPLITTING, 1, 1))


def _is_adapters(violation: Violation) -> bool:
    return violation.requirement.startswith("ADAPTER-")


def _alike(one: Violation, other: Violation) -> bool:
    if _is_adapters(one) or _is_adapters(other):
        return one.requirement == other.requirement
    return True


def _diagnose(lab: Lab, found: Failing[TagScript]) -> Diagnosis:
    standing = shorter = None
    pointed: Explanation = (), ()
    with lab.share(0.5):
        if len(found.violation.dialogue or ()) > found.witness.exchanges:
            standing = _wrong_standing(lab, found)
            if standing is None:
                # The standing is not what is wrong, so the frame that failed is the one to study.
                unveiled = found.witness.unveiled(found.violation)
                found = shrink(lab, Failing(unveiled, found.violation))
        sharp, pointed = _read_steps(lab, found)
        if sharp.witness.size > max(_SHORT, found.witness.size) and standing is None:
            shorter = found.violation
        if sharp is not found:
            found, standing = sharp, None
        found = found._replace(
            witness=replace(found.witness, standings=_reached(lab, found.witness))
        )

    script, violation = found
    samples = vary(lab, found)
    defects = {sample.features.get(features.DEFECT) for sample in samples if sample.violation}
    invalid = [features.DEFECT if len(defects) == 1 else features.VALID] * (None not in defects)
    conditions = learn(samples, (*invalid, features.EARLIER_LIFE))
    blamed = violation.requirement, *violation.suspects
    with lab.reserve():
        blamed = Evidence(lab, found, standing, pointed[0], samples, conditions).blame()
    if _is_adapters(violation):
        # A refusal is a choice, which a rule of the protocol forbids; a crash could be anything.
        refuses = violation.requirement == "ADAPTER-ANSWER" and not isinstance(violation, Breakage)
        refuses &= not invalid
        first = [
            rule for rule in blamed[:1] if refuses and rule in ("FRAME-LENGTH", *REFUSALS.values())
        ]
        blamed = (*first, violation.requirement, *blamed)
    violation = shorter or violation
    message = violation.message if standing is None else _left_in(standing, script)
    observations = pointed[1] or _pattern_of_ranks(samples)
    if shorter and pointed[1]:
        observations = (f"in a longer frame than the one shown, {pointed[1][0]}", *pointed[1][1:])
    traits: set[object] = {ODD_IDS} if conditions.on(ID) else set()
    if script.needs_history:
        traits.add("left over")
    # A tag that acts on a command before it has checked the frame does so whatever the defect.
    if invalid and standing and (command := script.features().get(features.COMMAND)):
        traits.add((command, script.features().get(features.FATE)))
    named = rules(*blamed)
    return Diagnosis(violation, named, message, conditions, observations, frozenset(traits))


def _wrong_standing(lab: Lab, found: Failing[TagScript]) -> Standing | None:
    if _is_adapters(found.violation):
        return None
    standing = read_standing(lab, found.witness)
    return None if standing is None or alike(standing, found.witness.life.end) else standing


def _read_steps(lab: Lab, found: Failing[TagScript]) -> tuple[Failing[TagScript], Explanation]:
    """Where on the way to its slot or position the tag goes wrong, and the input to show that."""
    told = found.witness.told
    if told and told.command and not _is_adapters(found.violation):
        if found.witness.compact_draft and told.before.state is State.READY:
            found = compact_steps.sharpened(lab, found)
            return found, compact_steps.explain(lab, found)
        if not told.ignored and (miss := hashing.explain_miss(lab, found.witness)):
            if sharp := hashing.sharpened(lab, found.witness):
                found = shrink(lab, sharp)
            return found, hashing.explain_miss(lab, found.witness) or miss
    return found, ((), ())


def _reached(lab: Lab, script: TagScript) -> tuple[Standing, ...]:
    """The standings that the tag is seen to reach, and so can be tried from."""
    lives = (replace(script.life, steps=(), start=start, after_hello=False) for start in _STANDINGS)
    return tuple(x.start for x in lives if lab.passes(TagScript((x,), script.capabilities)))


def _left_in(standing: Standing, script: TagScript) -> str:
    event = "power-up"
    if told := script.told:
        times = script.life.steps[-1].times
        name = told.command.name.replace("queryd", "QueryD") if told.command else "invalid frame"
        event = f"the {name}" if times == 1 else f"hearing the {name} {times:,} times"
    wrong = "asleep" if standing.state in ASLEEP else standing
    return f"after {event} the tag acts as {wrong}, but must be {script.life.end}"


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


_SCRUB = f"tag {plain_id(65_535).hex()}", ROOT, OPEN
TAG = Detective(TagScript.of, _alike, TagScript.moments, _diagnose, _SCRUB)
