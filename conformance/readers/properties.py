"""Random sessions with a reader, for what no listed case thought of."""

from collections.abc import Iterator, Sequence
from random import Random

from hypothesis import given, seed
from hypothesis import strategies as st

from conformance.crafting import random_ids, twin
from conformance.engine.case import Case, Trial, rules
from conformance.engine.properties import Search
from conformance.readers.populations import usual
from conformance.readers.receptions import NOISES
from conformance.readers.rounds import (
    JUDGED,
    Interference,
    Scenario,
    play_round,
    round_case,
)
from etmti_spec.limits import ID_BYTES, MAX_ID_WORDS, SEEDS

_ALPHAS = st.sampled_from([0.9, 0.95, 0.99]) | st.integers(1, 999_999).map(lambda n: n / 1_000_000)
# What replaces the reception of each frame in turn; None leaves it true.
_NOISE_NAMES = [None, None, None, *NOISES]


def _in_turn(names: Sequence[str | None]) -> Interference:
    return lambda index, command, true: (
        NOISES[name][0](command.window) if (name := names[index % len(names)]) else true
    )


def _hypothesis_rounds(trial: Trial) -> None:
    session, search = trial.session, Search(trial, examples=80)
    ids = st.binary(min_size=ID_BYTES, max_size=ID_BYTES)
    if "long-ids" in session.capabilities:
        words = st.integers(1, MAX_ID_WORDS)
        ids |= words.flatmap(lambda n: st.binary(min_size=2 * n, max_size=2 * n))
    a_round = st.tuples(
        st.integers(0, (1 << 32) - 1),
        st.integers(0, 200),
        _ALPHAS,
        st.integers(0, SEEDS - 1),
        st.lists(st.sampled_from(_NOISE_NAMES), min_size=1, max_size=8),
    )

    @seed(search.seed)
    @search.settings
    @given(
        st.lists(ids, min_size=1, max_size=30, unique=True),
        st.integers(0, 9),
        st.lists(a_round, min_size=1, max_size=2),
    )
    def rounds_obey_the_rules(
        known: list[bytes], luck: int, rounds: list[tuple[int, int, float, int, list[str | None]]]
    ) -> None:
        if luck == 7 and len(known[0]) >= ID_BYTES:
            known = list(dict.fromkeys([*known, twin(known[0])]))
        search.begin_example()
        with search.watch():
            session.known(known)
            for missing_bits, unknown, alpha, first_seed, noises in rounds:
                missing = [tag for place, tag in enumerate(known) if missing_bits >> place & 1]
                strangers = random_ids(unknown, Random(0))
                scenario = Scenario(known, missing, strangers, alpha, first_seed, _in_turn(noises))
                play_round(session, scenario)

    search.run(rounds_obey_the_rules)


def _random_rounds(trial: Trial) -> Iterator[Scenario]:
    rng = trial.rng
    for _ in range(trial.examples(40)):
        size = rng.randint(1, rng.choice((60, 600)))
        yield usual(rng, random_ids(size, rng), rng.randrange(size), rng.randint(500, 999) / 1_000)


PROPERTIES = [
    Case(
        "reader/property/rounds",
        rules(JUDGED, "READER-GARBLED"),
        "goes wrong on some mix of IDs and receptions",
        _hypothesis_rounds,
    ),
    round_case("property/random-sizes", JUDGED, "goes wrong on a rare size or α", _random_rounds),
]
