"""Lists of just the length at which a reader's own choice of f outgrows its 16 bits."""

from conformance.crafting import random_ids
from conformance.engine.case import Case, Trial, rules
from conformance.readers.rounds import Scenario, play
from etmti_spec.limits import MAX_KNOWN
from etmti_spec.wire.messages import Branch, Root

_TOO_LARGE = 1 << 16
_SAMPLE = 4_000
# Short of the mark by more than the sample can be wrong by.
_MARGIN = 40


def _run(trial: Trial) -> None:
    ids = random_ids(MAX_KNOWN, trial.rng)

    def sizes(known: int) -> dict[int, int]:
        """For each command up to the root, its f."""
        scenario = Scenario(ids[:known], until=lambda _, command: isinstance(command, Root))
        commands = play(trial.session, scenario).commands
        return {sent.code: sent.frame_size for sent in commands if not isinstance(sent, Branch)}

    growing = {size: code for code, size in sizes(_SAMPLE).items() if size > _SAMPLE + _MARGIN}
    for size, code in growing.items():
        near = max(_TOO_LARGE * _SAMPLE // size - _MARGIN, 1)
        left = _TOO_LARGE - sizes(near).get(code, 0)
        mark = near + round(left * _SAMPLE / size)
        # Further off, f does not grow in step with K.
        for known in range(mark - 1, mark + 2) if mark < near + 2 * _MARGIN else ():
            sizes(min(known, MAX_KNOWN))


FULL_FIELDS = Case(
    "reader/size/full-fields",
    rules("FRAME-SIZE READER-CAPACITY"),
    "takes more slots than tags, and lets f wrap to 0",
    _run,
)
