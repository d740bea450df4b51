"""Plays dialogues to a tag."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from conformance.engine.case import Case, Trial, rules
from conformance.engine.session import Session
from conformance.engine.violation import Violation
from conformance.tags.model import Step, narrate
from etmti_spec.text import count
from etmti_spec.wire.bits import parse_bits

Dialogue = Sequence[Step]


@dataclass(frozen=True)
class Player:
    """Runs a case, and lets `--quick` get at its dialogues."""

    dialogues: Callable[[Trial], Iterable[Dialogue]]

    def __call__(self, trial: Trial) -> str | None:
        for dialogue in self.dialogues(trial):
            with trial.part():
                play(trial.session, dialogue)
        return None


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
    return Case(name, rules(focus, requirements), catches, Player(dialogues), needs, rules(focus))


def play(session: Session, steps: Iterable[Step]) -> None:
    """Raise Violation at the first wrong answer."""
    for request, expected in steps:
        try:
            actual = session.ask(request, expected)
        except Violation as violation:
            violation.expected = expected
            violation.suspects = _blame(session)
            raise
        if actual != expected:
            raise _mismatch(_blame(session), expected, actual)


def _blame(session: Session) -> tuple[str, ...]:
    """The rules behind the last answer and the one before. Only experiments can tell more."""
    requests = [exchange.request for exchange in session.dialogue]
    told = list(filter(None, narrate(requests, "compact" in session.capabilities)))
    return rules(*(rule for narration in told[:-3:-1] for rule in narration.requirements))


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
            message = f"the reply has rank {sent.bin.index('1'):,}, not {right.bin.index('1'):,}"
            blamed = rules(*blamed, "TAG-REPLY")
    violation = Violation(blamed[0], message, expected, actual)
    violation.suspects = blamed[1:]
    return violation
