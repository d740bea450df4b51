"""Makes a failing input shorter by leaving parts of it out."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

from conformance.engine.session import Session
from conformance.engine.violation import Breakage, ExtraAnswer, Violation

Part = TypeVar("Part")


@contextmanager
def while_it_lasts(session: Session) -> Iterator[None]:
    """A breakage ends the shrinking inside, but must not replace the failure being shrunk."""
    try:
        yield
    except ExtraAnswer:
        raise  # except this one, which shows that the failure was never real
    except Breakage:
        session.disconnect()


def attempt(
    session: Session, action: Callable[[], object], *, fresh: bool = False
) -> Violation | None:
    """Run `action` on a reset implementation, and return what it raises, with its dialogue.

    A breakage is raised, not returned: shrinking cannot go on after it.
    """
    session.start_over(fresh=fresh)
    try:
        action()
    except Breakage:
        raise
    except Violation as violation:
        violation.dialogue = tuple(session.dialogue)
        return violation
    return None


def shrink(
    parts: Sequence[Part],
    failure: Violation,
    fails: Callable[[list[Part]], Violation | None],
    tries: int,
) -> tuple[list[Part], Violation]:
    """A sublist of `parts` that still `fails`, and its failure, found in at most `tries` runs.

    Runs of parts are left out, from half the list down to single ones.
    """
    kept = list(parts)
    run = len(kept)
    while run > 1:
        run = -(-run // 2)
        start = 0
        while start < len(kept) and tries:
            tries -= 1
            shorter = kept[:start] + kept[start + run :]
            if shorter and (found := fails(shorter)):
                kept, failure = shorter, found
            else:
                start += run
    return kept, failure
