"""Rounds on a user's own IDs."""

from collections.abc import Iterator, Sequence
from functools import partial

from conformance.engine.case import Case, Trial
from conformance.readers.populations import usual
from conformance.readers.rounds import JUDGED, Scenario, round_case
from etmti_spec.limits import ID_BYTES


def own_list_cases(known: Sequence[bytes]) -> list[Case]:
    def rounds(missing: slice | None, trial: Trial) -> Iterator[Scenario]:
        if missing is None:
            yield usual(trial.rng, known, len(known) // 2 + 1, 0.99)
        else:
            yield Scenario(known, known[missing])

    needs = "long-ids" if any(len(tag_id) != ID_BYTES for tag_id in known) else None
    return [
        round_case(
            f"own-list/{name}",
            JUDGED,
            "goes wrong on the IDs that it will really meet",
            partial(rounds, missing),
            needs=needs,
        )
        for name, missing in (
            ("none-missing", slice(0)),
            ("some-missing", None),
            ("all-missing", slice(None)),
        )
    ]
