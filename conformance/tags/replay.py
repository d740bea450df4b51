"""Plays dialogues to a tag. A failing one is cut down, and then tells which rule is to blame."""

from collections.abc import Callable, Iterable, Sequence

from conformance.engine.case import Case, Trial, rules
from conformance.engine.session import Session
from conformance.engine.shrinking import attempt, shrink, while_it_lasts
from conformance.engine.violation import Breakage, Violation
from conformance.tags.model import Step, narrate
from etmti_spec.text import count
from etmti_spec.wire.bits import parse_bits

Dialogue = Sequence[Step]
# Shrinking one failure may send about this much.
_SHRINK_BYTES = 300_000
_SHRINK_TRIES = 60


def dialogue_case(
    name: str,
    requirements: str,
    catches: str,
    dialogues: Callable[[Trial], Iterable[Dialogue]],
    *,
    focus: str = "",
    needs: str | None = None,
) -> Case:
    """A case that plays `dialogues`, each of which begins with a power-up."""

    def run(trial: Trial) -> None:
        earlier: Dialogue = ()
        for dialogue in dialogues(trial):
            trial.session.begin()
            try:
                play(trial.session, dialogue)
            except Breakage:
                raise
            except Violation as violation:
                raise shortest(trial.session, violation, earlier) from None
            earlier = dialogue

    return Case(name, rules(focus, requirements), catches, run, needs, rules(focus))


def play(session: Session, steps: Iterable[Step]) -> None:
    """Raise Violation at the first wrong answer."""
    for request, expected in steps:
        try:
            actual = session.ask(request)
        except Violation as violation:
            violation.expected = expected
            violation.suspects = _blame(session)
            raise
        if actual != expected:
            raise _mismatch(_blame(session), expected, actual)


def _blame(session: Session) -> tuple[str, ...]:
    """The rules behind the last answer, and behind the state that it was given in."""
    *earlier, last = filter(None, narrate(exchange.request for exchange in session.dialogue))
    if not earlier:
        return last.requirements
    # A frame that should have changed nothing is in a shortest dialogue only if it did.
    ignored = [told for told in earlier if told.ignored]
    culprits = ([told for told in ignored if "TAG-INVALID" in told.requirements] or ignored)[-1:]
    # A power-up just before is suspect only if there was something to forget.
    before = earlier[-1].requirements if len(earlier) > 1 else ()
    return rules(
        *(rule for told in culprits for rule in told.requirements), *last.requirements, *before
    )


def _mismatch(blamed: tuple[str, ...], expected: str, actual: str) -> Violation:
    if expected == "silent":
        message = "the tag replied, but must stay silent"
    elif actual == "silent":
        message = "the tag stayed silent, but must reply"
    else:
        right, sent = (parse_bits(line.split()[1]) for line in (expected, actual))
        if len(sent) != len(right):
            message = f"the reply has {count(len(sent), 'bit')}, but the window has {len(right):,}"
            blamed = rules("TAG-REPLY", *blamed)
        elif sent.count(1) != 1:
            message = f"the reply has {sent.count(1):,} 1s, but must have exactly one"
            blamed = rules("TAG-REPLY", *blamed)
        else:
            message = f"the reply has rank {sent.bin.index('1')}, not {right.bin.index('1')}"
            blamed = rules(*blamed, "TAG-REPLY")
    violation = Violation(blamed[0], message, expected, actual)
    violation.suspects = blamed[1:]
    return violation


def shortest(session: Session, failure: Violation, earlier: Dialogue = ()) -> Violation:
    """The shortest dialogue found that fails from a fresh start.

    `earlier` was played just before, and may have left something behind.
    """
    failure.dialogue = failure.dialogue or tuple(session.dialogue)
    requests = [exchange.request for exchange in failure.dialogue]

    def fails(candidate: list[str], *, fresh: bool = False) -> Violation | None:
        if not candidate[0].startswith("tag"):
            return None
        answers = [told.answer for told in narrate(candidate) if told]
        steps = list(zip(candidate, answers, strict=True))
        return attempt(session, lambda: play(session, steps), fresh=fresh)

    with while_it_lasts(session):
        # Hello comes first: if answers are out of step, a restart would hide it.
        session.hello()
        if repeated := fails(requests, fresh=True):
            tries = min(_SHRINK_TRIES, _SHRINK_BYTES // sum(map(len, requests)) + 12)
            kept, shorter = shrink(requests, repeated, fails, tries)
            # What one try left behind could have made the next fail, so the result is tried afresh.
            return repeated if shorter is repeated else fails(kept, fresh=True) or repeated
        if repeated := fails([request for request, _ in earlier] + requests):
            repeated.suspects = rules(repeated.requirement, *repeated.suspects)
            repeated.requirement = "TAG-POWER-UP"
            return repeated
        failure.suspects = rules(*failure.suspects, "TAG-POWER-UP")
        failure.message += (
            ". It did not happen again after a reset, so the tag keeps something from before its "
            "power-up, or is not deterministic"
        )
    return failure
