"""One case for every state, command and finding, read off the transition table."""

from collections.abc import Iterator
from functools import partial
from itertools import product
from random import Random

from conformance.tags.recipe import Recipe
from conformance.tags.routes import routes
from conformance.tags.script import SEGMENTS, SYMBOL, Script
from etmti_spec.transitions import FINDINGS, Finding, State, transition
from etmti_spec.wire.messages import Branch, Command


def _dialogues(
    state: State, kind: type[Command], finding: Finding, rng: Random
) -> Iterator[Script]:
    if kind is Branch and transition(state, kind, finding) is None:
        yield from _ignored_branches(state, finding, rng)
        return
    for script in routes(rng, state):
        # Away from the ends, so that the tag has neighbours on both sides.
        size = 3 if kind is Branch else 7
        yield script.landing(size // 2, size).aim(kind, finding, size).reveal()


def _ignored_branches(state: State, finding: Finding, rng: Random) -> Iterator[Script]:
    """Every segment is the same, so a tag that acts gives itself away whatever its group is."""
    for segment in [SYMBOL[finding]] if finding in SYMBOL else SEGMENTS:
        for script in routes(rng, state):
            level, group = script.tag.level, script.tag.group
            if finding is Finding.OTHER_LEVEL:
                shapes = [(other, 8) for other in (level, level + 2, level - 1, 255) if other > 0]
            elif finding is Finding.NO_GROUP:
                shapes = [(level + 1, groups) for groups in (group, 1)]
            else:
                # A tag that is not SPLITTING may hold an old level, or have counted it on.
                shapes = [(other, 8) for other in (1, level + 1, level + 2)]
            for other, groups in dict.fromkeys(shapes):
                script.landing(0, 3).send_vector(Branch, 3, segment * 3 * max(groups, 1), other)
            yield script.reveal()


def _recipe(state: State, kind: type[Command], finding: Finding) -> Recipe:
    if row := transition(state, kind, finding):
        requirements = " ".join(row.requirements)
        action = "reply and" if row.replies else "silently"
        catches = f"does not {action} go from {state.name} to {row.target.name} on this {kind.name}"
    else:
        requirements = "TAG-IGNORE" + " TAG-BRANCH" * (state is State.SPLITTING and kind is Branch)
        catches = f"acts on this {kind.name} while {state.name}"
    name = f"transition/{state}/{kind.name}/{finding}"
    return Recipe(name, requirements, catches, partial(_dialogues, state, kind, finding))


TABLE = [
    _recipe(state, kind, finding)
    for state, kind in product(State, FINDINGS)
    for finding in FINDINGS[kind]
    # Only a SPLITTING tag has a level and a group for a branch to miss.
    if state is State.SPLITTING or finding not in (Finding.OTHER_LEVEL, Finding.NO_GROUP)
]
